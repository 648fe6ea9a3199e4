"""Why Aquila would refuse a CreateQuantumTask request."""

import json
from typing import Any

from camera_hw.device.profile import load_device
from camera_hw.errors import InputError
from camera_hw.jobs.aws.address import s3_location
from camera_hw.jobs.rehearsal.properties import AHS
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.program.validate import check_limits

_TIGHT_ROW_GAP = 2  # µm


def admit(request: dict[str, Any]) -> None:
    """Raise InputError with the reason, or return."""
    for name, kind in (
        ("clientToken", str), ("deviceArn", str), ("action", str), ("shots", int),
        ("outputS3Bucket", str), ("outputS3KeyPrefix", str),
    ):  # fmt: skip
        if type(request.get(name)) is not kind or request[name] == "":
            raise InputError(f"{name} is missing, or of the wrong type.")
    if len(request["clientToken"]) > 64:
        raise InputError("clientToken is longer than 64 characters.")
    bucket, _ = s3_location(f"s3://{request['outputS3Bucket']}/{request['outputS3KeyPrefix']}")
    if not bucket.startswith("amazon-braket-"):
        raise InputError("The bucket's name must start with amazon-braket-.")

    device = load_device("aquila")
    if request["deviceArn"] != device.arn:
        raise InputError(f"The rehearsal has one device, {device.arn}.")
    ahs = json.loads(request["action"])
    if ahs.get("braketSchemaHeader", {}).get("name") != AHS:
        raise InputError(f"The action must be a {AHS}.")
    if request.get("experimentalCapabilities", {}).get("enabled") == "ALL":
        device = load_device("aquila-tall")
        limits = device.limits.model_copy(update={"row_gap_min": _TIGHT_ROW_GAP})
        device = device.model_copy(update={"limits": limits})
    elif Hamiltonian.from_ahs(ahs).local:
        raise InputError(
            "Local detuning is experimental, and the task does not enable experimentalCapabilities."
        )
    check_limits(ahs, device, shots=request["shots"], bare=True)
