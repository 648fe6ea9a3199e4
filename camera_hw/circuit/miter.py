"""The miter of two circuits: one output that is 1 exactly on the inputs where they disagree."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import computed_field, model_validator

from camera_hw.circuit.draft import ZERO, Draft, Names, Net, listed, quoted
from camera_hw.circuit.netlist import Circuit
from camera_hw.circuit.words import assignment, numbers, words_of
from camera_hw.errors import InputError, warn
from camera_hw.support.arguments import typed
from camera_hw.support.saved import Value


class PortValues(Value):
    """One circuit's bits on one assignment, under its own port names."""

    inputs: dict[str, int]
    outputs: dict[str, int]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def words(self) -> dict[str, int]:
        """The number that each word of inputs or outputs holds."""
        return numbers(self.inputs | self.outputs, words_of((*self.inputs, *self.outputs)))

    @model_validator(mode="before")
    @classmethod
    def _without_words(cls, fields: Any) -> Any:
        """They follow from the bits, so files that were saved without them have them too."""
        return {k: v for k, v in fields.items() if k != "words"} if isinstance(fields, dict) else fields


def spelled(values: PortValues) -> tuple[str, str]:
    """The inputs and the outputs as text, such as "a=5 b=7" and "p=35"."""
    words = words_of((*values.inputs, *values.outputs))
    return assignment(values.inputs, words), assignment(values.outputs, words)


class Comparison(Value):
    """Two circuits on the same assignment. `differing` pairs the outputs of `a` and `b` that disagree."""

    a: PortValues
    b: PortValues
    differing: tuple[tuple[str, str], ...]


@typed
def miter(a: Circuit, b: Circuit, *, by_position: bool = False) -> Circuit:
    """A circuit with the inputs of `a` and one output, "differ", that is 1 where `a` and `b` disagree.

    Ports are matched by name, or with `by_position` in their order. A one-bit vector `en[0]` matches `en`.
    """
    inputs, outputs = _match(a, b, by_position)
    if by_position:
        _warn_of_crossings(a, b)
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
    inputs, outputs = (_namesakes(x, y) for _, x, y in sides)
    unmatched = [
        f"only the {which} has the {role} {listed(names)}"
        for (role, x, y), pairs in zip(sides, (inputs, outputs), strict=True)
        for which, names in (("first", _without(x, pairs)), ("second", _without(y, pairs.values())))
        if names
    ]
    if unmatched:
        mend = (
            f"{unequal} either" if counts else "To match them in order, use --by-position (by_position=True)"
        )
        raise InputError(f"{circuits} by name: {'; '.join(unmatched)}. {mend}.")
    return list(inputs.items()), list(outputs.items())


def _namesakes(ours: tuple[str, ...], theirs: tuple[str, ...]) -> dict[str, str]:
    """Each of our ports that has a namesake among theirs, with that namesake."""
    same, lone, their_lone = set(theirs), _lone_bits(ours), _lone_bits(theirs)
    pairs = {port: their_lone[stem] for stem, port in lone.items() if stem in their_lone}
    return {port: pairs.get(port, port) for port in ours if port in same or port in pairs}


def _lone_bits(ports: tuple[str, ...]) -> dict[str, str]:
    """The ports `en` or `en[0]` by their stem `en`, where no other port has that stem."""
    stems = [re.sub(r"\[-?\d+\]$", "", port) for port in ports]
    uses = Counter(stems)
    both = zip(stems, ports, strict=True)
    return {stem: port for stem, port in both if uses[stem] == 1 and port in (stem, f"{stem}[0]")}


def _warn_of_crossings(a: Circuit, b: Circuit) -> None:
    """Tools list the bits of a vector in different orders, and then equal circuits seem to differ."""
    crossed, all_named = [], True
    for ours, theirs in ((a.inputs, b.inputs), (a.outputs, b.outputs)):
        pairs = _namesakes(ours, theirs)
        all_named &= len(pairs) == len(ours)
        crossed += [(x, y) for x, y in zip(ours, theirs, strict=True) if pairs.get(x, y) != y]
    if crossed:
        shown = ", ".join(f"{quoted(x)} with {quoted(y)}" for x, y in crossed[:4])
        more = f" and {len(crossed) - 4} more" if len(crossed) > 4 else ""
        mend = "leave out --by-position (by_position=True)" if all_named else "list them in the same order"
        warn(
            f"Matching by position crosses ports that share names: it pairs {shown}{more}. "
            f"To pair each port with its namesake, {mend}."
        )


def _without(names: tuple[str, ...], others: Iterable[str]) -> list[str]:
    excluded = set(others)
    return [name for name in names if name not in excluded]
