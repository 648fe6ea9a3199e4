"""Every call to Braket, STS and S3. They use boto3, because the Braket SDK drops the client token."""

import os
import re
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, TypeVar

import boto3
import botocore.session
from botocore.config import Config
from botocore.exceptions import ProfileNotFound

from camera_hw.errors import InputError, printable
from camera_hw.jobs.aws.errors import SIGN_IN, ServiceError, explained
from camera_hw.jobs.aws.sdk import job_token
from camera_hw.jobs.model import Job, Task

JOB_TAG, TASK_TAG = "camera-hw-job", "camera-hw-task"
RETRY_PAUSES = (0.25, 0.5, 1, 2, 4)
READ_TIMEOUT = 30
RETRY_SECONDS = 45  # so that a server that hangs is not waited for six times

T = TypeVar("T")


class Aws:
    """Clients for the region of one device, or for `region`.

    With `loopback`, the URL of a rehearsal, the user's credentials, configuration and proxies play no part.
    """

    def __init__(
        self,
        device_arn: str,
        *,
        profile: str | None = None,
        loopback: str | None = None,
        region: str | None = None,
    ) -> None:
        if not (match := re.fullmatch(r"arn:aws[a-z-]*:braket:([a-z0-9-]+)::device/[!-~]+", device_arn)):
            raise InputError(
                f"{printable(device_arn, 80)} is not the ARN of a Braket device. Mend the device profile."
            )
        self.device_arn, self.region, self._loopback = device_arn, region or match[1], loopback
        # botocore's own retries would resend a task without looking for it first.
        self._config = Config(
            retries={"total_max_attempts": 1, "mode": "standard"},
            connect_timeout=10,
            read_timeout=READ_TIMEOUT,
        )
        if loopback:
            nothing = (None, None, os.devnull, None)
            settings = {"profile": (None,) * 4, "config_file": nothing, "credentials_file": nothing}
            self._core = botocore.session.Session(settings)
            self._core.set_credentials("rehearsal", "rehearsal")
            self._config = self._config.merge(
                Config(
                    proxies={}, use_fips_endpoint=False, use_dualstack_endpoint=False, defaults_mode="legacy"
                )
            )
        else:
            self._core = botocore.session.Session()
        try:
            self._session = boto3.Session(
                botocore_session=self._core, profile_name=profile, region_name=self.region
            )
        except ProfileNotFound as error:
            raise InputError(f"{printable(error)}. `aws configure list-profiles` lists them.") from None
        except Exception as error:
            raise explained(error, "Reading the AWS configuration") from None
        self._secrets: list[str] = []
        self._clients: dict[str, Any] = {}

    def sign_in(self, *, instance_role: bool = True) -> None:
        """Find credentials. Only looking for an EC2 instance's role makes a request when there are none."""
        try:
            if not instance_role:
                self._core.get_component("credential_provider").remove("iam-role")
            found = self._session.get_credentials()
            self._secrets = (
                [part for part in found.get_frozen_credentials()[:3] if part and len(part) > 9]
                if found
                else []
            )
        except Exception as error:
            raise ServiceError(
                f"The AWS credentials are expired or unusable ({type(error).__name__}). {SIGN_IN}",
                "credentials",
            ) from None
        if not found:
            raise ServiceError(f"No AWS credentials were found. {SIGN_IN}", "credentials")

    @property
    def endpoint(self) -> str:
        """Where Braket's requests go, without any password that the URL holds."""
        return re.sub(r"//[^/]*@", "//", self._client("braket").meta.endpoint_url).rstrip("/")

    @cached_property
    def account(self) -> str:
        sts = self._client("sts")
        return self._call(
            "sts:GetCallerIdentity", lambda: printable(sts.get_caller_identity()["Account"], 40)
        )

    def device(self) -> dict[str, Any]:
        braket = self._client("braket")
        return self._call("braket:GetDevice", lambda: braket.get_device(deviceArn=self.device_arn))

    def create_task(self, job: Job, task: Task, action: str) -> str:
        """One attempt, never more. The caller decides whether another is safe."""
        braket, options = self._client("braket"), job.options
        request: dict[str, Any] = {
            "clientToken": task.token,
            "deviceArn": self.device_arn,
            "action": action,
            "shots": task.shots,
            "outputS3Bucket": options.bucket,
            "outputS3KeyPrefix": options.prefix,
            "tags": options.tags | {JOB_TAG: job.id, TASK_TAG: task.token},
        }
        if (job.programs[task.program] if job.programs else options).experimental:
            request["experimentalCapabilities"] = {"enabled": "ALL"}
        if options.reservation:
            request["associations"] = [{"arn": options.reservation, "type": "RESERVATION_TIME_WINDOW_ARN"}]
        if (token := job_token()) and not self._loopback:
            request["jobToken"] = token
            self._secrets.append(token)
        return self._once(
            "braket:CreateQuantumTask",
            lambda: _having(braket.create_quantum_task(**request), "quantumTaskArn"),
        )["quantumTaskArn"]

    def task(self, arn: str) -> dict[str, Any]:
        braket, request = (
            self._client("braket"),
            {"quantumTaskArn": arn, "additionalAttributeNames": ["QueueInfo"]},
        )
        return self._call(
            "braket:GetQuantumTask", lambda: _having(braket.get_quantum_task(**request), "status")
        )

    def tagged_tasks(self, span: tuple[datetime, datetime] | None = None) -> Iterator[dict[str, Any]]:
        """The summaries of our tasks on the device, or of those created in `span`.

        Braket cannot filter by tag, so this takes a request for every 100 tasks of the account.
        """
        braket = self._client("braket")
        filters = [{"name": "deviceArn", "operator": "EQUAL", "values": [self.device_arn]}]
        if span:
            times = [f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000Z" for moment in span]
            filters.append({"name": "createdAt", "operator": "BETWEEN", "values": times})
        request: dict[str, Any] = {"filters": filters, "maxResults": 100}
        while True:
            page = self._call(
                "braket:SearchQuantumTasks",
                lambda: _having(braket.search_quantum_tasks(**request), "quantumTasks"),
            )
            yield from (summary for summary in page["quantumTasks"] if TASK_TAG in summary.get("tags", {}))
            if not page.get("nextToken"):
                return
            request["nextToken"] = page["nextToken"]

    def cancel_task(self, arn: str, token: str) -> str:
        braket, request = self._client("braket"), {"quantumTaskArn": arn, "clientToken": f"cancel-{token}"}
        reply = self._call("braket:CancelQuantumTask", lambda: braket.cancel_quantum_task(**request))
        return printable(reply.get("cancellationStatus", "CANCELLING"), 40)

    def sees_bucket(self, bucket: str) -> bool:
        try:
            self._call("s3:ListBucket", lambda: self._client("s3").head_bucket(Bucket=bucket))
        except ServiceError:
            return False
        return True

    def create_bucket(self, bucket: str) -> None:
        s3 = self._client("s3")
        place = {"CreateBucketConfiguration": {"LocationConstraint": self.region}}
        request = {
            "Bucket": bucket,
            **({} if self.region == "us-east-1" else place),
        }  # S3 refuses its default
        try:
            self._call("s3:CreateBucket", lambda: s3.create_bucket(**request))
        except ServiceError as error:
            if error.code not in ("BucketAlreadyOwnedByYou", "OperationAborted"):
                raise

    def download(self, bucket: str, key: str) -> bytes:
        s3 = self._client("s3")
        return self._call("s3:GetObject", lambda: s3.get_object(Bucket=bucket, Key=key)["Body"].read())

    def close(self) -> None:
        for client in self._clients.values():
            client.close()

    def _client(self, service: str) -> Any:
        if service not in self._clients:
            # Whoever has pointed the Braket SDK elsewhere does not expect us to reach the real service.
            url = self._loopback or (service == "braket" and os.environ.get("BRAKET_ENDPOINT")) or None
            try:
                self._clients[service] = self._session.client(service, endpoint_url=url, config=self._config)
            except ValueError:
                raise InputError("The AWS endpoint is not a valid URL. Check AWS_ENDPOINT_URL.") from None
            except Exception as error:
                raise explained(error, "Reading the AWS configuration") from None
        return self._clients[service]

    def _once(self, action: str, request: Callable[[], T]) -> T:
        try:
            return request()
        except Exception as error:  # a garbled reply can raise nearly anything in botocore's parsers
            raise explained(error, action, self._secrets) from None

    def _call(self, action: str, request: Callable[[], T]) -> T:
        """A request that is safe to repeat."""
        deadline = time.monotonic() + RETRY_SECONDS
        for pause in RETRY_PAUSES:
            try:
                return self._once(action, request)
            except ServiceError as error:
                if not error.transient or time.monotonic() > deadline:
                    raise
            time.sleep(pause)
        return self._once(action, request)


def _having(reply: dict[str, Any], key: str) -> dict[str, Any]:
    """botocore reads a cut-off body as an empty reply, which must not pass for an answer."""
    if not isinstance(reply.get(key), str | list) or reply[key] == "":
        raise KeyError(key)
    return reply
