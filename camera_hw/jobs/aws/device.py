"""GetDevice's reply: the live limits and price, and when the device runs tasks.

Times and queues are read leniently, since none of that may stop a submission.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import Any

from camera_hw.device.capabilities import device_from_capabilities
from camera_hw.device.profile import Device
from camera_hw.errors import RunError, printable
from camera_hw.jobs.model import now
from camera_hw.program.bare import AnyProgram
from camera_hw.support.exact_decimal import exact

_WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAYS = {"Everyday": _WEEK, "Weekdays": _WEEK[:5], "Weekend": _WEEK[5:]}


def read_capabilities(reply: Mapping[str, Any]) -> dict[str, Any]:
    try:
        document = reply["deviceCapabilities"]
        return dict(json.loads(document) if isinstance(document, str) else document)
    except (KeyError, TypeError, ValueError):
        raise RunError(
            "Braket sent no readable device properties, so nothing can be checked. Try again."
        ) from None


def live_devices(
    capabilities: dict[str, Any], programs: Sequence[AnyProgram], *, reserved: bool = False
) -> list[Device]:
    """Each program's profile with the live limits and price. A reservation has a shot range of its own."""
    service = capabilities.get("service")
    if reserved and isinstance(service, dict) and (shots := service.get("reservationShotsRange")):
        capabilities = capabilities | {"service": service | {"shotsRange": shots}}
    return [device_from_capabilities(capabilities, program.device) for program in programs]


def job_cost(devices: Sequence[Device], shots: int) -> float:
    """Of so many shots on each. The sum is exact, so that a cap of just the price is met."""
    return float(sum(exact(device.cost(shots)) for device in devices))


def next_window(capabilities: Mapping[str, Any], moment: datetime) -> tuple[datetime, datetime] | None:
    """The execution window that is open at `moment`, or else the next one. Times are UTC."""
    spans = []
    try:
        for window in capabilities["service"]["executionWindows"]:
            hours = [time.fromisoformat(window[key]) for key in ("windowStartHour", "windowEndHour")]
            for day in (moment.date() + timedelta(days=offset) for offset in range(-1, 8)):
                if _WEEK[day.weekday()] in _DAYS.get(window["executionDay"], (window["executionDay"],)):
                    start, end = (datetime.combine(day, hour, UTC) for hour in hours)
                    spans.append((start, end if end > start else end + timedelta(days=1)))
    except (KeyError, TypeError, ValueError):
        return None
    return min((span for span in spans if span[1] > moment), default=None)


def paused_until(reply: Mapping[str, Any]) -> datetime | None:
    """When a paused device expects to resume, if it says."""
    end = reply.get("deviceStatusReason", {}).get("estimatedEndAt")
    if reply.get("deviceStatus") != "PAUSED" or not isinstance(end, datetime):
        return None
    return end.astimezone(UTC) if end.tzinfo else end.replace(tzinfo=UTC)


def usable_window(
    reply: Mapping[str, Any], capabilities: Mapping[str, Any], moment: datetime
) -> tuple[datetime, datetime] | None:
    """The next window in which tasks are expected to run. None is open while the device is not online."""
    if (until := paused_until(reply)) and until > moment:
        window = next_window(capabilities, until)
        return window and (max(window[0], until), window[1])
    window, status = next_window(capabilities, moment), reply.get("deviceStatus")
    if status == "PAUSED":
        return window if window and window[0] > moment else None
    return None if status in ("OFFLINE", "RETIRED") else window


def queue_size(reply: Mapping[str, Any]) -> str | None:
    """Tasks waiting at normal priority. Braket gives text, such as ">4000"."""
    for queue in reply.get("deviceQueueInfo", ()):
        if queue.get("queue") == "QUANTUM_TASKS_QUEUE" and queue.get("queuePriority") != "Priority":
            return printable(queue.get("queueSize"), 20)
    return None


def device_notes(
    reply: Mapping[str, Any], capabilities: Mapping[str, Any], programs: Sequence[AnyProgram]
) -> Iterator[str]:
    status, reason = reply.get("deviceStatus"), reply.get("deviceStatusReason", {}).get("reason")
    why = f" ({printable(reason, 60)})" if reason else ""
    if status == "PAUSED":
        yield (
            f"The device is paused{why}, and {_resumption(reply)}. "
            "It still takes tasks, which wait in its queue."
        )
    elif status in ("OFFLINE", "RETIRED"):
        yield f"The device is {status}{why}, and takes no tasks."
    local = any(program.hamiltonian.local for program in programs)
    if local and not capabilities["paradigm"]["rydberg"].get("rydbergLocal"):
        yield (
            "The device's properties state no local detuning, so that field was checked against the profile. "
            "If Braket rejects it, ask for access through Braket Direct."
        )


def _resumption(reply: Mapping[str, Any]) -> str:
    if (until := paused_until(reply)) is None:
        return "does not say when it will resume"
    return f"{'expects' if until > now() else 'had expected'} to resume at {until:%a %Y-%m-%d %H:%M} UTC"
