"""What Braket sets in the environment of a Hybrid Job, read as the Braket SDK reads it."""

import os
import re


def job_token() -> str | None:
    """It gives a task the job's priority. It is read for each request, and never stored."""
    return os.environ.get("AMZN_BRAKET_JOB_TOKEN") or None


def job_folder() -> str | None:
    """Where the job's tasks write their results, as s3://BUCKET/PREFIX."""
    if folder := os.environ.get("AMZN_BRAKET_TASK_RESULTS_S3_URI"):
        return re.sub(r"^(?:https://([^./]+)\.s3\.[^/]+|s3://)", r"s3://\1", folder, flags=re.IGNORECASE)
    bucket = os.environ.get("AMZN_BRAKET_OUT_S3_BUCKET")
    return f"s3://{bucket}/tasks" if bucket else None
