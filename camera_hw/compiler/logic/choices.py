"""The netlists that attempts start from: only placing them shows which is the smallest."""

import random

from camera_hw.compiler.logic.cells import Netlist
from camera_hw.compiler.logic.forms import reordered
from camera_hw.compiler.logic.mapping import estimated_atoms, map_cells
from camera_hw.compiler.logic.network import Network
from camera_hw.gadgets.library import GadgetLibrary

_DOUBT = 2.0  # atoms, about what a merge saves
_HOPELESS = 4  # atoms above the best estimate


def netlists(
    networks: tuple[Network, ...], library: GadgetLibrary, seed: int, draws: int
) -> tuple[Netlist, tuple[Netlist, ...]]:
    """A plain netlist, in which no cell has three inputs, and the most promising of many, the best first."""
    rng = random.Random(seed)
    plain, merged = (map_cells(networks[0], library, 0, rng, most_inputs) for most_inputs in (2, 3))
    if not merged.has_wires:
        return plain, (merged,)
    found = [merged, plain]
    for draw in range(draws):
        network = networks[-1 if draw % 8 == 7 else 0]
        if draw % 4 and network.simplify:
            network = reordered(network, rng)
        doubt, most_inputs = (0.0, 2) if draw % 2 and network.simplify else (_DOUBT, 3)
        found.append(map_cells(network, library, doubt, rng, most_inputs))
    atoms = {netlist: estimated_atoms(netlist, library) for netlist in found}
    worst = min(atoms.values()) + _HOPELESS
    return plain, tuple(
        sorted((netlist for netlist in atoms if atoms[netlist] <= worst), key=atoms.__getitem__)
    )
