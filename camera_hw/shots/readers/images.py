"""What Braket and Bloqade both record: an image of the atoms before the pulse, and one after it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from camera_hw.errors import InputError, printable
from camera_hw.shots.model import Shots
from camera_hw.shots.readers.cells import succeeded


class Images(NamedTuple):
    """One shot. A bit is 1 where an atom is seen, so a Rydberg atom and an empty site both give 0."""

    status: str
    before: Any
    after: Any

    @property
    def usable(self) -> bool:
        return bool(succeeded(self.status)) and bool(self.before) and bool(self.after)

    def in_order(self, sites: Sequence[int]) -> "Images":
        """An image of another length is left as it is, to be refused later."""
        before, after = (
            [image[k] for k in sites] if isinstance(image, list) and len(image) == len(sites) else image
            for image in (self.before, self.after)
        )
        return Images(self.status, before, after)


def shots_from_images(
    images: Sequence[Images], filling: Sequence[int] | None, name: str, notes: list[str], **fields: Any
) -> Shots:
    """`filling` is what the program asked for; None takes every site as wanted. `name` stands in errors."""
    usable = {number: shot for number, shot in enumerate(images, 1) if shot.usable}
    if filling is None:
        if not usable:
            raise InputError(f"{name} holds no shots and no program. The task may have failed.")
        filling = [1] * len(next(iter(usable.values())).before)
    before = _bits({number: shot.before for number, shot in usable.items()}, len(filling), name)
    after = _bits({number: shot.after for number, shot in usable.items()}, len(filling), name)
    if failed := Counter(printable(shot.status, 40) for shot in images if not shot.usable):
        notes = [*notes, failure_note(failed)]
    return Shots.from_arrays(
        ~after,
        before,
        filling="".join(str(int(bit)) for bit in filling),
        failed=failed.total(),
        notes=tuple(notes),
        **fields,
    )


def failure_note(failed: Counter[str]) -> str:
    statuses = ", ".join(f"{count} with status {status}" for status, count in failed.most_common(5))
    return f"Shots without two good images count as not loaded: {statuses}."


def _bits(rows: dict[int, Any], sites: int, name: str) -> np.ndarray:
    for number, row in rows.items():
        if not isinstance(row, list) or len(row) != sites or row.count(0) + row.count(1) != sites:
            raise InputError(
                f"{name}, shot {number}: expected {sites} bits, one for each site, but found "
                f"{printable(row, 60)}. The file is damaged, or comes from another program."
            )
    try:
        return np.frombuffer(b"".join(map(bytes, rows.values())), dtype=bool).reshape(-1, sites)
    except TypeError:  # 1.0 for 1
        return np.array(list(rows.values()), dtype=bool).reshape(-1, sites)
