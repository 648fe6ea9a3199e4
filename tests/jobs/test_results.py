"""Waiting, cancelling, tasks that end badly, and the store itself."""

import json
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from camera_hw.errors import CameraWarning, InputError, RunError
from camera_hw.jobs.life import collect
from camera_hw.jobs.life.collect import job_result, job_shots
from camera_hw.jobs.life.follow import cancel_job, job_status
from camera_hw.jobs.life.submit import submit
from camera_hw.jobs.rehearsal.wire import braket_error, s3_error
from camera_hw.jobs.store import Record, home, list_jobs
from camera_hw.program.build import build_program
from tests.jobs.stub import DROPPED, GARBLED
from tests.tiny_layouts import or_layout

pytestmark = pytest.mark.filterwarnings("ignore::camera_hw.errors.CameraWarning")


@pytest.fixture
def queued(stub, program):
    stub.status = "QUEUED"
    return submit(program, shots=2500, max_cost=26)


def finish_all(stub):
    for task in stub.tasks:
        stub.finish(task)


def test_waiting_backs_off_and_outlasts_an_outage(stub, queued, monkeypatch):
    pauses = []

    def sleep(seconds):
        if seconds:
            pauses.append(seconds)
        if seconds and len(pauses) == 2:
            stub.faults["get"] = [DROPPED] * 14
        if len(pauses) == 6:
            finish_all(stub)

    monkeypatch.setattr(collect.time, "sleep", sleep)
    assert job_result(queued, wait=True).shots.total == 2500
    assert pauses == sorted(set(pauses)) and len(pauses) == 6


def test_an_unfinished_job_gives_no_verdict_and_carries_on(stub, cli, queued, monkeypatch):
    stub.finish(stub.tasks[0])
    stub.tasks[1]["queueInfo"] = {"position": ">4000"}
    assert "position >4000" in cli("status", queued.id).out
    for words in ((), ("--wait", "--timeout", 0.05)):
        run = cli("result", queued.id, "--json", *words)
        assert (run.code, run.out) == (1, "") and "still QUEUED" in run.err
    answer = cli("result", queued.id, "--partial", "--json").json
    assert (answer["shots"]["total"], answer["complete"]) == (1000, False)

    def interrupt(seconds):
        raise KeyboardInterrupt

    monkeypatch.setattr(collect.time, "sleep", interrupt)
    run = cli("result", queued.id, "--wait")
    assert run.code == 130 and "carries on" in run.err
    assert "cancel" not in stub.calls


def test_failed_and_partial_tasks_give_what_exists(stub, cli, queued):
    stub.finish(stub.tasks[0], shots=900)
    stub.finish(stub.tasks[1], "FAILED", failureReason="Laser \x1b[31munlocked")
    stub.finish(stub.tasks[2], "CANCELLED", shots=40)
    answer = cli("result", queued.id, "--wait", "--json").json
    assert (answer["shots"]["total"], answer["status"], answer["complete"]) == (940, "PARTIAL", False)
    assert [task["task"] for task in answer["tasks"]] == [1, 3]
    stub.calls.clear()
    text = cli("result", queued.id).out
    assert "940 of the 2500" in text and "unlocked" in text and "\x1b" not in text
    assert not stub.calls


def test_a_job_that_failed_altogether_gives_the_reason(stub, cli, queued):
    for task in stub.tasks:
        stub.finish(task, "FAILED", failureReason="Vacuum lost")
    run = cli("result", queued.id, "--wait")
    assert run.code == 1 and "Vacuum lost" in run.err
    assert cli("status", queued.id, "--json").json["status"] == "FAILED"


def test_a_missing_or_cut_off_object_is_fetched_later(stub, queued):
    finish_all(stub)
    del stub.objects[stub.key(stub.tasks[1])]
    with pytest.raises(RunError, match=r"(?s)--partial.*s3://amazon-braket.*task-1/results.json.*NoSuchKey"):
        job_shots(queued, wait=True)
    shots = job_shots(queued, partial=True)
    assert len(shots.rydberg) == 1500 and "NoSuchKey" in " ".join(shots.notes)
    finish_all(stub)
    stub.faults["download"] = [GARBLED]
    with pytest.raises(RunError, match="not valid JSON"):
        job_shots(queued)
    shots = job_shots(queued)
    assert (len(shots.rydberg), shots.notes, len(stub.tasks)) == (2500, (), 3)


def test_results_of_another_program_are_refused(stub, queued):
    for task in stub.tasks:
        stub.finish(task, action=json.dumps(build_program(or_layout(), pitch=6).ahs))
    with pytest.raises(RunError, match="another program"):
        job_result(queued)


