"""Spread fixed atoms through a layout, one gadget or wire edge at a time. Nothing is guessed or tried out.

A set reaches W* exactly when it is optimal in every part. So each part can drop its optima that disagree with
what is fixed, and fix the atoms on which the rest agree. A part is looked at again only when one of its atoms
gets fixed, so the time is linear in the layout.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from camera_hw.gadgets.king import enumerate_optima
from camera_hw.layout.model import Layout
from camera_hw.layout.parts import PlacedGadget


class _Part(NamedTuple):
    """`optima` are bit masks over its own `atoms`."""

    atoms: tuple[int, ...]
    optima: tuple[int, ...]


def spread(layout: Layout, given: Mapping[int, int]) -> dict[int, int] | None:
    """The occupations that follow from those `given`, and these. None if some part has no optimum left."""
    parts, fixed = list(_parts(layout)), dict(given)
    users: list[list[_Part]] = [[] for _ in layout.atoms]
    for part in parts:
        for atom in part.atoms:
            users[atom].append(part)
    waiting = parts  # all of them, since a condition may fix an atom by itself
    while waiting:
        atoms, optima = waiting.pop()
        known = sum(1 << k for k, atom in enumerate(atoms) if atom in fixed)
        excited = sum(fixed.get(atom, 0) << k for k, atom in enumerate(atoms))
        if not (left := [mask for mask in optima if mask & known == excited]):
            return None
        for k, atom in enumerate(atoms):
            if atom not in fixed and len(bits := {mask >> k & 1 for mask in left}) == 1:
                fixed[atom] = bits.pop()
                waiting += users[atom]
    return fixed


def gadget_optima(layout: Layout, gadget: PlacedGadget) -> tuple[int, ...]:
    """As bit masks over the gadget's own atoms."""
    members = [layout.atoms[atom] for atom in gadget.atoms]
    shape = tuple((atom.x - members[0].x, atom.y - members[0].y) for atom in members)
    return enumerate_optima(shape, gadget.weights)[1]


def _parts(layout: Layout) -> Iterator[_Part]:
    for gadget in layout.gadgets:
        yield _Part(gadget.atoms, gadget_optima(layout, gadget))
    for wire in layout.wires:
        yield from (_Part(edge, (0b01, 0b10)) for edge in pairwise(wire))
