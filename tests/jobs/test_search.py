"""Searches stay short in a busy account, and no task is lost or doubled for it."""

from datetime import timedelta

import pytest

from camera_hw.jobs.life.follow import cancel_job, job_status, resume_job
from camera_hw.jobs.model import now
from camera_hw.jobs.rehearsal.wire import braket_error
from tests.jobs.stub import BROKEN, DROPPED, LOST
from tests.jobs.test_faults import WHOLE, fail_to_send, send

pytestmark = pytest.mark.filterwarnings("ignore::camera_hw.errors.CameraWarning")
WRONG_CLOCKS = pytest.mark.parametrize("hours", [-30, 5])


@pytest.fixture
def busy(stub):
    stub.history, stub.page_size, stub.status = 500, 100, "QUEUED"
    return stub


def searches(stub, work, *args):
    stub.calls.clear()
    work(*args)
    return stub.calls.count("search")


def later(monkeypatch):
    monkeypatch.setattr("camera_hw.jobs.life.send.now", lambda: now() + timedelta(hours=1))


def test_a_lost_reply_and_each_poll_take_one_search_until_the_doubt_lapses(busy, program, monkeypatch):
    busy.faults.update(create=[LOST], search=[BROKEN] * 6)
    job = fail_to_send(program)
    assert [searches(busy, step, job) for step in (job_status, resume_job, job_status)] == [1, 0, 1]
    later(monkeypatch)
    assert [searches(busy, job_status, job) for _ in range(2)] == [1, 0]
    assert busy.paid_shots() == WHOLE


def test_the_whole_history_is_read_once_before_a_resend_and_not_by_polls(busy, program, monkeypatch):
    busy.faults.update(create=[DROPPED], search=[BROKEN] * 6)
    job = fail_to_send(program)
    later(monkeypatch)
    assert [searches(busy, step, job) for step in (job_status, job_status, resume_job)] == [1, 1, 1 + 5]
    assert busy.paid_shots() == WHOLE


@WRONG_CLOCKS
def test_a_wrong_clock_doubles_nothing(busy, program, hours):
    busy.clock_error, busy.faults["create"] = timedelta(hours=hours), [LOST, None, LOST]
    job = send(program)
    assert busy.paid_shots() == WHOLE
    assert [task.arn for task in job.tasks] == [task["quantumTaskArn"] for task in busy.tasks]


@WRONG_CLOCKS
def test_a_wrong_clock_hides_no_task_of_a_cancelled_job(busy, program, monkeypatch, hours):
    busy.clock_error, busy.search_lag = timedelta(hours=hours), 1000
    busy.faults.update(create=[LOST], search=[BROKEN] * 6)
    job = cancel_job(fail_to_send(program))
    assert job.tasks[0].unplaced
    busy.tasks[0]["hidden"] = 0
    later(monkeypatch)
    assert job_status(job).tasks[0].arn == busy.tasks[0]["quantumTaskArn"]


@WRONG_CLOCKS
def test_a_wrong_clock_hides_no_twin(busy, program, monkeypatch, hours):
    busy.clock_error, busy.search_lag, busy.faults["create"] = timedelta(hours=hours), 2, [LOST]
    job = send(program)
    later(monkeypatch)
    assert job_status(job).tasks[0].twins == (busy.tasks[0]["quantumTaskArn"],)


def test_a_refused_time_filter_is_dropped(busy, program):
    busy.faults.update(create=[LOST], search=[BROKEN] * 6)
    job = fail_to_send(program)
    busy.faults["search"] = [braket_error(400, "ValidationException", "Bad filter")]
    assert job_status(job).tasks[0].arn == busy.tasks[0]["quantumTaskArn"]
