"""Local rewriting. Each step looks at one window of at most four signals, and never at a query."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from typing import TypeAlias

from camera_hw.circuit.netlist import truth_columns
from camera_hw.compiler.logic.cuts import Cut, cut_tables, cuts_of
from camera_hw.compiler.logic.network import Network, Node

# A literal, or (xor, negated, left, right).
Formula: TypeAlias = "int | tuple[bool, int, Formula, Formula]"

_ATOMS = {False: 7, True: 10}  # of an AND and of an XOR, with their share of the wiring
_LEAVES = 4
_WINDOW = 24
_PASSES = 4


def rewrite(network: Network) -> Network:
    """Replace each gate's private cone by the cheapest equal formula, which recovers XORs from ANDs."""
    for _ in range(_PASSES):
        better = _Pass(network.swept()).run()
        if _cost(better) >= _cost(network):
            break
        network = better
    return network


def _cost(network: Network) -> int:
    return sum(_ATOMS[node.xor] for node in network.nodes.values())


class _Pass:
    """One sweep in evaluation order. A replaced gate stays as `formula AND 1`, which sweeping removes."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.uses = Counter(output >> 1 for output in network.outputs)
        self.readers: dict[int, list[int]] = defaultdict(list)
        self.cuts: dict[int, list[Cut]] = {}
        for node in network.nodes.values():
            self.uses.update(node.fanins)

    def run(self) -> Network:
        for number in list(self.network.nodes):
            cuts = cuts_of(self.network, number, self.cuts, _LEAVES)
            best, gain = None, 0
            for cut in cuts:
                for formula in self._formulas(number, cut):
                    if (saved := self._freed(number, _literals(formula)) - _formula_cost(formula)) > gain:
                        best, gain = formula, saved
            if best is not None:
                self._replace(number, best)
            self._register(number)
        return self.network.swept()

    def _register(self, number: int) -> None:
        self.cuts[number] = cuts_of(self.network, number, self.cuts, _LEAVES)
        for fanin in self.network.nodes[number].fanins:
            self.readers[fanin].append(number)

    def _formulas(self, number: int, cut: Cut) -> Iterator[Formula]:
        """Other ways to compute a gate: from one or two live signals of its window, or from the cut."""
        ones = (1 << (1 << len(cut))) - 1
        tables = cut_tables(self.network, [number], cut)
        target = tables.pop(number)
        window = list(tables)
        for source in window:
            for reader in self.readers[source][-_WINDOW:] if source else ():
                node = self.network.nodes[reader]
                if (
                    self.uses[reader]
                    and reader not in tables
                    and tables.keys() >= set(node.fanins)
                    and len(window) < _WINDOW
                ):
                    tables[reader] = node.value(tables[node.a >> 1], tables[node.b >> 1], ones)
                    window.append(reader)
        literal = {
            tables[node] ^ ones * flip: 2 * node + flip for node in reversed(window) for flip in (0, 1)
        }
        if target in literal:
            yield literal[target]
            return
        for negated, wanted in enumerate((target, target ^ ones)):
            for a, b in combinations([table for table in literal if table & wanted == wanted], 2):
                if a & b == wanted:
                    yield False, negated, literal[a], literal[b]
        yield from (
            (True, 0, literal[a], literal[a ^ target]) for a in literal if a ^ target in literal and a & 1
        )
        if len(cut) == 3:
            yield _renamed(_cheapest_formulas()[target], cut)

    def _freed(self, number: int, kept: list[int]) -> int:
        """Atoms of the gates that die if `number` reads only the literals `kept`."""
        lost: Counter[int] = Counter()
        lost.subtract(literal >> 1 for literal in kept)
        atoms, dying = 0, [number]
        while dying:
            node = self.network.nodes[dying.pop()]
            atoms += _ATOMS[node.xor] if node.a > 1 else 0
            for fanin in node.fanins:
                lost[fanin] += 1
                if lost[fanin] == self.uses[fanin] and fanin in self.network.nodes:
                    dying.append(fanin)
        return atoms

    def _replace(self, number: int, formula: Formula) -> None:
        literal = self._build(formula)
        self.uses[literal >> 1] += 1
        released = list(self.network.nodes[number].fanins)
        self.network.nodes[number] = Node(False, 1, literal)
        while released:
            fanin = released.pop()
            self.uses[fanin] -= 1
            if not self.uses[fanin] and fanin in self.network.nodes:
                released += self.network.nodes[fanin].fanins

    def _build(self, formula: Formula) -> int:
        if isinstance(formula, int):
            return formula
        xor, negated, left, right = formula
        node = Node(xor, self._build(left), self._build(right))
        number = self.network.inputs + 1 + len(self.network.nodes)
        self.network.nodes[number] = node
        self.uses.update(node.fanins)
        self._register(number)
        return 2 * number + negated


def _literals(formula: Formula) -> list[int]:
    return [formula] if isinstance(formula, int) else _literals(formula[2]) + _literals(formula[3])


def _formula_cost(formula: Formula) -> int:
    if isinstance(formula, int):
        return 0
    return _ATOMS[formula[0]] + _formula_cost(formula[2]) + _formula_cost(formula[3])


def _negated(formula: Formula) -> Formula:
    return formula ^ 1 if isinstance(formula, int) else (formula[0], formula[1] ^ 1, formula[2], formula[3])


def _renamed(formula: Formula, cut: Cut) -> Formula:
    if isinstance(formula, int):
        return 2 * cut[formula >> 1] + (formula & 1)
    return formula[0], formula[1], _renamed(formula[2], cut), _renamed(formula[3], cut)


@cache
def _cheapest_formulas() -> dict[int, Formula]:
    """A cheap formula for each function of three inputs, grown a literal or a gate at a time."""
    best: dict[int, tuple[int, Formula]] = {}

    def offer(table: int, cost: int, formula: Formula) -> None:
        if table not in best or cost < best[table][0]:
            best[table], best[table ^ 255] = (cost, formula), (cost, _negated(formula))

    for k, column in enumerate(truth_columns(3)):
        offer(column, 0, 2 * k)
    for _ in range(4):
        small = [item for item in best.items() if item[1][0] <= _ATOMS[True]]
        for (a, (cost_a, left)), (b, (cost_b, right)) in product(small, list(best.items())):
            offer(a & b, cost_a + cost_b + _ATOMS[False], (False, 0, left, right))
            offer(a ^ b, cost_a + cost_b + _ATOMS[True], (True, 0, left, right))
    return {table: formula for table, (_, formula) in best.items()}
