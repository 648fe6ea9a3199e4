"""A Braket that misbehaves on request, and counts what it was paid for. It is not the rehearsal."""

import json
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from urllib.parse import unquote, urlsplit

from camera_hw.device.profile import load_device
from camera_hw.jobs.rehearsal.properties import properties
from camera_hw.jobs.rehearsal.wire import Reply, braket_error, identity, json_reply, s3_error

LOST = "lost"  # the request takes effect, and the connection drops
DROPPED = "dropped"  # the connection drops first
GARBLED = "garbled"  # the request takes effect, and the reply is cut off
LATE_500 = "late 500"  # the request takes effect, and the reply is an error
THROTTLED = braket_error(429, "ThrottlingException", "Rate exceeded")
BROKEN = braket_error(500, "InternalServiceException", "Oops")


class Stub:
    """`faults[call]` lists what happens to the next requests of one kind; None lets one through."""

    def __init__(self):
        self.account = "111122223333"
        self.device = {"deviceName": "Aquila", "deviceStatus": "ONLINE"}
        self.capabilities = properties(load_device())
        self.remembers_tokens = False
        self.search_lag = 0  # searches that miss a new task
        self.page_size = 2
        self.history = 2  # other tasks of the account, from a day ago
        self.clock_error = timedelta(0)
        self.status = "COMPLETED"  # of new tasks
        self.faults = defaultdict(list)
        self.calls, self.tasks, self.buckets, self.objects = [], [], set(), {}
        self.on_call = lambda call: None

    def paid_shots(self):
        return [task["shots"] for task in self.tasks]

    def respond(self, method, target, body):
        path = unquote(urlsplit(target).path)
        call = self._name(method, path)
        self.calls.append(call)
        self.on_call(call)
        fault = self.faults[call].pop(0) if self.faults[call] else None
        if isinstance(fault, Reply):
            return fault
        if fault == DROPPED:
            raise ConnectionError
        reply = getattr(self, f"_{call}")(path, json.loads(body) if body.startswith(b"{") else None)
        if fault == LOST:
            raise ConnectionError
        return {GARBLED: reply._replace(body=reply.body[:9]), LATE_500: BROKEN}.get(fault, reply)

    def _name(self, method, path):
        if method == "POST":
            return {"/": "identity", "/quantum-task": "create", "/quantum-tasks": "search"}[path]
        if path.startswith("/quantum-task/"):
            return "get" if method == "GET" else "cancel"
        if path.startswith("/device/"):
            return "device"
        return {"HEAD": "head_bucket", "PUT": "create_bucket", "GET": "download"}[method]

    def _identity(self, path, request):
        return identity(self.account)

    def _device(self, path, request):
        return json_reply(self.device | {"deviceCapabilities": json.dumps(self.capabilities)})

    def _head_bucket(self, path, request):
        return Reply(200 if path.strip("/") in self.buckets else 404)

    def _create_bucket(self, path, request):
        self.buckets.add(path.strip("/"))
        return Reply(200)

    def _create(self, path, request):
        for task in self.tasks:
            if self.remembers_tokens and task["clientToken"] == request["clientToken"]:
                return json_reply({"quantumTaskArn": task["quantumTaskArn"]}, 201)
        name = f"task-{len(self.tasks)}"
        task = request | {
            "quantumTaskArn": f"arn:aws:braket:us-east-1:{self.account}:quantum-task/{name}",
            "outputS3Directory": f"{request['outputS3KeyPrefix']}/{name}",
            "status": self.status,
            "createdAt": (datetime.now(UTC) + self.clock_error).isoformat(),
            "hidden": self.search_lag,
        }
        self.tasks.append(task)
        self.objects[self.key(task)] = (
            self.results(task, task["shots"]) if self.status == "COMPLETED" else None
        )
        return json_reply({"quantumTaskArn": task["quantumTaskArn"]}, 201)

    def key(self, task):
        return f"/{task['outputS3Bucket']}/{task['outputS3Directory']}/results.json"

    def results(self, task, shots):
        """Every atom loaded, and the first one excited."""
        action = json.loads(task["action"])
        sites = len(action["setup"]["ahs_register"]["sites"])
        images = {"preSequence": [1] * sites, "postSequence": [0] + [1] * (sites - 1)}
        return {
            "taskMetadata": {
                "id": task["quantumTaskArn"],
                "shots": task["shots"],
                "deviceId": task["deviceArn"],
            },
            "measurements": [{"shotMetadata": {"shotStatus": "Success"}, "shotResult": images}] * shots,
            "additionalMetadata": {"action": action},
        }

    def finish(self, task, status="COMPLETED", shots=None, **fields):
        task.update(status=status, **fields)
        shots = task["shots"] if shots is None and status == "COMPLETED" else shots
        self.objects[self.key(task)] = shots and self.results(task, shots)

    def _find(self, path):
        arn = path.removeprefix("/quantum-task/").removesuffix("/cancel")
        return next((task for task in self.tasks if task["quantumTaskArn"] == arn), None)

    def _get(self, path, request):
        task = self._find(path)
        return json_reply(task) if task else braket_error(404, "ResourceNotFoundException", "No such task")

    def _cancel(self, path, request):
        task = self._find(path)
        if task["status"] != "QUEUED":
            return braket_error(409, "ConflictException", "Too late")
        task["status"] = "CANCELLED"
        return json_reply({"cancellationStatus": "CANCELLING"})

    def _search(self, path, request):
        start = int(request.get("nextToken", 0))
        if not start:
            for task in self.tasks:
                task["hidden"] -= 1
        yesterday = (datetime.now(UTC) - timedelta(days=1)).isoformat()
        strangers = [{"quantumTaskArn": f"other-{k}", "createdAt": yesterday} for k in range(self.history)]
        visible = strangers + [task for task in self.tasks if task["hidden"] < 0]
        for span in (wanted["values"] for wanted in request["filters"] if wanted["name"] == "createdAt"):
            first, last = map(datetime.fromisoformat, span)
            visible = [task for task in visible if first <= datetime.fromisoformat(task["createdAt"]) <= last]
        end = start + self.page_size
        return json_reply(
            {"quantumTasks": visible[start:end]} | ({"nextToken": str(end)} if end < len(visible) else {})
        )

    def _download(self, path, request):
        document = self.objects.get(path)
        return (
            json_reply(document)
            if document
            else s3_error(404, "NoSuchKey", "The specified key does not exist.")
        )
