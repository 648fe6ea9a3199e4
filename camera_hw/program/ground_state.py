"""Whether the lowest classical state of the real Hamiltonian, tails included, is an optimum of the graph."""

from typing import NamedTuple

import numpy as np

from camera_hw.arguments import typed
from camera_hw.device.interactions import interactions
from camera_hw.program.compensation import as_played
from camera_hw.program.model import Program
from camera_hw.program.spectrum import low_states

_STATES_TIMES_ATOMS = 4_000_000  # keeps the check to a few seconds at any size


class GroundState(NamedTuple):
    """`gap`, in rad/µs, is the lowest energy of any other state less that of the lowest optimal one.

    It is negative when the ground state is not optimal, and None when no state of the other kind lies
    within reach. `exact` is False when the search had to leave states out, and the answer is an estimate.
    """

    optimal: bool
    gap: float | None
    exact: bool

    def __str__(self) -> str:
        if self.optimal:
            text = (
                "optimal, with a wide gap"
                if self.gap is None
                else f"optimal, with a gap of {self.gap:.1f} rad/µs"
            )
        elif self.gap is None:
            text = "NOT optimal, and no optimal state is near it: the query may have no solution"
        else:
            text = f"NOT optimal, by {-self.gap:.1f} rad/µs; --detuning per-site may mend that"
        return text if self.exact else f"{text} (estimated: too many states to list)"


@typed
def ground_state(program: Program) -> GroundState:
    """Check the end of the sweep. This searches classically, so it only informs: no program depends on it."""
    count = program.sites_per_copy
    single = as_played(program.hamiltonian.first_sites(count), program.device.noise)
    query = program.query
    spectrum = low_states(
        np.array(query.sites),
        np.array(query.weights),
        interactions(single.positions, program.device.c6),
        single.detunings(single.freeze_time),
        window=0,
        width=max(500, _STATES_TIMES_ATOMS // count),
    )
    optimal = spectrum.weights == program.target_weight
    if optimal.all() or not optimal.any():
        return GroundState(bool(optimal[0]), None, spectrum.complete)
    gap = float(spectrum.energies[~optimal][0] - spectrum.energies[optimal][0])
    return GroundState(gap > 0, gap, spectrum.complete)
