"""The miter of two circuits: one output that is 1 exactly on the inputs where they disagree."""

from collections.abc import Mapping

from camera_hw.arguments import typed
from camera_hw.circuit.draft import ZERO, Draft, Names, Net, listed
from camera_hw.circuit.netlist import Circuit
from camera_hw.errors import InputError
from camera_hw.saved import Value


class PortValues(Value):
    """One circuit's bits on one assignment, under its own port names."""

    inputs: dict[str, int]
    outputs: dict[str, int]


class Comparison(Value):
    """Two circuits on the same assignment. `differing` pairs the outputs of `a` and `b` that disagree."""

    a: PortValues
    b: PortValues
    differing: tuple[tuple[str, str], ...]


@typed
def miter(a: Circuit, b: Circuit, *, by_position: bool = False) -> Circuit:
    """A circuit with the inputs of `a` and one output, "differ", that is 1 where `a` and `b` disagree.

    Ports are matched by name, or with `by_position` in their order.
    """
    inputs, outputs = _match(a, b, by_position)
    draft = Draft("the miter")
    for name in a.inputs:
        draft.add_input(name)
    left = _include(draft, a, {name: name for name in a.inputs})
    right = _include(draft, b, {theirs: ours for ours, theirs in inputs})
    differences = [draft.gate("XOR", [left[ours], right[theirs]]) for ours, theirs in outputs] or [ZERO]
    output = Names(a.inputs).fresh("differ")
    draft.assign(output, draft.gate("OR", differences) if len(differences) > 1 else differences[0])
    draft.add_output(output)
    return draft.finish(f"{a.name} vs {b.name}")


def compare(a: Circuit, b: Circuit, inputs: Mapping[str, int], *, by_position: bool = False) -> Comparison:
    """Evaluate both circuits themselves, not their miter, on an assignment of the inputs of `a`."""
    input_pairs, output_pairs = _match(a, b, by_position)
    outputs = a.evaluate(inputs)
    first = PortValues(inputs={name: int(inputs[name]) for name in a.inputs}, outputs=outputs)
    renamed = {theirs: first.inputs[ours] for ours, theirs in input_pairs}
    second = PortValues(inputs={name: renamed[name] for name in b.inputs}, outputs=b.evaluate(renamed))
    differing = [(x, y) for x, y in output_pairs if first.outputs[x] != second.outputs[y]]
    return Comparison(a=first, b=second, differing=tuple(differing))


def _include(draft: Draft, circuit: Circuit, nets: dict[str, Net]) -> dict[str, Net]:
    for name, op, operands in circuit.gates:
        nets[name] = draft.gate(op, [nets[operand] for operand in operands])
    return nets


def _match(a: Circuit, b: Circuit, by_position: bool) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The pairs of inputs and the pairs of outputs."""
    sides = (("inputs", a.inputs, b.inputs), ("outputs", a.outputs, b.outputs))
    counts = [f"{len(x)} and {len(y)} {role}" for role, x, y in sides if len(x) != len(y)]
    unequal = f"They have {', and '.join(counts)}, so --by-position cannot match them"
    circuits = f"The ports of {listed([a.name])} and {listed([b.name])} do not match"
    if by_position:
        if counts:
            raise InputError(f"{circuits}. {unequal}. Give both the same number.")
        return list(zip(a.inputs, b.inputs, strict=True)), list(zip(a.outputs, b.outputs, strict=True))
    unmatched = [
        f"only the {which} has the {role} {listed(names)}"
        for role, x, y in sides
        for which, names in (("first", _without(x, y)), ("second", _without(y, x)))
        if names
    ]
    if unmatched:
        mend = (
            f"{unequal} either" if counts else "To match them in order, use --by-position (by_position=True)"
        )
        raise InputError(f"{circuits} by name: {'; '.join(unmatched)}. {mend}.")
    return [(name, name) for name in a.inputs], [(name, name) for name in a.outputs]


def _without(names: tuple[str, ...], others: tuple[str, ...]) -> list[str]:
    excluded = set(others)
    return [name for name in names if name not in excluded]
