"""Finish a job that was confirmed earlier, and only at the price that was confirmed."""

from camera_hw.device.capabilities import device_from_capabilities
from camera_hw.errors import RunError
from camera_hw.jobs.aws import Aws
from camera_hw.jobs.quoting import read_capabilities
from camera_hw.jobs.sending import send_remaining
from camera_hw.jobs.store import Record


def send_as_confirmed(record: Record, aws: Aws) -> None:
    """It runs under the job's lock."""
    job = record.job
    if not job.options.reservation:
        device = device_from_capabilities(read_capabilities(aws.device()), record.program().device)
        if (cost := device.cost(job.shots)) > job.cost_usd:
            raise RunError(
                f"The price has risen: job {job.id} would now cost USD {cost:,.2f}, and USD "
                f"{job.cost_usd:,.2f} was confirmed, so nothing more was sent. The same submit finishes it "
                f"at the new price; `camera-hw cancel {job.id}` drops it."
            )
    send_remaining(record, aws)
