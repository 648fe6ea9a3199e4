"""Whether the program that a results file echoes is the one that the user gave."""

import numpy as np

from camera_hw.errors import InputError
from camera_hw.program.hamiltonian import Hamiltonian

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
    if not _close(positions, given.positions):
        return "its sites are at other positions, or in another order"
    return None if filling == given.filling else "other sites are filled"


def difference(ran: Hamiltonian, given: Hamiltonian) -> str | None:
    """How the physics that ran differs from the given one, or None. Redundant points do not matter."""
    if found := register_difference(ran.positions, ran.filling, given):
        return found
    if not _close(ran.duration, given.duration):
        return f"it lasts {ran.duration:g} µs, not {given.duration:g}"
    times = np.union1d(ran.knots, given.knots)
    for what, first, second in (
        ("Rabi frequency", ran.rabi.at(times), given.rabi.at(times)),
        ("phase", ran.phase.at(times), given.phase.at(times)),
        ("detuning", ran.detunings(times), given.detunings(times)),
    ):
        if not _close(first, second):
            return f"its {what} differs"
    return None


def _close(first: np.ndarray | float, second: np.ndarray | float) -> bool:
    return bool(np.allclose(first, second, rtol=0, atol=_TOLERANCE))
