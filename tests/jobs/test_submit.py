"""What happens before money moves, and what is sent."""

import io
import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from camera_hw.errors import CameraWarning, InputError, RunError
from camera_hw.jobs.aws.device import next_window
from camera_hw.jobs.life.quote import quote
from camera_hw.jobs.life.submit import submit
from camera_hw.jobs.life.tasks import split_shots
from camera_hw.jobs.store import home, list_jobs
from camera_hw.program.build import build_program
from camera_hw.program.model import Program
from tests.jobs.stub import BROKEN
from tests.tiny_layouts import or_layout

pytestmark = pytest.mark.filterwarnings("ignore::camera_hw.errors.CameraWarning")
RESERVATION = "arn:aws:braket:us-east-1:111122223333:reservation/abc"


def nothing_happened(stub):
    return not stub.tasks and not stub.buckets and not list(home().iterdir())


def test_the_request_holds_the_program_and_the_options(stub, cli, program, program_file):
    options = ["--s3", "s3://amazon-braket-lab/runs/7/", "--tag", "grant=A 1"]
    answer = cli("submit", program_file, "--shots", 2500, "--yes", "--json", *options).json
    assert (answer["tasks"], answer["cost_usd"], answer["rehearsal"]) == (3, 25.9, False)
    assert [job["job"] for job in cli("jobs", "--json").json["jobs"]] == [answer["job"]]
    assert stub.paid_shots() == [1000, 1000, 500]
    assert len({task["clientToken"] for task in stub.tasks}) == 3
    assert not stub.buckets
    for task in stub.tasks:
        assert json.loads(task["action"]) == program.ahs
        assert (task["outputS3Bucket"], task["outputS3KeyPrefix"]) == ("amazon-braket-lab", "runs/7")
        assert task["experimentalCapabilities"] == {"enabled": "ALL"}
        assert task["tags"]["grant"] == "A 1"


def test_the_store_has_every_token_before_the_first_task(stub, program):
    seen = []
    stub.on_call = lambda call: call == "create" and seen.append(list_jobs()[0])
    job = submit(program, shots=2500, max_cost=26)
    assert [task.token for task in seen[0].tasks] == [task["clientToken"] for task in stub.tasks]
    assert Program.load(home() / "jobs" / job.id / "program.json") == program


def test_no_opt_in_without_need(stub, program):
    plain = program.ahs | {"hamiltonian": program.ahs["hamiltonian"] | {"localDetuning": []}}
    submit(program.model_copy(update={"ahs": plain}), shots=1, max_cost=1)
    assert "experimentalCapabilities" not in stub.tasks[0]


def test_a_reservation_has_its_own_shot_range(stub, program):
    stub.capabilities["service"]["reservationShotsRange"] = [1, 2000]
    assert submit(program, shots=2500, max_cost=0, reservation=RESERVATION).cost_usd == 0
    assert stub.paid_shots() == [2000, 500]
    assert stub.tasks[0]["associations"] == [{"arn": RESERVATION, "type": "RESERVATION_TIME_WINDOW_ARN"}]


def test_the_sdks_reservation_block_is_honoured(stub, program):
    from braket.aws import DirectReservation

    stub.device["deviceType"] = "QPU"
    with DirectReservation(program.device.arn, RESERVATION):
        submit(program, shots=1, max_cost=1)
    submit(program, shots=1, max_cost=1)
    assert stub.tasks[0]["associations"][0]["arn"] == RESERVATION and "associations" not in stub.tasks[1]


def test_the_profile_is_remembered(stub, cli, program_file, no_credentials, tmp_path, monkeypatch):
    (tmp_path / "keys").write_text("[lab]\naws_access_key_id = dummy\naws_secret_access_key = dummy\n")
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "keys"))
    words = ("submit", program_file, "--shots", 5, "--yes", "--json", "--profile")
    assert cli(*words, "other").code == 2
    assert cli("status", cli(*words, "lab").json["job"], "--json").json["status"] == "COMPLETED"


def test_without_yes_or_a_terminal_nothing_is_sent(stub, cli, program_file):
    run = cli("submit", program_file, "--shots", 100, "--max-cost", 5)
    assert run.code == 2 and "--yes" in run.err and "1.30" in run.err
    assert not stub.calls and nothing_happened(stub)


@pytest.mark.parametrize(("answer", "code"), [("y\n", 0), ("n\n", 2), ("\n", 2), ("", 2)])
def test_a_terminal_is_asked_first(stub, cli, program_file, monkeypatch, answer, code):
    terminal = io.StringIO(answer)
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    stub.device["deviceQueueInfo"] = [{"queue": "QUANTUM_TASKS_QUEUE", "queueSize": ">4000"}]
    run = cli("submit", program_file, "--shots", 100)
    shown = run.err.partition("Submit?")[0]
    assert all(text in shown for text in ("USD 1.30", "ONLINE", ">4000", "Window", "will be created"))
    assert "Ground state  optimal" in shown
    assert run.code == code and nothing_happened(stub) == (code == 2)


def test_the_cap_is_held_to_the_live_price(stub, program):
    assert quote(program, shots=2500, max_cost=25.9).cost_usd == 25.9
    stub.capabilities["service"]["deviceCost"]["price"] = 0.02
    with pytest.raises(InputError, match=r"USD 50\.90, above the cap"):
        submit(program, shots=2500, max_cost=25.9)
    assert nothing_happened(stub)


