"""Refuse work that would not fit in memory, before any of it is allocated."""

from pathlib import Path

import psutil

from camera_hw.errors import InputError

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def available_bytes() -> int:
    """Free memory, within the limits of this process's container or batch job."""
    return min([psutil.virtual_memory().available, *_cgroup_room()])


def require(needed: float, what: str, mend: str) -> int:
    """Refuse if `needed` bytes are not free; otherwise say how many are."""
    if needed > (free := available_bytes()):
        raise InputError(
            f"{what} would need about {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB is free. {mend}"
        )
    return free


def _cgroup_room() -> list[int]:
    """What each enclosing control group, of version 1 or 2, still allows."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return []
    room = []
    for _, controllers, path in memberships:
        if controllers not in ("", "memory"):
            continue
        limit, used = ("memory.limit_in_bytes", "total_rss") if controllers else ("memory.max", "anon")
        group = Path(path.lstrip("/"))
        for folder in (_CGROUPS / controllers / name for name in (group, *group.parents)):
            try:
                # The group's total usage would count cached files, which the kernel gives back.
                usage = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                room.append(max(0, int((folder / limit).read_text()) - int(usage[used])))
            except (OSError, ValueError, KeyError):  # no such group here, or its limit is "max"
                continue
    return room
