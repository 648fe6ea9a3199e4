"""A service that drops replies, throttles, lags, forgets and rejects."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from camera_hw.errors import InputError, RunError
from camera_hw.jobs.life.collect import job_shots
from camera_hw.jobs.life.follow import job_status, resume_job
from camera_hw.jobs.life.send import RESEND_PAUSES
from camera_hw.jobs.life.submit import submit
from camera_hw.jobs.rehearsal.wire import braket_error
from camera_hw.jobs.store import Record, home, list_jobs
from camera_hw.support.files import read_bytes
from tests.jobs.stub import BROKEN, DROPPED, GARBLED, LATE_500, LOST, THROTTLED

pytestmark = pytest.mark.filterwarnings("ignore::camera_hw.errors.CameraWarning")
FAULTS = [LOST, DROPPED, GARBLED, LATE_500, THROTTLED, BROKEN]
WHOLE = [1000, 1000, 500]


def send(program, **options):
    return submit(program, shots=2500, max_cost=26, **options)


def fail_to_send(program, match=None):
    with pytest.raises(RunError, match=match):
        send(program)
    return list_jobs()[-1]


def age(job, days):
    record, shift = Record.open(job), timedelta(days=days)
    record.change(created=job.created - shift)
    for index, task in enumerate(record.job.tasks):
        record.change_task(index, doubt_since=task.doubt_since and task.doubt_since - shift)


@pytest.mark.parametrize("fault", FAULTS, ids=["lost", "dropped", "garbled", "late", "throttled", "broken"])
def test_every_call_survives_a_fault(stub, program, fault):
    for call in ("identity", "create_bucket", "create", "search", "get"):
        stub.faults[call] = [fault, None, fault]
    assert len(job_shots(send(program)).rydberg) == 2500
    assert stub.paid_shots() == WHOLE


@settings(max_examples=15)
@given(*[st.lists(st.sampled_from([None, *FAULTS]), max_size=14)] * 2)
def test_any_run_of_faults_ends_with_each_task_once(stub, program, creates, searches):
    stub.tasks.clear()
    stub.faults.update(create=list(creates), search=list(searches))
    for _ in range(6):
        try:
            job = send(program)
            break
        except RunError:
            pass
    assert stub.paid_shots() == WHOLE
    assert [task.arn for task in job.tasks] == [task["quantumTaskArn"] for task in stub.tasks]


def test_a_lagging_search_is_waited_for(stub, program, monkeypatch):
    monkeypatch.setattr("camera_hw.jobs.life.send.SEARCH_TIMES", (0, 0.8, 0.9, 30))
    stub.search_lag, stub.faults["create"] = 2, [LOST]
    send(program)
    assert stub.paid_shots() == WHOLE


def test_the_token_is_enough_when_the_search_is_blind(stub, program):
    stub.remembers_tokens, stub.search_lag, stub.faults["create"] = True, 1000, [LOST, LOST]
    send(program)
    assert stub.paid_shots() == WHOLE


def test_a_twin_is_reported_when_both_defences_fail(stub, program):
    stub.search_lag, stub.faults["create"] = 2, [LOST]
    job = job_status(send(program))
    assert f"exists twice. Cancel {stub.tasks[0]['quantumTaskArn']}" in job.notes[0]


def test_nothing_is_resent_while_the_search_is_denied(stub, program):
    stub.faults.update(create=[LOST], search=[braket_error(403, "AccessDeniedException", "No")])
    job = fail_to_send(program, "permission braket:SearchQuantumTasks")
    assert stub.paid_shots() == [1000]
    resume_job(job)
    assert stub.paid_shots() == WHOLE


def test_a_denied_search_does_not_keep_paid_shots_from_the_user(stub, cli, program):
    stub.faults.update(create=[None, LOST], search=[braket_error(403, "AccessDeniedException", "No")] * 9)
    job = fail_to_send(program)
    assert len(job_shots(job, partial=True).rydberg) == 1000
    run = cli("status", job.id, "--json")
    assert run.json["status"] == "INTERRUPTED" and "braket:SearchQuantumTasks" in run.err
    assert stub.paid_shots() == [1000, 1000]


def test_a_rejection_after_a_lost_reply_is_not_called_free(stub, program):
    stub.search_lag, stub.faults["create"] = 4, [LOST, braket_error(400, "ValidationException", "Over limit")]
    job = fail_to_send(program, "may have created the task")
    assert "looks again" in " ".join(job.notes)
    stub.tasks[0]["hidden"] = 0
    assert job_status(job).tasks[0].arn == stub.tasks[0]["quantumTaskArn"]


def test_a_higher_price_needs_a_new_confirmation(stub, program):
    stub.faults["create"] = [None] + [THROTTLED] * len(RESEND_PAUSES)
    job = fail_to_send(program)
    stub.capabilities["service"]["deviceCost"]["price"] = 0.02
    for finish in (resume_job, job_shots):
        with pytest.raises(RunError, match=r"now cost USD 50\.90, and USD 25\.90 was confirmed"):
            finish(job)
    assert stub.paid_shots() == [1000]
    again = submit(program, shots=2500, max_cost=51)
    assert (again.id, again.cost_usd, stub.paid_shots()) == (job.id, 50.9, WHOLE)


@pytest.mark.parametrize(
    ("status", "code", "mend"),
    [
        (400, "ValidationException", "spending limit"),
        (402, "ServiceQuotaExceededException", "Service Quotas"),
        (403, "AccessDeniedException", "braket:CreateQuantumTask"),
        (410, "DeviceRetiredException", "--device"),
        (424, "DeviceOfflineException", "Try again"),
    ],
)
def test_a_rejection_is_recorded_and_never_retried(stub, program, status, code, mend):
    stub.faults["create"] = [braket_error(status, code, "Its own words")]
    job = fail_to_send(program, f"(?s)Its own words.*{mend}.*nothing is charged")
    assert job.status == job_status(job).status == "REJECTED"
    with pytest.raises(RunError, match="Its own words"):
        job_shots(job, wait=True)
    assert stub.calls.count("create") == 1
    assert send(program).id != job.id


def test_after_a_rejection_midway_only_a_request_sends_the_rest(stub, program):
    stub.faults["create"] = [None, braket_error(402, "ServiceQuotaExceededException", "Too many")]
    job = fail_to_send(program, "1 of 3 tasks")
    shots = job_shots(job, wait=True)
    assert (len(shots.rydberg), stub.paid_shots()) == (1000, [1000])
    assert "Too many" in " ".join(shots.notes)
    with pytest.raises(InputError, match=f"resume {job.id}"):
        send(program, tags={"other": "options"})
    assert send(program).id == job.id
    assert stub.paid_shots() == WHOLE


@pytest.mark.parametrize("fault", [THROTTLED, BROKEN], ids=["throttled", "broken"])
def test_lasting_trouble_leaves_a_job_that_result_finishes(stub, program, fault):
    stub.faults["create"] = [None] + [fault] * len(RESEND_PAUSES)
    job = fail_to_send(program, "camera-hw resume")
    assert job_status(job).status == "INTERRUPTED"
    assert stub.paid_shots() == [1000]
    assert len(job_shots(job).rydberg) == 2500
    assert stub.paid_shots() == WHOLE


def test_result_does_not_spend_on_an_old_confirmation(stub, program):
    stub.faults["create"] = [None] + [THROTTLED] * len(RESEND_PAUSES)
    job = fail_to_send(program)
    age(job, 8)
    with pytest.raises(RunError, match="camera-hw resume"):
        job_shots(job, wait=True)
    assert stub.paid_shots() == [1000]
    resume_job(job)
    assert stub.paid_shots() == WHOLE


def test_a_doubt_older_than_brakets_memory_is_never_resent(stub, program):
    stub.faults.update(create=[LOST], search=[BROKEN] * 6)
    job = fail_to_send(program)
    stub.tasks.clear()
    age(job, 91)
    with pytest.raises(RunError, match="90 days"):
        resume_job(job)
    assert not stub.tasks


def test_a_job_stays_with_its_account_and_endpoint(stub, program, monkeypatch):
    stub.faults.update(create=[LOST], search=[BROKEN] * 6)
    job = fail_to_send(program)
    stub.account = "999988887777"
    with pytest.raises(RunError, match="belongs to AWS account 111122223333"):
        job_shots(job)
    stub.calls.clear()
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"{job.route.endpoint}/elsewhere")
    with pytest.raises(RunError, match="now points to"):
        resume_job(job)
    assert (stub.calls, stub.paid_shots()) == ([], [1000])


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("ExpiredTokenException", "have expired"),
        ("InvalidSignatureException", "does not accept the credentials"),
        ("IncompleteSignatureException", "does not accept the credentials"),
        ("AccessDeniedException", "administrator"),
    ],
)
def test_credentials_are_never_printed_or_stored(stub, cli, program_file, code, said):
    stub.faults["create"] = [
        None,
        braket_error(403, code, "dummy-key-id dummy-secret-key dummy-session-token"),
    ]
    run = cli("submit", program_file, "--shots", 2500, "--yes")
    assert run.code == 1 and said in run.err
    stored = b"".join(read_bytes(path) for path in home().rglob("*.json")).decode()
    assert "dummy" not in run.out + run.err + stored
