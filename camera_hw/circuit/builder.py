"""Circuits written in Python: `build_circuit({"y": (a & b) ^ (b | c)})`."""

import itertools
from collections.abc import Iterable, Mapping
from numbers import Integral

from camera_hw.circuit.draft import ONE, ZERO, Draft, Names, Net, listed, quoted
from camera_hw.circuit.netlist import Circuit, Op
from camera_hw.errors import InputError
from camera_hw.support.arguments import typed

_serials = itertools.count()


class Signal:
    """A wire of a circuit under construction. Get the first ones from `inputs`; combine with & | ^ ~."""

    __slots__ = ("_name", "_op", "_operands", "_serial")

    def __init__(self, op: Op, operands: tuple["Signal", ...] = (), name: str | None = None) -> None:
        self._op, self._operands, self._name = op, operands, name
        self._serial = next(_serials)  # a signal is always younger than its operands

    def __and__(self, other: "Signal | int") -> "Signal":
        return Signal("AND", (self, _signal(other)))

    def __or__(self, other: "Signal | int") -> "Signal":
        return Signal("OR", (self, _signal(other)))

    def __xor__(self, other: "Signal | int") -> "Signal":
        return Signal("XOR", (self, _signal(other)))

    def __invert__(self) -> "Signal":
        return Signal("NOT", (self,))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __bool__(self) -> bool:
        raise InputError("A signal has no truth value yet. Write & | ~ in place of `and`, `or` and `not`.")

    def __eq__(self, other: object) -> bool:
        # The default would answer False, which then passes for the constant 0.
        raise InputError("Signals cannot be compared. Write ~(a ^ b) for a == b, and a ^ b for a != b.")

    def __hash__(self) -> int:
        return self._serial

    def __repr__(self) -> str:
        return f"<Signal {self._name or self._op}>"


def inputs(*names: str) -> tuple[Signal, ...]:
    """One new input signal for each name: `a, b = inputs("a", "b")`."""
    return tuple(Signal("BUF", name=_port_name(name)) for name in names)


@typed
def build_circuit(
    outputs: Signal | Mapping[str, Signal | int],
    *,
    inputs: Iterable[Signal] | None = None,
    name: str = "circuit",
) -> Circuit:
    """The circuit that computes `outputs`, given by name. A lone signal is called "out".

    Its inputs are those that the outputs depend on, in the order of their declaration. Give `inputs` to
    choose another order or to keep unused ones.
    """
    wanted = outputs.values() if isinstance(outputs, Mapping) else [outputs]
    roots = [_signal(value) for value in wanted]
    cone = _cone(roots)
    used = {signal: signal._name for signal in cone if signal._name}
    ports = list(used.values()) if inputs is None else [_input_name(signal) for signal in inputs]
    for names in (ports, list(used.values())):
        if len(set(names)) < len(names):
            twice = next(port for port in names if names.count(port) > 1)
            raise InputError(f"Two inputs are called {quoted(twice)}. Declare and list each input once.")
    if missing := sorted(set(used.values()) - set(ports)):
        raise InputError(f"The outputs depend on {listed(missing)}. Add that to `inputs`.")

    draft = Draft(name)
    for port in ports:
        draft.add_input(port)
    nets: dict[Signal, Net] = {}
    for signal in cone:
        nets[signal] = signal._name or draft.gate(signal._op, [nets[s] for s in signal._operands])
    labels = outputs if isinstance(outputs, Mapping) else [Names(ports).fresh("out")]
    for label, root in zip(labels, roots, strict=True):
        if nets[root] != _port_name(label):
            draft.assign(label, nets[root])
        draft.add_output(label)
    return draft.finish(name)


def _cone(roots: list[Signal]) -> list[Signal]:
    """Every signal that the roots depend on, operands first."""
    seen, stack = set(roots), list(roots)
    while stack:
        fresh = set(stack.pop()._operands) - seen
        seen |= fresh
        stack.extend(fresh)
    return sorted(seen, key=lambda signal: signal._serial)


def _signal(value: object) -> Signal:
    if isinstance(value, Signal):
        return value
    if isinstance(value, Integral) and value in (ZERO, ONE):
        return Signal("CONST1" if value else "CONST0")
    raise InputError(f"Expected a signal, 0 or 1, but got {quoted(value)}. Signals come from `inputs`.")


def _input_name(signal: object) -> str:
    if isinstance(signal, Signal) and signal._name:
        return signal._name
    raise InputError(f"`inputs` holds {quoted(signal)}. List only signals that the function `inputs` made.")


def _port_name(name: object) -> str:
    if isinstance(name, str) and name.split() == [name]:
        return name
    raise InputError(f'A port name is one word, but got {quoted(name)}. Write inputs("a", "b").')
