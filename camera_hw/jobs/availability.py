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


def queue_size(reply: Mapping[str, Any]) -> str | None:
    """Tasks waiting at normal priority. Braket gives text, such as ">4000"."""
    for queue in reply.get("deviceQueueInfo", ()):
        if queue.get("queue") == "QUANTUM_TASKS_QUEUE" and queue.get("queuePriority") != "Priority":
            return printable(queue.get("queueSize"), 20)
    return None
