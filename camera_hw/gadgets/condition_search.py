"""Find the gadgets for conditions on four signals.

`python -m camera_hw.gadgets.condition_search` writes the shipped ones again, in about four minutes.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from camera_hw.gadgets.conditions import SHIPPED, SIGNALS, Shape, drawing_of, gadget_of, kind_of
from camera_hw.gadgets.dynamics import dressed_gap
from camera_hw.gadgets.king import Site, enumerate_optima
from camera_hw.gadgets.matching import Logic, matches, rank, taps_of, worthwhile
from camera_hw.gadgets.shapes import weighted_shapes
from camera_hw.support.files import write_atomic

_ROWS = tuple(range(4, 12))  # fewer tie two signals together, and more take more atoms than two gadgets do
_RIVALS = 2  # shapes for one way to wire a kind


def search_conditions(most_atoms: int = 11) -> dict[str, str]:
    """Drawings by kind. For each way to wire it: the smallest, and of those the least troublesome."""
    smallest: dict[tuple[int, tuple[int, ...]], list[Shape]] = defaultdict(list)
    for atoms in range(SIGNALS, most_atoms + 1):
        for sites, weights in weighted_shapes(atoms, _ROWS, solid=True):
            for kind, ring, shape in _readings(tuple(sites), tuple(weights)):
                rivals = smallest[kind, ring]
                if not rivals or len(rivals[0][0]) == atoms:
                    rivals.append(shape)
    by_kind: dict[int, set[Shape]] = defaultdict(set)
    for (kind, _), rivals in smallest.items():
        by_kind[kind].update(sorted(set(rivals), key=_trouble)[:_RIVALS])
    found = {}
    for kind, shapes in sorted(by_kind.items()):
        logic = Logic(SIGNALS, forbidden=kind ^ 0xFFFF)
        able = (match for shape in sorted(shapes) for match in matches(gadget_of(shape), logic))
        kept = dict.fromkeys(match.gadget for match in worthwhile(able, logic))
        found[f"{kind:04x}"] = " ".join(map(drawing_of, sorted(kept, key=rank)))
    return found


def _readings(
    sites: tuple[Site, ...], weights: tuple[int, ...]
) -> Iterator[tuple[int, tuple[int, ...], Shape]]:
    """For any four signals that tell the optima apart: their kind, and the signals of the taps in turn."""
    if len(taps := taps_of(sites, weights)) < 2:
        return
    optima = enumerate_optima(sites, weights)[1]
    columns = (sum((mask >> atom & 1) << k for k, mask in enumerate(optima)) for atom in range(len(sites)))
    signals = [min(column, column ^ (1 << len(optima)) - 1) for column in columns]
    for four in combinations(sorted(set(signals) - {0}), SIGNALS):
        wired = [four.index(signals[tap]) for tap in taps if signals[tap] in four]
        if len(set(wired)) < 2:
            continue
        rows = {sum((bits >> k & 1) << slot for slot, bits in enumerate(four)) for k in range(len(optima))}
        if len(rows) == len(optima):
            kind, places = kind_of(sum(1 << row for row in rows))
            ring = [places[slot] for slot in wired]
            turns = (way[k:] + way[:k] for way in (ring, ring[::-1]) for k in range(len(ring)))
            pins = tuple(atom for atom, signal in enumerate(signals) if signal in four)
            yield kind, tuple(min(turns)), (sites, weights, pins)


def _trouble(shape: Shape) -> tuple[int, float, Shape]:
    """Light atoms that take no wire need anchors. Gaps are rounded so that every machine ranks alike."""
    sites, weights, pins = shape
    light = weights.count(1) - len(set(taps_of(sites, weights)) & set(pins))
    return light, -round(dressed_gap(sites, weights), 6), shape


if __name__ == "__main__":
    write_atomic(SHIPPED, json.dumps(search_conditions(), indent=0) + "\n")
