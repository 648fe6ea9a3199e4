"""Verilog's x and z: harmless where no input lets them reach an output, and refused otherwise."""

from collections.abc import Callable, Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import NamedTuple

from camera_hw.circuit.draft import UNKNOWN, Draft, Driver, Net, quoted
from camera_hw.circuit.netlist import FOLDS
from camera_hw.errors import InputError, printable

MAX_CONFLICTS = 100_000

_MEND = "Give it a value of 0 or 1 there. An x also comes from a division by 0 and an index out of range."


_Causes = Mapping[Net, Callable[[], InputError]]


class _Rails(NamedTuple):
    """The SAT literals that say that a net is surely 0, and surely 1. Neither holds for x."""

    low: int
    high: int


def settle_unknowns(draft: Draft, causes: _Causes | None = None, cleared: Collection[Net] = ()) -> None:
    """Prove that no output is ever x, in three-valued logic. Any value will then do for x, and it gets 0.

    The solver is asked only about x, and nothing that it finds goes into the circuit. `causes` has the
    refusals for copies of x that stand for something else, such as a latch. The buffers in `cleared` turn
    an x into 0.
    """
    if not any(UNKNOWN in driver.operands for _, driver in draft.gates()):
        return
    drivers = dict(draft.gates())
    try:
        order = list(TopologicalSorter({net: d.operands for net, d in drivers.items()}).static_order())
    except CycleError:
        order = []  # finishing the draft reports the loop or the x
    if order:
        _refuse_if_reached(draft, drivers, order, causes or {}, cleared)
        draft.drive(UNKNOWN, "CONST0")


def _refuse_if_reached(
    draft: Draft, drivers: dict[Net, Driver], order: list[Net], causes: _Causes, cleared: Collection[Net]
) -> None:
    from pysat.solvers import Glucose4

    formula = _Formula()
    rails: dict[Net, _Rails] = {}
    for net in order:
        if net in cleared:
            high = rails[drivers[net].operands[0]].high
            rails[net] = _Rails(-high, high)
        elif net in drivers:
            rails[net] = formula.gate(drivers[net], rails)
        else:
            literal = next(formula.variables)
            rails[net] = _Rails(-formula.true, -formula.true) if net == UNKNOWN else _Rails(-literal, literal)
    doubtful = [name for name, _ in draft.outputs if name in rails and rails[name].low != -rails[name].high]
    formula.clauses.append([-formula.true, *(formula.all([-r for r in rails[name]]) for name in doubtful)])
    with Glucose4(bootstrap_with=formula.clauses) as solver:
        solver.conf_budget(MAX_CONFLICTS)
        reached = solver.solve_limited()
        holds = set(solver.get_model() or ()) if reached else set()
    if reached is False:
        return
    if reached is None:
        line = next(driver.line for driver in drivers.values() if UNKNOWN in driver.operands)
        raise draft.error(f"it is too hard to tell whether an x or z reaches an output. {_MEND}", line)
    output = net = next(name for name in doubtful if holds.isdisjoint(rails[name]))
    line = 0
    while net != UNKNOWN:
        if net in causes:
            raise causes[net]()
        line = drivers[net].line or line
        net = next(
            n for n in drivers[net].operands if rails[n].low != -rails[n].high and holds.isdisjoint(rails[n])
        )
    example = " ".join(f"{name}={int(rails[name].high in holds)}" for name in draft.inputs if name in rails)
    when = f", as with {printable(example, 160)}" if example else ""
    raise draft.error(f"an x or z reaches output {quoted(output)}{when}. {_MEND}", line)


class _Formula:
    def __init__(self) -> None:
        self.variables = count(1)
        self.true = next(self.variables)
        self.clauses = [[self.true]]

    def all(self, literals: list[int]) -> int:
        result = next(self.variables)
        self.clauses += [[-result, literal] for literal in literals]
        self.clauses.append([result, *(-literal for literal in literals)])
        return result

    def any(self, literals: list[int]) -> int:
        return -self.all([-literal for literal in literals])

    def gate(self, driver: Driver, rails: dict[Net, _Rails]) -> _Rails:
        fold, negated = FOLDS[driver.op]
        lows, highs = [rails[n].low for n in driver.operands], [rails[n].high for n in driver.operands]
        if fold == "XOR":
            low, high = lows[0], highs[0]
            for zero, one in zip(lows[1:], highs[1:], strict=True):
                low, high = (
                    self.any([self.all([low, zero]), self.all([high, one])]),
                    self.any([self.all([low, one]), self.all([high, zero])]),
                )
        elif fold == "AND":
            low, high = self.any(lows), self.all(highs)
        else:
            low, high = self.all(lows), self.any(highs)
        if all(zero == -one for zero, one in zip(lows, highs, strict=True)):
            low = -high  # no x leads here, which the solver need not find out
        return _Rails(high, low) if negated else _Rails(low, high)
