"""How well a program's physics matches its graph."""

from typing import NamedTuple

from camera_hw.arguments import typed
from camera_hw.device.interactions import interactions, king_adjacency
from camera_hw.program.compensation import as_played
from camera_hw.program.model import Program
from camera_hw.program.tiling import residual


class Margins(NamedTuple):
    """Energies in rad/µs, at the end of the sweep, and the blockade radius at the peak of the drive, in µm.

    Detunings should lie above the strongest tail, and not far above the weakest blockade, which is None
    without edges. `tile_residual` is the largest shift that other copies can give an atom.
    """

    blockade_radius: float | None
    weakest_blockade: float | None
    largest_detuning: float
    smallest_detuning: float
    strongest_tail: float
    tile_residual: float


@typed
def margins(program: Program) -> Margins:
    """The weakest blockade, the range of detunings and the strongest tail of a program."""
    whole, count, c6 = program.hamiltonian, program.sites_per_copy, program.device.c6
    single = as_played(whole.first_sites(count), program.device.noise)
    coupling = interactions(single.positions, c6)
    edges = king_adjacency(program.query.sites)
    final = single.detunings(single.freeze_time)
    peak = float(max(single.rabi.values))
    return Margins(
        blockade_radius=(c6 / peak) ** (1 / 6) if peak > 0 else None,
        weakest_blockade=float(coupling[edges].min()) if edges.any() else None,
        largest_detuning=float(final.max()),
        smallest_detuning=float(final.min()),
        strongest_tail=float(coupling[~edges].max()),
        tile_residual=residual(whole.positions, count, c6),
    )
