"""The Braket, STS and S3 calls of the rehearsal. All its state is on disk, so any process can serve it.

A task is QUEUED at its first poll, which leaves time to cancel it, and runs at the next that finds
no other running.
"""

import json
import operator
import re
import threading
import uuid
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from filelock import FileLock

from camera_hw.device.profile import Device, load_device
from camera_hw.errors import CameraError
from camera_hw.jobs.model import now
from camera_hw.jobs.rehearsal.admission import admit
from camera_hw.jobs.rehearsal.properties import AHS, properties
from camera_hw.jobs.rehearsal.wire import Reply, braket_error, identity, json_reply, s3_error
from camera_hw.jobs.store import keep
from camera_hw.support.files import read_json

ACCOUNT = "000000000000"
PATIENCE = 15  # seconds that a poll waits for the emulator before it answers RUNNING

_ARN = f"arn:aws:braket:us-east-1:{ACCOUNT}:quantum-task/"
_NAME = "(rehearsal-[0-9a-f-]{36})"
_ENDED = ("COMPLETED", "FAILED", "CANCELLED")
_COMPARISONS = {
    "EQUAL": operator.eq,
    "LT": operator.lt,
    "LTE": operator.le,
    "GT": operator.gt,
    "GTE": operator.ge,
}


class Service:
    """The tasks that it takes run with the noise of `device`, which its properties do not give away."""

    def __init__(self, folder: Path, device: Device | None = None) -> None:
        self.folder, self.device = folder, device
        self._runs: dict[str, threading.Thread] = {}

    def respond(self, method: str, target: str, body: bytes) -> Reply:
        try:
            return self._route(f"{method} {unquote(urlsplit(target).path)}", body)
        except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
            reason = str(error) if isinstance(error, CameraError) else f"Malformed request: {error!r}"
            return braket_error(400, "ValidationException", " ".join(reason.split()))
        except (CameraError, OSError) as error:
            return braket_error(500, "InternalServiceException", str(error))

    def _route(self, call: str, body: bytes) -> Reply:
        if call == "POST /":
            return identity(ACCOUNT)
        if call == "POST /quantum-task":
            return self._create(json.loads(body))
        if call == "POST /quantum-tasks":
            return self._search(json.loads(body))
        if call == f"GET /device/{load_device().arn}":
            return self._device()
        task = re.fullmatch(f"(GET|PUT) /quantum-task/{_ARN}{_NAME}(/cancel)?", call)
        if task and (task[1] == "PUT") == bool(task[3]) and self._path(task[2]).exists():
            return self._cancel(task[2]) if task[3] else self._poll(task[2])
        if re.match("[A-Z]+ /(quantum-task|device)", call):
            return braket_error(404, "ResourceNotFoundException", "The rehearsal has no such task or device.")
        if re.fullmatch("(HEAD|PUT) /[^/]+/?", call):
            return Reply(200)  # every bucket exists
        return self._object(call)

    def _device(self) -> Reply:
        device = load_device().as_stated()
        queues = [
            {"queue": "QUANTUM_TASKS_QUEUE", "queueSize": "0", "queuePriority": "Normal"},
            {"queue": "QUANTUM_TASKS_QUEUE", "queueSize": "0", "queuePriority": "Priority"},
            {"queue": "JOBS_QUEUE", "queueSize": "0"},
        ]
        return json_reply(
            {
                "deviceArn": device.arn,
                "deviceName": "Aquila (rehearsal)",
                "providerName": "QuEra",
                "deviceType": "QPU",
                "deviceStatus": "ONLINE",
                "deviceCapabilities": json.dumps(properties(device)),
                "deviceQueueInfo": queues,
            }
        )

    def _create(self, request: dict[str, Any]) -> Reply:
        admit(request)
        name = f"rehearsal-{uuid.uuid5(uuid.NAMESPACE_OID, request['clientToken'])}"
        with self._lock():
            if not self._path(name).exists():
                task = {key: request[key] for key in ("deviceArn", "shots", "outputS3Bucket")} | {
                    "quantumTaskArn": _ARN + name,
                    "status": "CREATED",
                    "outputS3Directory": f"{request['outputS3KeyPrefix']}/{name}",
                    "createdAt": now().isoformat(),
                    "tags": dict(request.get("tags", {})),
                }
                keep(self._path(name, "request"), json.dumps(request))
                # Numbered, so that the same steps in an empty store give the same shots.
                seed = len(list(self.folder.glob("*/task.json")))
                setup = {"seed": seed, "device": self.device and self.device.model_dump()}
                keep(self._path(name, "setup"), json.dumps(setup))
                keep(self._path(name), json.dumps(task))
            elif read_json(self._path(name, "request")) != request:
                raise ValueError("the clientToken was used for another request")
        return json_reply({"quantumTaskArn": _ARN + name}, 201)

    def _poll(self, name: str) -> Reply:
        with self._lock():
            status = read_json(self._path(name))["status"]
            if status == "CREATED":
                self._change(name, status="QUEUED")
            elif status not in _ENDED and not any(run.is_alive() for run in self._runs.values()):
                # One at a time, as on the device. One left RUNNING by a process that has gone starts again.
                self._change(name, status="RUNNING")
                self._runs[name] = threading.Thread(target=self._run, args=(name,), daemon=True)
                self._runs[name].start()
        if run := self._runs.get(name):
            run.join(PATIENCE)
        task = read_json(self._path(name))
        position = "1" if task["status"] == "QUEUED" else "None"
        queue = {"queue": "QUANTUM_TASKS_QUEUE", "position": position, "queuePriority": "Normal"}
        return json_reply(
            task | {"deviceParameters": "{}", "actionMetadata": {"actionType": AHS}, "queueInfo": queue}
        )

    def _run(self, name: str) -> None:
        from camera_hw.jobs.rehearsal.emulation import results_document

        task = read_json(self._path(name))
        try:
            ahs, path = (
                json.loads(read_json(self._path(name, "request"))["action"]),
                self._path(name, "setup"),
            )
            setup: Any = read_json(path) if path.exists() else {"seed": 0, "device": None}
            device = Device.model_validate(setup["device"]) if setup["device"] else load_device()
            results = results_document(task, ahs, device, setup["seed"])
            ending = {"status": "COMPLETED", "numSuccessfulShots": task["shots"]}
        except Exception as error:  # nobody else would hear of it, and the task would run for ever
            reason = (
                f"The rehearsal could not emulate this program, though it passed Aquila's checks. {error}"
            )
            results, ending = None, {"status": "FAILED", "failureReason": reason}
        with self._lock():
            if read_json(self._path(name))["status"] == "RUNNING":
                if results:
                    keep(self._path(name, "results"), json.dumps(results))
                self._change(name, endedAt=now().isoformat(), **ending)

    def _cancel(self, name: str) -> Reply:
        with self._lock():
            status = read_json(self._path(name))["status"]
            if status not in ("CREATED", "QUEUED", "CANCELLED"):
                return braket_error(409, "ConflictException", f"The task is {status}.")
            self._change(name, status="CANCELLED", endedAt=now().isoformat())
        return json_reply({"quantumTaskArn": _ARN + name, "cancellationStatus": "CANCELLED"})

    def _search(self, request: dict[str, Any]) -> Reply:
        filters, size, start = (
            request["filters"],
            request.get("maxResults", 100),
            int(request.get("nextToken", 0)),
        )
        if not 1 <= size <= 100:
            raise ValueError("maxResults must be from 1 to 100")
        tasks = sorted(map(read_json, self.folder.glob("*/task.json")), key=lambda task: task["createdAt"])
        found = [task for task in tasks if all(_matches(task, **wanted) for wanted in filters)]
        more = {"nextToken": str(start + size)} if start + size < len(found) else {}
        return json_reply({"quantumTasks": found[start : start + size], **more})

    def _object(self, call: str) -> Reply:
        match = re.fullmatch(f"(?:GET|HEAD) /(.*/{_NAME})/results.json", call)
        if match and self._path(match[2], "results").exists():
            task = read_json(self._path(match[2]))
            if match[1] == f"{task['outputS3Bucket']}/{task['outputS3Directory']}":
                return Reply(200, self._path(match[2], "results").read_bytes())
        return s3_error(404, "NoSuchKey", "The specified key does not exist.")

    def _path(self, name: str, part: str = "task") -> Path:
        return self.folder / name / f"{part}.json"

    def _change(self, name: str, **changes: Any) -> None:
        keep(self._path(name), json.dumps(read_json(self._path(name)) | changes))

    def _lock(self) -> FileLock:
        return FileLock(self.folder / "lock")


def _matches(task: dict[str, Any], name: str, operator: str, values: list[str]) -> bool:
    if name not in ("quantumTaskArn", "deviceArn", "jobArn", "status", "createdAt"):
        raise ValueError(f"there is no filter on {name}")
    read: Any = datetime.fromisoformat if name == "createdAt" else str
    found, wanted = read(task.get(name)), [read(value) for value in values]
    if operator == "BETWEEN":
        return wanted[0] <= found <= wanted[1]
    return any(_COMPARISONS[operator](found, value) for value in wanted)
