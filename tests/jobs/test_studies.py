"""Several programs as one job, against the stub that counts what it was paid for."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import camera_hw as cam
from camera_hw.jobs.life.tasks import interleaved, mixed
from camera_hw.jobs.rehearsal.wire import braket_error
from camera_hw.jobs.store import home
from camera_hw.support.folders import save_each
from tests.jobs.stub import BROKEN, LOST
from tests.jobs.trials import kill_and_recover, requests, sent, three_programs
from tests.tiny_layouts import or_layout

pytestmark = pytest.mark.filterwarnings(
    "ignore::camera_hw.errors.CameraWarning", "ignore:.*fork:DeprecationWarning"
)
SAMPLES = Path(__file__).parents[1] / "samples"
REFUSED = braket_error(400, "ValidationException", "No local detuning for you")


@pytest.fixture(scope="module")
def programs():
    return three_programs()


@pytest.fixture
def folder(programs, tmp_path):
    save_each(programs, tmp_path / "study")
    return tmp_path / "study"


def task_of(stub, programs, place):
    return stub.tasks[[own for own, _ in sent(stub, programs)].index(place)]


def test_files_make_one_job_whose_runs_come_back_in_order(stub, cli, programs, folder):
    files = [folder / name for name in ("3.json", "1.json", "2.json")]
    job = cli("submit", *files, "--shots", 1200, "--max-cost", 37.8, "--yes", "--json").json
    assert (job["cost_usd"], job["tasks"], job["shots"]) == (37.8, 6, 3600)
    order = sent(stub, programs)
    assert sorted(order[:3]) == [(k, 1000) for k in range(3)] and order[3:] == [
        (k, 200) for k, _ in order[:3]
    ]
    assert "3 programs: duration_us=4,2,3" in cli("jobs").out
    result = cli("result", job["job"], "--json").json
    assert [run["varied"]["duration_us"] for run in result["runs"]] == [4, 2, 3]
    assert all(run["complete"] and run["shots"]["total"] == 1200 for run in result["runs"])
    assert cli("result", folder, "--json").json == result
    assert cam.decode(stub.tasks[0]["quantumTaskArn"]).program.ahs == programs[order[0][0]].ahs


def test_a_job_of_one_program_has_no_runs(cli, program_file):
    job = cli("submit", program_file, "--shots", 5, "--yes", "--json").json
    assert "programs" not in job and "runs" not in cli("result", job["job"], "--json").json


def test_a_cap_below_the_whole_cost_sends_nothing(stub, cli, folder):
    run = cli("submit", folder, "--shots", 100, "--max-cost", 3.89, "--yes")
    assert run.code == 2 and "100 shots for each of 3 programs cost USD 3.90" in run.err
    assert not (stub.tasks or stub.buckets or cam.list_jobs())


def test_one_bad_program_keeps_all_back_and_is_named(stub, programs):
    bad = cam.build_program(or_layout(), pitch=3, check=False)
    with pytest.raises(cam.LimitError, match=r"^Program 4 \(.*pitch=3") as caught:
        cam.submit([*programs, bad], shots=10, max_cost=9)
    assert caught.value.violations and not (stub.tasks or cam.list_jobs())


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_killed_submitter_with_lost_replies_and_throttling_doubles_and_loses_nothing(stub, tmp_path):
    assert kill_and_recover(stub, tmp_path, ["submit", "resume", "result"], step=11) >= 6


def test_requests_for_each_program_do_not_grow_with_their_number(stub):
    few = requests(stub, 2)
    assert requests(stub, 12) - few == {"create": 10, "get": 10, "download": 10}


def test_finished_programs_are_read_while_others_wait_and_a_failure_is_never_resent(
    stub, cli, programs, folder
):
    stub.status = "QUEUED"
    job = cam.submit(programs, shots=10, max_cost=2)
    stub.finish(task_of(stub, programs, 2))
    stub.finish(task_of(stub, programs, 0), "FAILED", failureReason="The laser unlocked")
    waiting = cli("result", job.id)
    assert waiting.code == 1 and "--partial" in waiting.err
    runs = cli("result", job.id, "--partial", "--json").json["runs"]
    assert [(run["status"], run["paid_shots"]) for run in runs] == [
        ("FAILED", 0), ("QUEUED", 0), ("COMPLETED", 10)
    ]  # fmt: skip
    stub.finish(task_of(stub, programs, 1))
    assert cam.resume_job(job) and cam.job_status(job).status == "PARTIAL"
    assert "Program 1: Task" in (text := cli("result", job.id, "--wait").out) and "laser unlocked" in text
    assert len(stub.tasks) == 3


def test_a_rejected_program_halts_the_job_and_resuming_sends_the_others_first(stub, programs):
    stub.faults["create"] = [None, REFUSED, None, REFUSED]
    with pytest.raises(cam.RunError, match=r"Program \d \(duration_us=\d\): .*No local detuning"):
        cam.submit(programs, shots=10, max_cost=2)
    (job,) = cam.list_jobs()
    assert sum(run.paid_shots for run in cam.job_result(job).runs) == 10 and len(stub.tasks) == 1
    with pytest.raises(cam.RunError, match="No local detuning"):
        cam.resume_job(job)
    assert [task.status for task in cam.job_status(job).tasks] == ["COMPLETED", "REJECTED", "COMPLETED"]


def test_resuming_holds_the_whole_to_the_confirmed_price_and_cancel_ends_it(stub, programs):
    stub.status = "QUEUED"
    stub.faults.update(create=[None, LOST], search=[BROKEN] * 6)
    with pytest.raises(cam.RunError):
        cam.submit(programs, shots=100, max_cost=4)
    (job,) = cam.list_jobs()
    stub.capabilities["service"]["deviceCost"]["price"] = 0.011
    with pytest.raises(cam.RunError, match=r"now cost USD 4\.20, and USD 3\.90"):
        cam.resume_job(job)
    cam.cancel_job(job)
    assert [task["status"] for task in stub.tasks] == ["CANCELLED"] * 2
    assert cam.job_status(job).status == "CANCELLED"


def test_only_the_programs_that_need_it_opt_in(stub):
    programs = cam.calibrate()
    cam.submit(programs, shots=1, max_cost=3)
    for task in stub.tasks:
        local = json.loads(task["action"])["hamiltonian"]["localDetuning"]
        assert ("experimentalCapabilities" in task) == bool(local)
    assert sum("experimentalCapabilities" in task for task in stub.tasks) == 4


def test_the_quote_tells_of_programs_that_are_paid_for_again(programs):
    job = cam.submit(programs[:2], shots=1, max_cost=1)
    notes = " ".join(cam.quote([*programs, programs[2]], shots=1).notes)
    assert f"2 identical programs are already in job {job.id}" in notes
    assert "Program 4: It is the same as program 3" in notes


def test_a_folder_that_was_never_submitted_is_no_job(cli, programs, folder):
    cam.submit(programs[:2], shots=1, max_cost=1)
    run = cli("cancel", folder)
    assert run.code == 2 and "Submit the folder first" in run.err


def test_a_folder_never_hides_a_job_that_was_paid_for(stub, programs, folder):
    stub.status = "QUEUED"
    first, second = (cam.submit(programs, shots=1, max_cost=1) for _ in range(2))
    with pytest.raises(cam.InputError, match=f"{second.id} .*{first.id}"):
        cam.cancel_job(folder)
    cam.cancel_job(first)
    assert cam.job_status(first).finished and cam.cancel_job(folder).id == second.id
    assert cam.job_status(second).finished
    cam.submit(programs, shots=1, max_cost=1, rehearse=True)
    with pytest.raises(cam.InputError, match="submitted 3 times"):
        cam.job_result(folder)


@given(st.lists(st.lists(st.integers(1, 1000), min_size=1, max_size=4), min_size=1, max_size=9))
def test_interleaving_keeps_every_task_and_goes_round_by_round(splits):
    order = interleaved(splits)
    assert [[shots for k, shots in order if k == own] for own in range(len(splits))] == splits
    rounds = [[k for k, _ in order[:end]].count(order[end][0]) for end in range(len(order))]
    assert rounds == sorted(rounds)


@pytest.mark.parametrize("count", [4, 5, 6, 8, 13, 50, 200])
def test_a_steady_drift_does_not_follow_the_list(count):
    assert abs(np.corrcoef(mixed(count), range(count))[0, 1]) < 0.05


@pytest.mark.parametrize("release", ["first", "second"])
def test_jobs_that_a_release_stored_list_resume_and_decode(stub, cli, release):
    """That release wrote the sample: a finished rehearsal, and one that was killed between its two tasks."""
    shutil.copytree(SAMPLES / f"job-store-{release}-release", home(), dirs_exist_ok=True)
    done, killed = cli("jobs", "--json").json["jobs"]
    assert (done["status"], killed["status"]) == ("COMPLETED", "INTERRUPTED")
    assert cli("result", done["job"], "--json").json["verdict"] == "sat"
    program = cam.Program.load(home() / "jobs" / killed["job"] / "program.json")
    assert cam.quote(program, shots=1001, rehearse=True).resumes == killed["job"]
    first, second = cli("resume", killed["job"], "--json").json["task_details"]
    assert first["arn"] == killed["task_details"][0]["arn"] and second["arn"]
    result = cli("result", killed["job"], "--wait", "--json").json
    assert (result["verdict"], result["paid_shots"], "runs" in result) == ("sat", 1001, False)
    assert len(list(home().glob("rehearsal/*/task.json"))) == 2 and not stub.calls


def test_a_stored_job_of_several_programs_opens():
    shutil.copytree(SAMPLES / "job-store-v2", home(), dirs_exist_ok=True)
    (job,) = cam.list_jobs()
    assert [(run.varied, run.paid_shots) for run in cam.job_result(job).runs] == [
        ({"duration_us": 2}, 5), ({"duration_us": 4}, 5)
    ]  # fmt: skip
