"""Inputs that can trade places. It looks at four signals at a time, and never at the pins' solutions."""

from collections.abc import Collection, Mapping
from itertools import combinations

from camera_hw.circuit.netlist import Circuit, truth_columns
from camera_hw.layout.model import Layout

_WIDEST = 4


def interchangeable(circuit: Circuit, fixed: Collection[str] = ()) -> list[list[str]]:
    """Groups of inputs, none of them `fixed`, within which any exchange leaves every output as it is.

    Two inputs are in a group if, for some few inputs, all that leaves the gates which read only those few is
    the same when the two are exchanged.
    """
    support = {name: frozenset([name]) for name in circuit.inputs}
    for gate in circuit.gates:  # one input too many will do to show that a net is too wide
        inputs = sorted(frozenset().union(*(support[net] for net in gate.operands)))
        support[gate.name] = frozenset(inputs[: _WIDEST + 1])
    groups: dict[str, frozenset[str]] = {}
    for few in {inputs for inputs in support.values() if 2 <= len(inputs) <= _WIDEST}:
        read = (net for gate in circuit.gates if not support[gate.name] <= few for net in gate.operands)
        leaving = [net for net in {*read, *circuit.outputs} if support[net] <= few]
        lanes = dict.fromkeys(circuit.inputs, 0) | dict(zip(few, truth_columns(len(few)), strict=True))
        ones = (1 << 2 ** len(few)) - 1
        nets = circuit.simulate(lanes, ones)
        for a, b in combinations(few.difference(fixed), 2):
            exchanged = circuit.simulate(lanes | {a: lanes[b], b: lanes[a]}, ones)
            if all(exchanged[net] == nets[net] for net in leaving):
                joined = frozenset([a, b]).union(groups.get(a, ()), groups.get(b, ()))
                groups |= dict.fromkeys(joined, joined)
    return sorted(map(sorted, set(groups.values())))


def relabelled(layout: Layout, moves: Mapping[str, str]) -> Layout:
    """The same atoms, with each input in `moves` where another was. It is certified again."""
    ports, count = layout.ports, len(layout.circuit.inputs)
    by_name = {port.name: port for port in ports[:count]}
    inputs = (by_name[moves.get(name, name)].model_copy(update={"name": name}) for name in by_name)
    return Layout.model_validate(dict(layout) | {"ports": (*inputs, *ports[count:])})
