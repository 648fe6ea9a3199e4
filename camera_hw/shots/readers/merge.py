"""Several tasks' shots as one value that still knows where each task begins."""

from collections.abc import Sequence

from camera_hw.errors import InputError
from camera_hw.shots.model import Shots


def merge_shots(parts: Sequence[Shots], *, notes: Sequence[str] = ()) -> Shots:
    """All the shots, in order. `details["tasks"]` holds each part's details, `imaged` and `failed` counts."""
    if not parts:
        raise InputError("There are no shots to merge.")
    # A task that failed outright need not be of the same program: only its notes count.
    if 0 < len(measured := [part for part in parts if part.rydberg]) < len(parts):
        alike = [part for part in parts if part.rydberg or _origin(part) == _origin(measured[0])]
        notes, parts = [*notes, *(note for part in parts for note in part.notes)], alike
    first = parts[0]
    if any(_origin(part) != _origin(first) for part in parts):
        raise InputError("Shots of different programs or registers cannot be merged. Decode them one by one.")
    all_notes = tuple(dict.fromkeys([*notes, *(note for part in parts for note in part.notes)]))
    if len(parts) == 1:
        return first.model_copy(update={"notes": all_notes})
    present = None
    if any(part.present is not None for part in parts):
        present = tuple(row for part in parts for row in part.present or (part.filling,) * len(part.rydberg))
    tasks = [
        {"task": number, **part.details, "imaged": len(part.rydberg), "failed": part.failed}
        for number, part in enumerate(parts)
    ]
    return Shots(
        source=" + ".join(dict.fromkeys(part.source for part in parts)),
        rehearsal=any(part.rehearsal for part in parts),
        details={"tasks": tasks}
        | {key: first.details[key] for key in first.details.keys() & {"rydberg_bit"}},
        notes=all_notes,
        filling=first.filling,
        rydberg=tuple(row for part in parts for row in part.rydberg),
        present=present,
        failed=sum(part.failed for part in parts),
        program=first.program,
        bare=first.bare,
        realisation=_realisations(parts),
    )


def _origin(part: Shots) -> tuple[object, ...]:
    return part.filling, part.program, part.bare and part.bare.ahs


def _realisations(parts: Sequence[Shots]) -> tuple[int, ...] | None:
    """Each part's draws are its own, so its numbers follow those of the part before."""
    if all(part.realisation is None for part in parts):
        return None
    labels: list[int] = []
    for part in parts:
        own = part.realisation or range(len(part.rydberg) * (part.program.copies if part.program else 1))
        start = max(labels, default=-1) + 1
        labels += [start + label for label in own]
    return tuple(labels)
