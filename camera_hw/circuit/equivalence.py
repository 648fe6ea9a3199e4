"""A classical proof that two netlists agree. It guards the compiler and never answers a user's query."""

import random
from typing import Any

from camera_hw.circuit.netlist import FOLDS, Circuit, truth_columns

EXHAUSTIVE_INPUTS = 16
_SAMPLED_ROWS = 4096


def differing_output(first: Circuit, second: Circuit) -> str | None:
    """The name in `first` of an output on which the two can differ, ports matched by position."""
    count = len(first.inputs)
    exhaustive = count <= EXHAUSTIVE_INPUTS
    rows = 1 << count if exhaustive else _SAMPLED_ROWS
    rng = random.Random(0)
    columns = truth_columns(count) if exhaustive else [rng.getrandbits(rows) for _ in range(count)]
    ones = (1 << rows) - 1
    values = [c.simulate(dict(zip(c.inputs, columns, strict=True)), ones) for c in (first, second)]
    pairs = list(zip(first.outputs, second.outputs, strict=True))
    for a, b in pairs:
        if values[0][a] != values[1][b]:
            return a
    if exhaustive:
        return None

    from pysat.solvers import Solver

    with Solver(name="minisat22") as solver:
        sweep = _Sweep(solver, columns, ones)
        literals = [sweep.add(first, values[0]), sweep.add(second, values[1])]
        return next((a for a, b in pairs if not sweep.equal(literals[0][a], literals[1][b])), None)


class _Sweep:
    """SAT sweeping: nets that simulate alike are proved equal as they come, which keeps each proof local."""

    _TRIES = 8
    _CONFLICTS = 2000

    def __init__(self, solver: Any, columns: list[int], ones: int) -> None:
        self._solver, self._ones = solver, ones
        self._variables = len(columns) + 1
        self._true = self._variables
        solver.add_clause([self._true])
        self._alike: dict[int, list[int]] = {ones: [self._true]}
        for variable, column in enumerate(columns, 1):
            self._merge(variable, column)

    def add(self, circuit: Circuit, values: dict[str, int]) -> dict[str, int]:
        """Encode a circuit, and give the literal of each net."""
        literals = {name: variable for variable, name in enumerate(circuit.inputs, 1)}
        for name, op, operands in circuit.gates:
            fold, negated = FOLDS[op]
            result, *rest = [literals[net] for net in operands] or [-self._true]
            for other in rest:
                result = self._gate(fold, result, other)
            result = -result if negated else result
            literals[name] = self._merge(result, values[name]) if rest else result
        return literals

    def equal(self, a: int, b: int, conflicts: int | None = None) -> bool:
        for case in ([a, -b], [-a, b]) if a != b else ():
            self._solver.conf_budget(conflicts or -1)
            if self._solver.solve_limited(assumptions=case) is not False:
                return False
            self._solver.add_clause([-literal for literal in case])
        return True

    def _gate(self, fold: str, a: int, b: int) -> int:
        if fold == "OR":
            return -self._gate("AND", -a, -b)
        self._variables += 1
        y = self._variables
        conjunction = [[-y, a], [-y, b], [y, -a, -b]]
        parity = [[-y, a, b], [-y, -a, -b], [y, -a, b], [y, a, -b]]
        self._solver.append_formula(conjunction if fold == "AND" else parity)
        return y

    def _merge(self, literal: int, signature: int) -> int:
        if not signature & 1:
            return -self._merge(-literal, signature ^ self._ones)
        candidates = self._alike.setdefault(signature, [])
        for other in candidates[: self._TRIES]:
            if self.equal(literal, other, self._CONFLICTS):
                return other
        candidates.append(literal)
        return literal
