"""Cover a network with cells, each of which one gadget realises."""

import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import NamedTuple

from camera_hw.circuit.netlist import truth_columns
from camera_hw.compiler.logic.cuts import Cut, cut_tables, cuts_of
from camera_hw.compiler.logic.network import Network
from camera_hw.errors import InputError
from camera_hw.gadgets.library import GadgetLibrary, choices
from camera_hw.gadgets.matching import COPY, Logic, apply_table

MAX_WIRED_SLOTS = 4  # a tile has four sides


class Cell(NamedTuple):
    """Some logic, and the net on each of its slots. A net is a node of the network."""

    logic: Logic
    nets: tuple[int, ...]

    @property
    def reads(self) -> tuple[int, ...]:
        return self.nets[: self.logic.inputs]

    @property
    def is_wire(self) -> bool:
        """A condition that two signals agree, or differ."""
        return self.logic.inputs == 2 and self.logic.forbidden in (0b0110, 0b1001)

    def over(self, tables: Mapping[int, int], inputs: int) -> Logic:
        """The same logic as a function of other inputs, from the truth tables of the nets that it reads."""
        read, ones = [tables[net] for net in self.reads], (1 << (1 << inputs)) - 1
        *outputs, forbidden = (apply_table(t, read, ones) for t in (*self.logic.tables, self.logic.forbidden))
        return Logic(inputs, tuple(outputs), forbidden)


@dataclass(frozen=True)
class Netlist:
    """Cells, and the ports as literals. A netlist for one query has no outputs."""

    cells: tuple[Cell, ...]
    inputs: tuple[int, ...]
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
        cover.merge_conditions(greed, rng)
    cells, inputs = _joined(list(cover.cells.values()), network.input_literals)
    outputs = () if network.sources else tuple(network.outputs)
    carried = Counter(net for cell in cells for net in cell.nets)
    # Each input is read from an atom of its own, so that the atoms and not the decoder make two agree.
    # Two cells may share a pin, and each lone wire brings one more atom.
    sharing = Counter(literal >> 1 for literal in inputs if literal > 1)
    spare = [net for net, count in sharing.items() for _ in range(count - max(1, (carried[net] + 1) // 2))]
    cells += [Cell(COPY, (net,)) for net in [*spare, *sorted({out >> 1 for out in outputs} - {0, *carried})]]
    netlist = Netlist(tuple(cells), inputs, outputs)
    for cell, wired in zip(cells, netlist.wired(), strict=True):
        if gadget_atoms(library, cell.logic, wired) is None:
            raise missing_gadget(library, cell.logic)
    return netlist


def _joined(cells: list[Cell], inputs: tuple[int, ...]) -> tuple[list[Cell], tuple[int, ...]]:
    """Make one net of the two that a wire condition joins, and drop the condition."""
    same: dict[int, int] = {}

    def literal_of(net: int) -> int:
        literal = 2 * net
        while literal >> 1 in same:
            literal = same[literal >> 1] ^ literal & 1
        return literal

    kept = []
    for cell in cells:
        if cell.is_wire:
            early, late = sorted(map(literal_of, cell.nets))
            late ^= cell.logic.forbidden & 1
            if early >> 1 != late >> 1:
                same[late >> 1] = early ^ late & 1
            elif early != late:
                # The wires contradict each other, which no single step shows. The atoms get that as clauses.
                rows = (row for row in range(4) if cell.logic.forbidden >> row & 1)
                kept += [Cell(Logic(2, forbidden=1 << row), cell.nets) for row in rows]
        else:
            kept.append(cell)

    def renamed(cell: Cell) -> Cell:
        literals, count = [literal_of(net) for net in cell.nets], cell.logic.inputs
        ones = (1 << (1 << count)) - 1
        columns = [
            column ^ ones * (bit & 1) for column, bit in zip(truth_columns(count), literals, strict=False)
        ]
        logic = Cell(cell.logic, tuple(range(count))).over(dict(enumerate(columns)), count)
        tables = (table ^ ones * (bit & 1) for table, bit in zip(logic.tables, literals[count:], strict=True))
        return Cell(logic._replace(tables=tuple(tables)), tuple(literal >> 1 for literal in literals))

    return list(map(renamed, kept)), tuple(literal_of(literal >> 1) ^ literal & 1 for literal in inputs)


def missing_gadget(library: GadgetLibrary, logic: Logic) -> InputError:
    tables = " ".join(f"{table:0{1 << logic.inputs}b}"[::-1] for table in logic.tables)
    if logic.forbidden:
        return InputError(f"The gadget library {library.name!r} cannot wire a clause. Add a gadget for it.")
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
        self.conditions = {output >> 1: output & 1 for output in network.outputs if network.sources}
        a, b = truth_columns(2)
        self.cells = {
            number: self._cell(number, node.fanins, node.value(a, b, 0b1111))
            for number, node in network.nodes.items()
        }
        self.terminals = Counter(net for cell in self.cells.values() for net in cell.nets)

    def _cell(self, root: int, reads: tuple[int, ...], table: int) -> Cell:
        if root in self.conditions:
            ones = (1 << (1 << len(reads))) - 1
            return Cell(Logic(len(reads), forbidden=table if self.conditions[root] else table ^ ones), reads)
        return Cell(Logic(len(reads), (table,)), (*reads, root))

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
                    if private and self._merge(cone, self._cell(root, cut, table)):
                        merged.update(cone)

    def merge_siblings(self, greed: float, rng: random.Random) -> None:
        """Let gates that depend on the same two nets share a gadget, as in a half adder. Each keeps an atom."""
        hosts: dict[int, list[int]] = {}
        for number, gate in list(self.cells.items()):
            if len(set(gate.reads)) < 2 or gate.logic.forbidden:
                continue
            for first in hosts.get(gate.reads[0], ()):
                host = self.cells[first]
                tables = dict(zip(host.nets, (*truth_columns(2), *host.logic.tables), strict=True))
                if gate.reads[1] in tables:
                    (table,) = gate.over(tables, 2).tables
                    both = Cell(Logic(2, (*host.logic.tables, table)), (*host.nets, number))
                    distinct = {table, table ^ 0b1111}.isdisjoint([0, *tables.values()])
                    if distinct and rng.random() < greed and self._merge([number, first], both):
                        hosts[number] = [first]
                        break
            else:
                for net in gate.nets:
                    hosts.setdefault(net, []).append(number)

    def merge_conditions(self, greed: float, rng: random.Random) -> None:
        """Let conditions on the same three nets share a gadget, though never all that the query has."""
        left = len(self.conditions)
        for first, other in permutations(self.conditions, 2):
            if left > 2 and first in self.cells and other in self.cells:
                host, guest = self.cells[first], self.cells[other]
                if len(host.nets) == 3 and set(guest.nets) <= set(host.nets) and rng.random() < greed:
                    also = guest.over(dict(zip(host.nets, truth_columns(3), strict=True)), 3).forbidden
                    left -= self._merge(
                        [other, first], Cell(Logic(3, (), host.logic.forbidden | also), host.nets)
                    )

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
        if cell.is_wire:
            return 1
        wired = tuple(int(self.terminals[net] + change[net] > 1) for net in cell.nets)
        size = gadget_atoms(self.library, cell.logic, wired)
        return None if size is None else size + sum(wired)
