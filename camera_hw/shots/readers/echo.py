"""Whether the program that a results file echoes is the one that the user gave."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache

import numpy as np

from camera_hw.device.profile import Limits, load_device
from camera_hw.errors import InputError
from camera_hw.program.hamiltonian import Hamiltonian, Series

# In µm, µs and rad/µs: above the rounding of a number that passed through a float, below any real change.
_TOLERANCE = 1e-7


class OtherProgramError(InputError):
    def __init__(self, name: str, difference: str) -> None:
        super().__init__(
            f"{name} comes from another program than the given one: {difference}. Decoding it would give "
            "wrong answers. Give the program that was run, or none for the counts and densities alone."
        )


def register_difference(positions: np.ndarray, filling: tuple[int, ...], given: Hamiltonian) -> str | None:
    """How the register that ran differs from the given one, or None."""
    if len(positions) != len(given.sites):
        return f"it has {len(positions)} sites, not {len(given.sites)}"
    theirs, ours = positions.ravel(), given.positions.ravel()
    if (apart := ~_alike(theirs, ours, _grids().position_grid)).any():
        site = int(apart.argmax()) // 2
        return (
            "its sites are at other positions, or in another order: site {}, counted from 0, is at "
            "({:.9g}, {:.9g}) µm, not ({:.9g}, {:.9g})".format(site, *positions[site], *given.positions[site])
        )
    return None if filling == given.filling else "other sites are filled"


def difference(ran: Hamiltonian, given: Hamiltonian) -> str | None:
    """How the physics that ran differs from the given one, or None.

    Redundant points do not matter, nor does it if one of the two was rounded to Aquila's grids.
    """
    if found := register_difference(ran.positions, ran.filling, given):
        return found
    grids = _grids()
    ran = replace(
        ran,
        rabi=_unrounded(ran.rabi, given.rabi, grids.rabi_grid),
        phase=_unrounded(ran.phase, given.phase, grids.phase_grid),
        detuning=_unrounded(ran.detuning, given.detuning, grids.detuning_grid),
        local=ran.local and _unrounded(ran.local, given.local or ran.local, grids.detuning_grid),
    )
    if not _close(ran.duration, given.duration):
        return f"it lasts {ran.duration:g} µs, not {given.duration:g}"
    times = np.union1d(ran.knots, given.knots)
    # The phase jumps at its points, so it is compared between them. Its last value is never played.
    between = ((times[:-1] + times[1:]) / 2)[np.diff(times) > _TOLERANCE]
    for what, first, second in (
        ("Rabi frequency", ran.rabi.at(times), given.rabi.at(times)),
        ("phase", ran.phase.held_at(between), given.phase.held_at(between)),
        ("detuning", ran.detunings(times), given.detunings(times)),
    ):
        if not _close(first, second):
            return f"its {what} differs"
    return None


@cache
def _grids() -> Limits:
    return load_device().as_stated().limits


def _unrounded(ran: Series, given: Series, grid: float) -> Series:
    """`ran`, with the given times or values wherever rounding is all that parts the two."""

    def chosen(theirs: Sequence[Decimal], ours: Sequence[Decimal], step: float) -> tuple[Decimal, ...]:
        same = len(theirs) == len(ours) and _alike(np.array(theirs, float), np.array(ours, float), step).all()
        return tuple(ours if same else theirs)

    return Series(chosen(ran.times, given.times, _grids().time_grid), chosen(ran.values, given.values, grid))


def _alike(first: np.ndarray, second: np.ndarray, grid: float) -> np.ndarray:
    """Where the numbers are equal, or one is the other rounded. The vendors break ties differently."""
    gap = np.abs(first - second)
    off_grid = np.minimum(*(np.abs(each - grid * np.round(each / grid)) for each in (first, second)))
    return (gap <= _TOLERANCE) | ((gap <= grid / 2 + _TOLERANCE) & (off_grid <= _TOLERANCE))


def _close(first: np.ndarray | float, second: np.ndarray | float) -> bool:
    return bool(np.allclose(first, second, rtol=0, atol=_TOLERANCE))