def test_raw_results_are_kept_and_decode_offline(stub, queued, monkeypatch):
    finish_all(stub)
    first = job_result(queued)
    kept = home() / "jobs" / queued.id / "results-3.json"
    assert json.loads(kept.read_text()) == stub.objects[stub.key(stub.tasks[2])]
    stub.calls.clear()
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    assert job_result(queued.id, wait=True) == first and job_status(queued).status == "COMPLETED"
    assert not stub.calls


def test_a_damaged_copy_is_named_and_can_be_fetched_again(stub, queued):
    finish_all(stub)
    job_status(queued)
    kept = home() / "jobs" / queued.id / "results-1.json"
    kept.write_text("{")
    with pytest.raises(RunError, match=r"results-1\.json.*Move that file away"):
        job_shots(queued)
    kept.unlink()
    assert len(job_shots(queued).rydberg) == 2500


def test_after_90_days_the_objects_are_still_found(stub, queued):
    stub.finish(stub.tasks[0])
    stub.tasks.clear()
    with pytest.raises(RunError, match="No such task"):
        job_status(queued)
    Record.open(queued).change(created=queued.created - timedelta(days=91))
    assert [task.status for task in job_status(queued).tasks] == ["COMPLETED", "EXPIRED", "EXPIRED"]
    assert len(job_shots(queued).rydberg) == 1000


def test_an_expired_task_completes_when_its_object_is_restored(stub, queued):
    finish_all(stub)
    stub.tasks.clear()
    Record.open(queued).change(created=queued.created - timedelta(days=91))
    stub.faults["download"] = [s3_error(403, "InvalidObjectState", "Archived")] * 6
    assert job_status(queued).status == "EXPIRED"
    job = job_status(queued)
    assert (job.status, job.notes) == ("COMPLETED", ())


def test_cancel_does_what_it_still_can(stub, queued):
    stub.tasks[0]["status"] = "RUNNING"
    stub.faults["cancel"] = [None, braket_error(403, "AccessDeniedException", "No")]
    with pytest.raises(RunError, match="1 of 3 tasks may still run"), pytest.warns(match="too late"):
        cancel_job(queued)
    assert [task["status"] for task in stub.tasks] == ["RUNNING", "QUEUED", "CANCELLED"]
    cancel_job(queued)
    stub.finish(stub.tasks[0])
    assert len(job_shots(queued).rydberg) == 1000
    with pytest.warns(CameraWarning, match="nothing to cancel"):
        assert cancel_job(queued).status == "PARTIAL"
    assert job_status(queued).notes == ()


@pytest.mark.parametrize("name", ["..", "../outside", "", "a\x1b[2J", "x" * 300, "a\0", "*", "unknown"])
def test_an_id_reaches_only_the_stores_jobs(cli, queued, name):
    shutil.copytree(home() / "jobs" / queued.id, home() / "outside")
    before = sorted(home().rglob("*"))
    for verb in ("status", "result", "cancel", "resume"):
        run = cli(verb, name)
        assert run.code == 2 and "no job" in run.err and "\x1b" not in run.err
    assert sorted(home().rglob("*")) == before


def test_a_circuits_name_reaches_no_path_tag_or_terminal(stub, cli, tmp_path):
    layout = or_layout()
    circuit = layout.circuit.model_copy(update={"name": "../../evil\x1b]0;x\x07\n"})
    build_program(layout.model_copy(update={"circuit": circuit})).save(tmp_path / "p.json")
    job = cli("submit", tmp_path / "p.json", "--shots", 5, "--yes", "--json").json["job"]
    shown = "".join(cli(*words).out for words in (["jobs"], ["status", job], ["result", job]))
    assert "evil" in shown and "\x1b" not in shown
    assert "evil" not in json.dumps(stub.tasks) + str(list(home().parent.rglob("*evil*")))


def test_one_damaged_record_does_not_hide_the_others(queued, program):
    other = submit(program, shots=1, max_cost=1)
    (home() / "jobs" / queued.id / "job.json").write_text('{"format_version": 1')
    with pytest.warns(CameraWarning, match=f"{queued.id} is left out"):
        assert list_jobs() == [other]
    with pytest.raises(InputError, match="not valid JSON"):
        job_status(queued)


def test_an_unusable_store_stops_the_job_before_it_costs(stub, program, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CAMERA_HW_HOME", str(tmp_path / "file"))
    with pytest.raises(RunError, match="CAMERA_HW_HOME"):
        submit(program, shots=1, max_cost=1)
    assert not stub.tasks


def test_a_store_of_format_1_still_opens(stub):
    shutil.copytree(Path(__file__).parents[1] / "samples" / "job-store-v1", home(), dirs_exist_ok=True)
    (job,) = list_jobs()
    result = job_result(job)
    assert (job.status, result.verdict, result.shots.total, result.rehearsal) == (
        "COMPLETED",
        "sat",
        10,
        True,
    )
    assert not stub.calls
