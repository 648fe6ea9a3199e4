"""A circuit as clauses. Variables count from 1, the inputs first, and a negative literal is a negation."""

from collections.abc import Iterator, Mapping
from itertools import count

from camera_hw.circuit.netlist import FOLDS, Circuit

Clause = tuple[int, ...]


def tseitin(circuit: Circuit, pins: Mapping[str, int]) -> tuple[Clause, ...]:
    """Clauses that hold exactly when every gate and pin does. None is padded to a common length."""
    variables = count(1)
    literal = {name: next(variables) for name in circuit.inputs}
    clauses: list[Clause] = []
    for name, op, operands in circuit.gates:
        fold, negated = FOLDS[op]
        value = _fold(fold, [literal[net] for net in operands], variables, clauses)
        literal[name] = -value if negated else value
    clauses += [(literal[name] if bit else -literal[name],) for name, bit in pins.items()]
    # A gate that reads one signal twice repeats a literal, or has a clause that always holds.
    return tuple(tuple(dict.fromkeys(each)) for each in clauses if set(each).isdisjoint(-k for k in each))


def _fold(fold: str, operands: list[int], variables: Iterator[int], clauses: list[Clause]) -> int:
    """Add a gate's clauses and give its literal. NOT and buffers need none, as on the gadget route."""
    if len(operands) == 1:
        return operands[0]
    if fold == "AND":
        return -_fold("OR", [-operand for operand in operands], variables, clauses)
    if fold == "OR":
        result = next(variables)
        clauses += [*((-operand, result) for operand in operands), (*operands, -result)]
        return result
    a = operands[0]
    for b in operands[1:]:
        result = next(variables)
        clauses += [(a, b, -result), (a, -b, result), (-a, b, result), (-a, -b, -result)]
        a = result
    return a
