"""All rows of a layout's truth table as the paths through a trellis, so that none has to be listed.

A row is optimal in every gadget and wire. The trellis takes these parts one at a time, and its states are the
values of the pins that join the parts behind to those ahead. So it grows with the layout's width alone.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from camera_hw.layout.model import Layout
from camera_hw.layout.propagation import gadget_optima

MAX_STATES = 1 << 14  # a cut through Aquila's 16 columns crosses 8 wires at most, and a few gadgets
MAX_LINKS = 500_000


class Stage(NamedTuple):
    """One part: the `atoms` that no earlier part has, and their states in each of its optima, its `rows`.

    State s is reached from `sources[s, k]` by `choices[s, k]`. A choice past the last row is padding.
    """

    atoms: tuple[int, ...]
    rows: np.ndarray
    sources: np.ndarray
    choices: np.ndarray


Trellis = list[Stage]


class _Part(NamedTuple):
    """`optima` are bit masks over the whole layout's atoms."""

    atoms: tuple[int, ...]
    optima: list[int]


def trellises(layout: Layout, held: Mapping[int, int] | None = None) -> list[Trellis] | None:
    """One for each connected piece, or None if the layout is too wide. `held` atoms have the given state."""
    parts = [_held(part, held or {}) for part in _parts(layout)]
    users: dict[int, list[int]] = {}
    for number, part in enumerate(parts):
        for atom in part.atoms:
            users.setdefault(atom, []).append(number)
    touching = [{other for atom in part.atoms for other in users[atom]} for part in parts]
    sites, left, found, links = layout.sites, set(range(len(parts))), [], 0
    centres = [sites[part.atoms[len(part.atoms) // 2]] for part in parts]
    while left:
        piece = _narrowest_first(min(left), parts, touching, users)
        left -= set(piece)
        sweeps = [sorted(piece, key=lambda number: centres[number][::way]) for way in (1, -1)]
        orders = [[parts[number] for number in order] for order in (piece, *sweeps)]
        order = min(orders, key=lambda each: sum(2 ** pins.bit_count() for pins in _open_pins(each)))
        if (trellis := _built(order)) is None or (links := links + links_of(trellis)) > MAX_LINKS:
            return None
        found.append(trellis)
    return found


def links_of(trellis: Trellis) -> int:
    return sum(stage.sources.size for stage in trellis)


def over_paths(
    trellis: Trellis, branches: Callable[[Stage], np.ndarray], along: np.ufunc, across: np.ufunc
) -> np.ndarray:
    """Combine `branches[choice, sample]` along each path, then the paths across. Padding needs a branch."""
    values = None
    for stage in trellis:
        branch, reached = branches(stage), None
        for sources, choices in zip(stage.sources.T, stage.choices.T, strict=True):
            way = branch[choices]
            if values is not None:
                along(way, values[sources], out=way)
            reached = way if reached is None else across(reached, way, out=reached)
        values = reached
    assert values is not None
    return values[0]


def _parts(layout: Layout) -> Iterator[_Part]:
    for gadget in layout.gadgets:
        optima = gadget_optima(layout, gadget)
        masks = [sum((mask >> k & 1) << atom for k, atom in enumerate(gadget.atoms)) for mask in optima]
        yield _Part(gadget.atoms, masks)
    for wire in layout.wires:
        yield _Part(wire, [sum(1 << atom for atom in wire[first::2]) for first in (0, 1)])


def _held(part: _Part, held: Mapping[int, int]) -> _Part:
    bound = [atom for atom in part.atoms if atom in held]
    return _Part(part.atoms, [mask for mask in part.optima if all(mask >> a & 1 == held[a] for a in bound)])


def _narrowest_first(
    start: int, parts: list[_Part], touching: list[set[int]], users: dict[int, list[int]]
) -> list[int]:
    """The piece that holds `start`. Each next part opens the fewest pins, less those that it closes."""
    order: dict[int, None] = {}
    beside = {start}

    def widening(number: int) -> tuple[int, int]:
        behind = [
            (sum(user in order for user in users[atom]), len(users[atom])) for atom in parts[number].atoms
        ]
        return sum((done + 1 < every) - (done > 0) for done, every in behind), number

    while beside:
        order[chosen := min(beside, key=widening)] = None
        beside = {number for number in beside | touching[chosen] if number not in order}
    return list(order)


def _open_pins(order: list[_Part]) -> Iterator[int]:
    """After each part, a mask of the atoms so far that a later part has too."""
    ahead, pins = Counter(atom for part in order for atom in part.atoms), 0
    for part in order:
        ahead.subtract(part.atoms)
        for atom in part.atoms:
            pins = pins | 1 << atom if ahead[atom] else pins & ~(1 << atom)
        yield pins


def _built(order: list[_Part]) -> Trellis | None:
    """With held atoms there may be no path. The trellis then ends in padding alone."""
    stages, states, before = [], [0], 0
    for part, after in zip(order, _open_pins(order), strict=True):
        shared = before & sum(1 << atom for atom in part.atoms)
        ways: dict[int, list[tuple[int, int]]] = {}
        for source, state in enumerate(states):
            for choice, mask in enumerate(part.optima):
                if state & shared == mask & shared:
                    ways.setdefault((state | mask) & after, []).append((source, choice))
        if len(ways) > MAX_STATES:
            return None
        ways = ways or {0: []}
        most, padding = max(1, *map(len, ways.values())), (0, len(part.optima))
        table = np.array([each + [padding] * (most - len(each)) for each in ways.values()])
        atoms = tuple(atom for atom in part.atoms if not before >> atom & 1)
        rows = np.array([[mask >> atom & 1 for atom in atoms] for mask in part.optima], bool)
        stages.append(Stage(atoms, rows.reshape(len(part.optima), len(atoms)), table[..., 0], table[..., 1]))
        states, before = list(ways), after
    return stages
