"""Which service a job talks to. A job never leaves the account and endpoint that it was submitted to."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from camera_hw.errors import RunError, printable
from camera_hw.jobs.aws.client import Aws
from camera_hw.jobs.model import Job


@contextmanager
def connect(
    device_arn: str, *, profile: str | None, rehearse: bool, region: str | None = None
) -> Iterator[Aws]:
    """AWS as the environment describes it, or the store's own rehearsal, started for this block."""
    if rehearse:
        from camera_hw.jobs.rehearsal.server import serving

        with serving() as url, closing(Aws(device_arn, loopback=url)) as aws:
            yield aws
    else:
        with closing(Aws(device_arn, profile=profile, region=region)) as aws:
            yield aws


@contextmanager
def reconnect(job: Job, profile: str | None = None) -> Iterator[Aws]:
    """The service that holds a job's tasks."""
    route = job.route
    if job.rehearsal and route.endpoint == os.environ.get("AWS_ENDPOINT_URL", "").rstrip("/"):
        # The separate server that took the job may keep its tasks in another store.
        with closing(Aws(route.device_arn, loopback=route.endpoint)) as aws:
            yield aws
        return
    with connect(route.device_arn, profile=profile or job.profile, rehearse=job.rehearsal) as aws:
        if not job.rehearsal:
            _check_route(job, aws)
        yield aws


def _check_route(job: Job, aws: Aws) -> None:
    aws.sign_in()
    if aws.endpoint != job.route.endpoint:
        raise RunError(
            f"Job {job.id} was submitted to {printable(job.route.endpoint)}, but the environment now "
            f"points to {printable(aws.endpoint)}. Put AWS_ENDPOINT_URL back as it was then."
        )
    if aws.account != job.route.account:
        raise RunError(
            f"Job {job.id} belongs to AWS account {printable(job.route.account)}, but the credentials "
            f"are for {aws.account}. Choose that account's with --profile or AWS_PROFILE."
        )
