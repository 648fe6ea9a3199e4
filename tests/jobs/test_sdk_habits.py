"""Hybrid Jobs and cost trackers see our tasks as they see the Braket SDK's, which is the oracle here."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from braket.aws import AwsDevice
from braket.tracking import Tracker, tracker

import camera_hw as cam
from camera_hw.errors import CameraWarning, InputError, RunError
from camera_hw.jobs.rehearsal.wire import braket_error, s3_error
from camera_hw.jobs.store import home
from tests.jobs.stub import BROKEN, DROPPED, LATE_500, LOST, THROTTLED
from tests.jobs.test_faults import fail_to_send, send

pytestmark = pytest.mark.filterwarnings("ignore::camera_hw.errors.CameraWarning")
TOKEN, FOLDER, BUCKET = (
    "AMZN_BRAKET_JOB_TOKEN",
    "AMZN_BRAKET_TASK_RESULTS_S3_URI",
    "AMZN_BRAKET_OUT_S3_BUCKET",
)
RESERVATION = "arn:aws:braket:us-east-1:111122223333:reservation/abc"


@pytest.fixture
def sdk_run(stub, program):
    stub.device |= {"providerName": "QuEra", "deviceType": "QPU"}
    return lambda: AwsDevice(program.device.arn).run(cam.to_braket(program), shots=10)


@pytest.fixture
def costs(monkeypatch):
    """An active tracker. Its price list would be downloaded from AWS."""

    def price_search(**wanted):
        return [{"Currency": "USD", "PricePerUnit": "0.01" if "Shot" in wanted["Product Family"] else "0.3"}]

    monkeypatch.setattr(tracker, "price_search", price_search)
    with Tracker() as active:
        yield active


def states(costs):
    (statistics,) = costs.quantum_tasks_statistics().values()
    return statistics["tasks"]


@pytest.mark.parametrize(
    "variables",
    [
        {TOKEN: "job-secret", FOLDER: "s3://amazon-braket-job/jobs/a/tasks", BUCKET: "amazon-braket-out"},
        {TOKEN: "job-secret", FOLDER: "https://amazon-braket-job.s3.us-east-1.amazonaws.com/jobs/a"},
        {BUCKET: "amazon-braket-out"},
    ],
)
def test_in_a_hybrid_job_we_send_and_track_what_the_sdk_does(
    stub, program, sdk_run, costs, monkeypatch, variables
):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    sdk_run()
    cam.submit(program, shots=10, max_cost=1)
    keys = ("jobToken", "outputS3Bucket", "outputS3KeyPrefix")
    theirs, ours = ([task.get(key) for key in keys] for task in stub.tasks)
    assert ours == theirs and ours[0] == variables.get(TOKEN)
    theirs, ours = costs._resources.values()
    assert ours == theirs
    assert not {"head_bucket", "create_bucket"} & set(stub.calls)


def test_the_job_token_is_kept_secret_and_s3_and_rehearsals_go_their_own_way(stub, program, monkeypatch):
    monkeypatch.setenv(TOKEN, "job-secret")
    monkeypatch.setenv(FOLDER, "nowhere")
    with pytest.raises(InputError, match="Hybrid Job's S3 folder"):
        send(program)
    assert send(program, rehearse=True).options.prefix == "camera-hw"
    stub.faults["create"] = [None, braket_error(400, "ValidationException", "job-secret has ended")]
    with pytest.raises(RunError, match="… has ended"):
        send(program, s3="s3://amazon-braket-mine/here")
    assert (stub.tasks[0]["jobToken"], stub.tasks[0]["outputS3KeyPrefix"]) == ("job-secret", "here")
    assert not any("job-secret" in path.read_text() for path in home().rglob("*.json"))


def test_a_tracker_follows_each_task_to_its_end(stub, program, costs):
    stub.status = "QUEUED"
    job = send(program)
    assert (costs.qpu_tasks_cost(), states(costs)) == (Decimal("25.9"), {"CREATED": 3})
    stub.finish(stub.tasks[0])
    stub.finish(stub.tasks[1], "FAILED")
    cam.job_status(job)
    assert states(costs) == {"COMPLETED": 1, "FAILED": 1, "QUEUED": 1}
    cam.cancel_job(job)
    assert states(costs)["CANCELLING"] == 1
    cam.job_shots(job)
    assert costs.qpu_tasks_cost() == Decimal("10.3")


def test_retries_and_resumption_announce_each_task_once(stub, program, costs):
    events = []
    costs.receive_event = events.append
    stub.faults.update(create=[THROTTLED, LOST, DROPPED, None, LATE_500], search=[None] * 3 + [BROKEN] * 6)
    job = fail_to_send(program)
    cam.job_shots(cam.resume_job(job))
    for kind in ("Creation", "Completion"):
        told = [event.arn for event in events if kind in type(event).__name__]
        assert told == [task["quantumTaskArn"] for task in stub.tasks] and len(told) == 3


def test_a_twin_is_counted_since_it_is_paid_for(stub, program, costs):
    stub.search_lag, stub.faults["create"] = 2, [LOST]
    cam.job_status(send(program))
    assert costs.qpu_tasks_cost() == Decimal("36.2")


def test_an_ending_that_was_seen_elsewhere_reaches_the_tracker(program, costs):
    job = send(program, reservation=RESERVATION)
    costs.stop()
    cam.job_status(job)
    costs.start()
    cam.job_shots(job)
    assert (costs.qpu_tasks_cost(), states(costs)) == (0, {"COMPLETED": 3})


def test_a_rehearsed_job_counts_only_where_the_sdks_tasks_would(program, costs):
    send(program, rehearse=True)
    assert not costs.tracked_resources()
    with cam.rehearsal():
        job = send(program)
    assert costs.tracked_resources() == [task.arn for task in job.tasks]


def test_a_broken_tracker_stops_no_job(stub, program, costs):
    costs.receive_event = None
    with pytest.warns(CameraWarning, match="Tracker could not be told"):
        assert send(program).status == "QUEUED"


def test_tracking_does_not_import_the_sdk(program_file):
    script = (
        "import sys, camera_hw as cam; cam.job_status(cam.submit(sys.argv[1], shots=5, max_cost=1)); "
        "assert not {'braket.aws', 'braket.tracking'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, program_file], check=True)


@pytest.mark.parametrize(
    ("hours", "said"),
    [(50, "expects to resume at"), (-1, "had expected to resume at"), (None, "does not say")],
)
def test_a_paused_device_says_when_it_expects_to_resume(stub, program, hours, said):
    assert "open now" in str(cam.quote(program, shots=5))
    until = hours and datetime.now(UTC).replace(microsecond=0) + timedelta(hours=hours)
    reason = {"reason": "MAINTENANCE"} | ({"estimatedEndAt": until.isoformat()} if until else {})
    stub.device |= {"deviceStatus": "PAUSED", "deviceStatusReason": reason}
    offer = cam.quote(program, shots=5)
    assert said in str(offer) and "open now" not in str(offer) and offer.paused_until == until
    if hours == 50:
        assert f"{until:%Y-%m-%d %H:%M} UTC" in offer.notes[0] and offer.window[0] == until


def test_a_passing_error_on_the_bucket_check_is_retried(stub, program):
    stub.buckets.add("amazon-braket-us-east-1-111122223333")
    stub.faults["head_bucket"] = [s3_error(503, "SlowDown", "Wait"), DROPPED]
    send(program)
    assert stub.calls.count("head_bucket") == 3 and "create_bucket" not in stub.calls
