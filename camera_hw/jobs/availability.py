"""When the device runs tasks, read leniently from GetDevice: none of this may stop a submission."""

from collections.abc import Mapping
from datetime import UTC, datetime, time, timedelta
from typing import Any

from camera_hw.errors import printable

_WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAYS = {"Everyday": _WEEK, "Weekdays": _WEEK[:5], "Weekend": _WEEK[5:]}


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
