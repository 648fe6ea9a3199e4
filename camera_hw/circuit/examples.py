"""The four circuits of the CAMERA paper, with its port names, and multipliers of any size."""

import re
from collections.abc import Callable

from camera_hw.circuit.builder import Signal, build_circuit, inputs
from camera_hw.circuit.draft import Draft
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


def built_in(name: str) -> Circuit | None:
    """The circuit of this name, if there is one."""
    if not (size := re.fullmatch(r"multiplier-([0-9]{1,100})x([0-9]{1,100})", name)):
        return BUILT_IN[name]() if name in BUILT_IN else None
    return array_multiplier(int(size[1]), int(size[2]))


def array_multiplier(bits: int, b_bits: int | None = None) -> Circuit:
    """p = a × b from half and full adders. The ports are a0.., b0.. and p0.., least significant first.

    `a` has `bits` bits, and so has `b` unless `b_bits` is given.
    """
    b_bits = bits if b_bits is None else b_bits
    for width in (bits, b_bits):
        if not isinstance(width, int) or not 1 <= width <= MAX_MULTIPLIER_BITS:
            raise InputError(f"A multiplier has 1 to {MAX_MULTIPLIER_BITS} bits per factor, not {width!r}.")
    name = f"multiplier-{bits}x{b_bits}"
    Draft(name).check_gates(5 * (bits - 1) * (b_bits - 1))  # at least these, known before any is made
    a = inputs(*(f"a{k}" for k in range(bits)))
    b = inputs(*(f"b{k}" for k in range(b_bits)))
    total = [bit & b[0] for bit in a]
    for row in range(1, b_bits):
        carry: list[Signal] = []
        for place, bit in enumerate(a, row):
            digit, *carry = _add(bit & b[row], *total[place : place + 1], *carry)
            total[place : place + 1] = [digit]
        total += carry
    product = {f"p{k}": total[k] if k < len(total) else 0 for k in range(bits + b_bits)}
    return build_circuit(product, name=name)


def _add(x: Signal, y: Signal | None = None, carry: Signal | None = None) -> tuple[Signal, ...]:
    """The sum, and then the carry if there can be one."""
    if y is None:
        return (x,)
    half = x ^ y
    return (half, x & y) if carry is None else (half ^ carry, (half & carry) | (x & y))
