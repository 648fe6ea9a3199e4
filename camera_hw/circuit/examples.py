"""The four circuits of the CAMERA paper, with its port names, and multipliers of any size."""

from collections.abc import Callable

from camera_hw.circuit.builder import Signal, build_circuit, inputs
from camera_hw.circuit.netlist import Circuit, Gate, Op
from camera_hw.errors import InputError

MAX_MULTIPLIER_BITS = 256


def _paper_circuit(name: str, input_count: int, *gates: tuple[str, Op, str, str]) -> Circuit:
    return Circuit(
        name=name,
        inputs=tuple(f"I{k + 1}" for k in range(input_count)),
        outputs=tuple(sorted(net for net, *_ in gates if net.startswith("O"))),
        gates=tuple(Gate(net, op, (a, b)) for net, op, a, b in gates),
    )


BUILT_IN: dict[str, Callable[[], Circuit]] = {
    "three-gate": lambda: _paper_circuit(
        "three-gate", 3, ("p", "AND", "I1", "I2"), ("q", "OR", "I2", "I3"), ("O1", "XOR", "p", "q")
    ),
    "unsat": lambda: _paper_circuit("unsat", 1, ("O1", "XOR", "I1", "I1")),
    "full-adder": lambda: _paper_circuit(
        "full-adder",
        3,
        ("s", "XOR", "I1", "I2"),
        ("O1", "XOR", "s", "I3"),
        ("c1", "AND", "s", "I3"),
        ("c2", "AND", "I1", "I2"),
        ("O2", "OR", "c1", "c2"),
    ),
    "multiplier": lambda: _paper_circuit(
        "multiplier",
        4,
        ("O1", "AND", "I1", "I2"),
        ("p10", "AND", "I3", "I2"),
        ("p01", "AND", "I1", "I4"),
        ("p11", "AND", "I3", "I4"),
        ("O2", "XOR", "p10", "p01"),
        ("c1", "AND", "p10", "p01"),
        ("O3", "XOR", "p11", "c1"),
        ("O4", "AND", "p11", "c1"),
    ),
}


def array_multiplier(bits: int) -> Circuit:
    """p = a × b from half and full adders. The ports are a0.., b0.. and p0.., least significant first."""
    if not isinstance(bits, int) or not 1 <= bits <= MAX_MULTIPLIER_BITS:
        raise InputError(f"A multiplier has 1 to {MAX_MULTIPLIER_BITS} bits per factor, not {bits!r}.")
    a = inputs(*(f"a{k}" for k in range(bits)))
    b = inputs(*(f"b{k}" for k in range(bits)))
    total = [bit & b[0] for bit in a]
    for row in range(1, bits):
        carry: list[Signal] = []
        for place, bit in enumerate(a, row):
            digit, carry_out = _add(bit & b[row], *total[place : place + 1], *carry)
            total[place : place + 1], carry = [digit], [carry_out]
        total += carry
    product = {f"p{k}": total[k] if k < len(total) else 0 for k in range(2 * bits)}
    return build_circuit(product, name=f"multiplier-{bits}x{bits}")


def _add(x: Signal, y: Signal, carry: Signal | None = None) -> tuple[Signal, Signal]:
    half = x ^ y
    return (half, x & y) if carry is None else (half ^ carry, (half & carry) | (x & y))
