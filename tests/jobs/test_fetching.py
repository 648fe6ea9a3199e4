"""Shots by ARN or S3 address, from tasks that the store knows, has lost, or never sent."""

import json
import shutil

import boto3
import botocore.httpsession
import pytest

import camera_hw as cam
from camera_hw.errors import InputError, RunError
from camera_hw.jobs.aws.address import is_address
from camera_hw.jobs.lookup import fetch_shots
from camera_hw.jobs.rehearsal.wire import braket_error, s3_error
from camera_hw.jobs.store import home
from tests.jobs.stub import BROKEN, LOST

pytestmark = pytest.mark.filterwarnings("ignore::camera_hw.errors.CameraWarning")


@pytest.fixture
def foreign(stub, program):
    """A task that somebody sent with boto3."""
    boto3.client("braket").create_quantum_task(
        action=json.dumps(program.ahs), deviceArn=program.device.arn, shots=7,
        outputS3Bucket="amazon-braket-theirs", outputS3KeyPrefix="my runs, 2",
    )  # fmt: skip
    stub.calls.clear()
    return stub.tasks[-1]


def test_addresses_are_told_from_file_names():
    assert all(map(is_address, ["s3://b/k", " S3://b", "arn:aws:braket:x", "arn:aws-cn:braket:x\n"]))
    assert not any(map(is_address, ["results.json", "s3", "arn.json", "./s3://b", "-", "", "C:\\s3"]))


def test_every_spelling_gives_the_same_shots_and_only_reads(stub, program, foreign):
    arn, folder = foreign["quantumTaskArn"], "s3://amazon-braket-theirs/my runs, 2/task-0"
    expected = ("1" + "0" * (len(program.site_atoms) - 1),) * 7
    for address in (
        arn,
        f" {arn}\n",
        folder,
        f"{folder}/",
        f"{folder}/results.json",
        f"{arn},{folder} {arn}",
    ):
        shots = fetch_shots(address)
        assert (shots.rydberg, shots.program, shots.bare.ahs) == (expected, None, program.ahs)
    assert fetch_shots(arn, program).program == program
    assert set(stub.calls) == {"get", "download"} and not cam.list_jobs()


def test_another_program_is_refused(program, foreign):
    with pytest.raises(InputError, match="program"):
        fetch_shots(foreign["quantumTaskArn"], cam.build_program(program.layout, tile=True))


def test_requests_are_signed_for_the_arns_region(stub, foreign, monkeypatch):
    foreign["quantumTaskArn"] = foreign["quantumTaskArn"].replace("us-east-1", "eu-west-2")
    regions, send = [], botocore.httpsession.URLLib3Session.send

    def spy(session, request):
        regions.append(request.headers["Authorization"].split(b"/")[2])
        return send(session, request)

    monkeypatch.setattr(botocore.httpsession.URLLib3Session, "send", spy)
    fetch_shots(foreign["quantumTaskArn"])
    assert regions == [b"eu-west-2"] * 2


@pytest.mark.parametrize(
    ("fields", "error", "said"),
    [
        ({"status": "QUEUED", "queueInfo": {"position": "12"}}, RunError, "still QUEUED, at position 12"),
        ({"status": "CANCELLING"}, RunError, "still CANCELLING"),
        (
            {"status": "FAILED", "failureReason": "No \x1b laser"},
            RunError,
            r"FAILED: No \\x1b laser.*no results",
        ),
        ({"status": "CANCELLED"}, RunError, "is CANCELLED. It left no results"),
        ({"status": "COMPLETED"}, RunError, "COMPLETED.*s3://amazon-braket-theirs.*NoSuchKey"),
        (
            {"actionMetadata": {"actionType": "braket.ir.openqasm.program"}},
            InputError,
            "ran a braket.ir.openq",
        ),
        ({"quantumTaskArn": "another"}, InputError, "has no task.*90 days.*s3://"),
    ],
)
def test_a_task_without_shots_says_why(stub, foreign, fields, error, said):
    arn = foreign["quantumTaskArn"]
    foreign.update(fields)
    stub.objects.clear()
    with pytest.raises(error, match=said):
        fetch_shots(arn)


