"""Cover a network with cells, each of which one gadget realises."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from camera_hw.circuit.netlist import truth_columns
from camera_hw.compiler.logic.cuts import Cut, cut_tables, cuts_of
from camera_hw.compiler.logic.network import Network
from camera_hw.errors import InputError
from camera_hw.gadgets.library import GadgetLibrary, choices
from camera_hw.gadgets.matching import COPY, Logic

MAX_WIRED_SLOTS = 4  # a tile has four sides


class Cell(NamedTuple):
    """Some logic, and the net on each of its slots. A net is a node of the network."""

    logic: Logic
    nets: tuple[int, ...]

    @property
    def reads(self) -> tuple[int, ...]:
        return self.nets[: self.logic.inputs]


@dataclass(frozen=True)
class Netlist:
    """Cells, and the outputs as literals. Input k is net k + 1."""

    cells: tuple[Cell, ...]
    outputs: tuple[int, ...]

    @property
    def has_wires(self) -> bool:
        return any(map(any, self.wired()))

    def wired(self) -> list[tuple[int, ...]]:
        """For each slot of each cell, 1 if its net reaches another slot. The others need only be seen."""
        terminals = Counter(net for cell in self.cells for net in cell.nets)
        return [tuple(int(terminals[net] > 1) for net in cell.nets) for cell in self.cells]


def map_cells(
    network: Network, library: GadgetLibrary, greed: float, rng: random.Random, cones: bool = True
) -> Netlist:
    """One cell per gate, then each merge that the library allows, taken with probability `greed`.

    Without `cones`, no cell has three inputs.
    """
    cover = _Cover(network, library)
    cover.merge_siblings(greed, rng)
    if cones and network.simplify:
        cover.merge_cones(greed, rng)
    cells = list(cover.cells.values())
    carried = {net for cell in cells for net in cell.nets}
    cells += [
        Cell(COPY, (net,)) for net in sorted({output >> 1 for output in network.outputs} - carried - {0})
    ]
    netlist = Netlist(tuple(cells), tuple(network.outputs))
    for cell, wired in zip(cells, netlist.wired(), strict=True):
        if gadget_atoms(library, cell.logic, wired) is None:
            raise missing_gadget(library, cell.logic)
    return netlist


def missing_gadget(library: GadgetLibrary, logic: Logic) -> InputError:
    tables = " ".join(f"{table:0{1 << logic.inputs}b}"[::-1] for table in logic.tables)
    what = f"the truth table {tables}" if tables else "a fan-out" if logic == COPY else "a crossing"
    return InputError(f"The gadget library {library.name!r} cannot wire {what}. Add a gadget for it.")


@cache
def gadget_atoms(library: GadgetLibrary, logic: Logic, wired: tuple[int, ...]) -> int | None:
    """The size of the smallest gadget with a tap on each wired slot, if there is one."""
    if sum(wired) > MAX_WIRED_SLOTS:
        return None
    return min(
        (len(match.gadget.sites) for match in choices(library, logic) if match.offers(wired)), default=None
    )


class _Cover:
    def __init__(self, network: Network, library: GadgetLibrary) -> None:
        self.network, self.library = network, library
        self.ports = {output >> 1 for output in network.outputs}
        a, b = truth_columns(2)
        self.cells = {
            number: Cell(Logic(2, (node.value(a, b, 0b1111),)), (*node.fanins, number))
            for number, node in network.nodes.items()
        }
        self.terminals = Counter(net for cell in self.cells.values() for net in cell.nets)

    def merge_cones(self, greed: float, rng: random.Random) -> None:
        """Fold gates that only one gate needs into a three-input gadget."""
        cuts: dict[int, list[Cut]] = {}
        for number in self.network.nodes:
            cuts[number] = cuts_of(self.network, number, cuts, 3)
        merged = {n for n in self.network.nodes if n not in self.cells or len(self.cells[n].logic.tables) > 1}
        for root in reversed(self.network.nodes):
            for cut in sorted(cut for cut in cuts[root] if len(cut) == 3):
                cone = self.network.cone([root], cut)
                if merged.isdisjoint(cone) and self.ports.isdisjoint(cone[:-1]) and rng.random() < greed:
                    inside = Counter(net for number in cone for net in self.cells[number].nets)
                    table = cut_tables(self.network, [root], cut)[root]
                    private = all(inside[number] == self.terminals[number] for number in cone[:-1])
                    if private and self._merge(cone, Cell(Logic(3, (table,)), (*cut, root))):
                        merged.update(cone)

    def merge_siblings(self, greed: float, rng: random.Random) -> None:
        """Let gates on the same two nets share a gadget, as in a half adder."""
        siblings = defaultdict(list)
        for number, cell in self.cells.items():
            if len(set(cell.reads)) == cell.logic.inputs == 2:
                siblings[cell.reads].append(number)
        for first, *others in siblings.values():
            for other in others:
                a, b = self.cells[first], self.cells[other]
                both = Cell(Logic(2, a.logic.tables + b.logic.tables), a.nets + b.nets[2:])
                distinct = {b.logic.tables[0], b.logic.tables[0] ^ 0b1111}.isdisjoint(a.logic.tables)
                if distinct and rng.random() < greed:
                    self._merge([other, first], both)

    def _merge(self, numbers: list[int], cell: Cell) -> bool:
        """Put `cell` in the place of the last of `numbers`, if that should not cost atoms."""
        old = [self.cells[number] for number in numbers]
        change = Counter(cell.nets)
        change.subtract(net for gone in old for net in gone.nets)
        before = [self._atoms(gone, Counter()) for gone in old]
        after = self._atoms(cell, change)
        if after is None or after > sum(atoms or 0 for atoms in before):
            return False
        for number in numbers:
            del self.cells[number]
        self.cells[numbers[-1]] = cell
        self.terminals.update(change)
        return True

    def _atoms(self, cell: Cell, change: Counter[int]) -> int | None:
        """The gadget's size, and one atom for each wire."""
        wired = tuple(int(self.terminals[net] + change[net] > 1) for net in cell.nets)
        size = gadget_atoms(self.library, cell.logic, wired)
        return None if size is None else size + sum(wired)