@pytest.mark.parametrize(
    "options",
    [
        {"shots": 0}, {"shots": 1.5}, {"shots": True}, {"shots": 10**12},
        {"max_cost": None}, {"max_cost": float("nan")}, {"max_cost": -1}, {"max_cost": "5"},
        {"s3": "bucket"}, {"s3": "s3://UPPER/x"}, {"s3": "s3://amazon-braket-a/../b"}, {"s3": "s3://abc/é"},
        {"tags": {"aws:x": "1"}}, {"tags": {"camera-hw-task": "1"}}, {"tags": {"a": "b\n"}},
        {"tags": {"a": 1}}, {"tags": {str(k): "" for k in range(49)}}, {"reservation": "tomorrow"},
        {"s3": "s3://amazon-braket-a/" + "x" * 975},
    ],
)  # fmt: skip
def test_bad_options_are_refused_before_any_request(stub, program, options):
    with pytest.raises(InputError):
        submit(program, **{"shots": 10, "max_cost": 5} | options)
    assert not stub.calls


def test_a_pulse_that_ends_in_the_wrong_state_is_pointed_out(program):
    lopsided = program.schedule.model_copy(update={"light": 30, "heavy": 1})
    with pytest.warns(CameraWarning, match="ground state is not optimal"):
        submit(build_program(or_layout(), {}, schedule=lopsided), shots=1, max_cost=1)


def test_the_live_limits_decide(stub, program):
    stub.capabilities["paradigm"]["rydberg"]["rydbergGlobal"]["timeMax"] = 1e-6
    with pytest.raises(InputError, match="maximum is 1 µs"):
        submit(program, shots=10, max_cost=5)
    assert nothing_happened(stub)


def test_waived_limits_are_not_waived_here(stub):
    with pytest.raises(InputError, match=r"(?s)distance.*--no-check"):
        submit(build_program(or_layout(), pitch=3, check=False), shots=10, max_cost=5)
    paper = build_program(or_layout(), schedule="paper").model_copy(update={"checked": True})
    with pytest.raises(InputError, match=r"(?s)breaks.*emulation only"):
        submit(paper, shots=10, max_cost=5)
    assert nothing_happened(stub)


def test_local_detuning_is_sent_though_the_properties_omit_it(stub, program):
    del stub.capabilities["paradigm"]["rydberg"]["rydbergLocal"]
    with pytest.warns(CameraWarning, match="Braket Direct"):
        submit(program, shots=10, max_cost=5)
    assert stub.tasks[0]["experimentalCapabilities"] == {"enabled": "ALL"}


@pytest.mark.parametrize("name", ["capabilities-with-local.json", "capabilities-without-local.json"])
def test_real_properties(stub, program, shared, name):
    stub.capabilities = json.loads((shared / "data/aquila" / name).read_text())
    offer = quote(program, shots=1000)
    assert (offer.live, offer.cost_usd) == (True, 10.3) and offer.window


def test_a_paused_device_takes_tasks_and_an_offline_one_does_not(stub, program):
    stub.device["deviceStatus"] = "OFFLINE"
    with pytest.raises(RunError, match="OFFLINE"):
        submit(program, shots=10, max_cost=5)
    assert nothing_happened(stub)
    stub.device["deviceStatus"] = "PAUSED"
    assert submit(program, shots=10, max_cost=5).status == "QUEUED"


def test_a_dry_run_without_credentials_makes_no_request(stub, cli, program_file, no_credentials):
    answer = cli("submit", program_file, "--shots", 2500, "--dry-run", "--json").json
    assert (answer["job"], answer["tasks"], answer["cost_usd"], answer["live"]) == (None, 3, 25.9, False)
    assert "device profile's" in answer["notes"][0]
    assert cli("submit", program_file, "--shots", 2500, "--dry-run", "--max-cost", 25).code == 2
    run = cli("submit", program_file, "--shots", 1, "--yes")
    assert run.code == 1 and "No AWS credentials" in run.err
    assert not stub.calls and nothing_happened(stub)


def test_a_dry_run_with_credentials_only_reads(stub, program):
    assert quote(program, shots=10).live
    stub.faults["device"] = [BROKEN] * 6
    assert not quote(program, shots=10).live
    assert nothing_happened(stub)


def test_repeating_a_completed_submission_is_a_new_job_and_says_so(stub, program):
    first = submit(program, shots=10, max_cost=5)
    with pytest.warns(CameraWarning, match=f"identical program is already in job {first.id}"):
        assert submit(program, shots=10, max_cost=5).id != first.id
    assert (stub.paid_shots(), stub.calls.count("create_bucket")) == ([10, 10], 1)


@given(st.integers(10, 5000), st.integers(1, 10), st.integers(20, 1000))
def test_shots_are_split_into_the_fewest_legal_tasks(shots, fewest, most):
    tasks = split_shots(shots, fewest, most)
    assert sum(tasks) == shots and len(tasks) == -(-shots // most)
    assert fewest <= min(tasks) <= max(tasks) <= most


@pytest.mark.parametrize(
    ("day", "hours", "opens"),
    [
        ("Wednesday", ("09:00", "17:00"), "2026-01-07 09"),
        ("Wednesday", ("01:00", "02:00"), "2026-01-14 01"),
        ("Tuesday", ("22:00", "13:00"), "2026-01-06 22"),
        ("Weekend", ("00:00", "23:59:59"), "2026-01-10 00"),
        ("Weekdays", ("01:00", "02:00"), "2026-01-08 01"),
        ("Everyday", ("noon", "?"), None),
    ],
)
def test_the_next_window_on_a_wednesday_at_noon(day, hours, opens):
    windows = [{"executionDay": day, "windowStartHour": hours[0], "windowEndHour": hours[1]}]
    window = next_window({"service": {"executionWindows": windows}}, datetime(2026, 1, 7, 12, tzinfo=UTC))
    assert (window and f"{window[0]:%Y-%m-%d %H}") == opens