def test_a_cancelled_task_gives_the_shots_that_it_left(stub, foreign):
    stub.finish(foreign, "CANCELLED", shots=3)
    shots = fetch_shots(foreign["quantumTaskArn"])
    assert len(shots.rydberg) == 3 and "is CANCELLED" in shots.notes[0] and "asked for 7" in shots.notes[1]


def test_denials_name_the_permission_and_passing_errors_are_retried(stub, foreign):
    arn = foreign["quantumTaskArn"]
    stub.faults["get"] = [braket_error(403, "AccessDeniedException", "No")]
    with pytest.raises(RunError, match=r"braket:GetQuantumTask.*account 111122223333.*s3://"):
        fetch_shots(arn)
    for address in (arn, "s3://amazon-braket-theirs/x"):
        stub.faults["download"] = [s3_error(403, "AccessDenied", "No")]
        with pytest.raises(RunError, match="permission s3:GetObject"):
            fetch_shots(address)
    stub.faults.update(get=[BROKEN], download=[LOST])
    assert len(fetch_shots(arn).rydberg) == 7


@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("arn:aws:braket:us-east-1::device/qpu/quera/Aquila", "names a device, not a task"),
        ("arn:aws:braket:us-east-1:111122223333:job/abc", "names a job, not a task"),
        ("arn:aws:braket:us-east-1:111122223333:quantum-task/", "not the address of a task"),
        ("s3://", "not the address of a task"),
        ("s3://amazon-braket-theirs/tasks", "nothing at s3://amazon-braket-theirs/tasks/results.json"),
        ("s3://amazon-braket-theirs/other.json", "not a Braket results file"),
    ],
)
def test_a_wrong_address_is_refused(stub, address, said):
    stub.objects["/amazon-braket-theirs/other.json"] = {"a": 1}
    with pytest.raises(InputError, match=said):
        fetch_shots(address)


def test_without_credentials_nothing_is_asked(stub, no_credentials):
    with pytest.raises(RunError, match="No AWS credentials"):
        fetch_shots("s3://amazon-braket-theirs/x")
    assert not stub.calls


def test_the_store_gives_its_program_and_then_its_results(stub, program):
    job = cam.submit(program, shots=5, max_cost=1)
    (task,) = stub.tasks
    stub.objects["/copies/kept.json"] = stub.objects[stub.key(task)]
    for address in (task["quantumTaskArn"], f"s3:/{stub.key(task)}", "s3://copies/kept.json"):
        assert fetch_shots(address).program == program
    stub.tasks.clear()  # as after 90 days
    assert len(fetch_shots(task["quantumTaskArn"]).rydberg) == 5
    cam.job_status(job)
    stub.calls.clear()
    assert fetch_shots(task["quantumTaskArn"]).program == program and not stub.calls


def test_an_interrupted_job_is_read_and_never_finished(stub, program):
    stub.faults.update(create=[LOST], search=[BROKEN] * 6)
    with pytest.raises(RunError):
        cam.submit(program, shots=2500, max_cost=26)
    assert fetch_shots(stub.tasks[0]["quantumTaskArn"]).program == program
    assert stub.paid_shots() == [1000]


def test_of_several_tasks_a_failed_one_is_noted_and_a_queued_one_is_waited_for(stub, program):
    arns = ",".join(task.arn for task in cam.submit(program, shots=2500, max_cost=26).tasks)
    shutil.rmtree(home())
    stub.finish(stub.tasks[1], "FAILED", failureReason="No laser")
    shots = fetch_shots(arns, program)
    assert len(shots.rydberg) == 1500 and "task-1 is FAILED: No laser" in shots.notes[0]
    assert [task["task"] for task in shots.details["tasks"]] == [1, 3]
    for task in stub.tasks[1:]:
        stub.finish(task, "QUEUED")
    with pytest.raises(RunError, match=r"(?s)task-1 is still QUEUED.*task-2 is still QUEUED"):
        fetch_shots(arns, program)


def test_a_rehearsed_task_never_goes_to_aws(stub, program):
    job = cam.submit(program, shots=20, max_cost=1, rehearse=True)
    arn = job.tasks[0].arn
    with pytest.raises(RunError, match="still QUEUED"):
        fetch_shots(arn)
    shots = fetch_shots(arn)
    assert shots.rehearsal and shots.program == program
    shutil.rmtree(home() / "jobs")
    folder = f"s3://{job.options.bucket}/camera-hw/{arn.rpartition('/')[2]}"
    assert fetch_shots(arn).rydberg == fetch_shots(folder).rydberg == shots.rydberg
    with cam.rehearsal():
        assert fetch_shots(arn).rydberg == shots.rydberg
    assert not stub.calls


def test_a_lost_job_of_several_tasks_gives_the_same_witnesses(stub, cli, program):
    job = cam.submit(program, shots=1200, max_cost=13, rehearse=True)
    cam.submit(program, shots=5, max_cost=1, rehearse=True)
    before = cam.job_result(job, wait=True)
    shutil.rmtree(home() / "jobs")
    lost, other = cli("jobs", "--remote", "--rehearse", "--json").json["jobs"]
    assert (lost["job"], lost["tasks"], lost["shots"], other["shots"]) == (job.id, 2, 1200, 5)
    assert all(task.arn in cli("jobs", "--remote", "--rehearse").out for task in job.tasks)
    for address in (lost["address"], " ".join(task["s3"] for task in lost["task_details"])):
        after = cam.decode(fetch_shots(address, cam.build_program(program.layout)))
        assert after.verdict == "sat" and (after.witnesses, after.paid_shots) == (before.witnesses, 1200)
    assert not stub.calls


def test_the_remote_list_pages_past_other_peoples_tasks(stub, cli, program):
    assert "holds no job" in cli("jobs", "--remote").out
    job = cam.submit(program, shots=2500, max_cost=26)
    (listed,) = cli("jobs", "--remote", "--json").json["jobs"]
    assert listed["address"].split(",") == [task.arn for task in job.tasks]
    assert cli("jobs", "--profile", "lab").code == 2


def leaves_no_folder(stub, task):
    del task["outputS3Directory"]


def leaves(**document):
    return lambda stub, task: stub.objects.update({stub.key(task): document})


def is_forbidden(stub, task):
    stub.faults["download"] = [None, s3_error(403, "AccessDenied", "No")]


IMAGES = {"preSequence": [1], "postSequence": [1]}


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize(
    "remains",
    [
        leaves_no_folder,
        is_forbidden,
        leaves(taskMetadata={}, measurements=None, additionalMetadata=None),
        leaves(taskMetadata={}, measurements=[{"shotMetadata": {"shotStatus": "Failure"}}]),
        leaves(
            taskMetadata={}, measurements=[{"shotMetadata": {"shotStatus": "Success"}, "shotResult": IMAGES}]
        ),
        leaves(error="something else"),
    ],
    ids=["no folder", "forbidden", "empty", "failed shots", "no echo", "no results"],
)
def test_whatever_a_failed_task_left_the_others_shots_and_its_reason_are_kept(stub, program, remains, given):
    arns = ",".join(task.arn for task in cam.submit(program, shots=2500, max_cost=26).tasks)
    shutil.rmtree(home())
    stub.finish(stub.tasks[1], "FAILED", failureReason="No laser")
    remains(stub, stub.tasks[1])
    shots = fetch_shots(arns, program if given else None)
    assert len(shots.rydberg) == 1500 and "task-1 is FAILED: No laser" in shots.notes[0]


def test_so_they_are_by_s3_address_and_after_braket_has_forgotten(stub, program):
    job = cam.submit(program, shots=1500, max_cost=16)
    folders = ",".join(f"s3:/{stub.key(task)}" for task in stub.tasks)
    stub.finish(stub.tasks[0], "FAILED", failureReason="No laser")
    assert "FAILED: No laser" in fetch_shots(folders).notes[0]
    cam.job_status(job)
    first = stub.tasks[0]
    stub.tasks.clear()
    assert "FAILED: No laser" in fetch_shots(",".join(task.arn for task in job.tasks)).notes[0]
    shutil.rmtree(home())
    shots = fetch_shots(folders)
    assert len(shots.rydberg) == 500 and "nothing at s3://" in shots.notes[0]
    stub.objects[stub.key(first)] = {"taskMetadata": {"status": "FAILED", "failureReason": "No laser"}}
    shots = fetch_shots(folders)
    assert len(shots.rydberg) == 500 and "FAILED: No laser" in shots.notes[0]
