"""Any graph as an unweighted king subgraph: a wire for each vertex, and a tile wherever a wire passes.

Why it works. A wire is a tree of tiles, with joints for edges. With none of its joints excited it is free in
every tile, and so gains one more than it has joints. Each excited joint gains one but costs the tiles on both
sides, so with any excited it gains at most as many as it has joints. Hence an independent set has at most
`offset` atoms, plus one for each wire with no excited joint, less one for each edge between two such wires.
Any independent set of the graph reaches that bound: excite all joints of the other wires.
"""

from collections import defaultdict
from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from camera_hw.gadgets.king import Site
from camera_hw.paper.cnf.conflicts import Edge
from camera_hw.paper.cnf.routes import NONE
from camera_hw.paper.cnf.tiles import JOINTS, PITCH, find_tile


class Lattice(NamedTuple):
    sites: tuple[Site, ...]
    offset: int  # its largest independent set, less the graph's
    joints: tuple[tuple[int, ...], ...]  # for each vertex, as indices of sites


def build_lattice(routes: np.ndarray, edges: Sequence[Edge]) -> Lattice:
    joined = set(edges)
    inner: list[Site] = []
    joints: list[list[Site]] = [[] for _ in routes]
    offset = 0
    for (column, row), wires in _wires_by_tile(routes).items():
        tile = find_tile(tuple(wires.values()), tuple(wires) in joined)
        x, y = PITCH * column, PITCH * row
        inner += [(x + dx, y + dy) for dx, dy in tile.inner]
        offset += tile.constant
        for vertex, sides in wires.items():
            # A joint is made by the tile to its west or south.
            joints[vertex] += [(x + JOINTS[side][0], y + JOINTS[side][1]) for side in sides if side in "EN"]
    sites = sorted(inner + [site for own in joints for site in own])
    index = {site: k for k, site in enumerate(sites)}
    left, bottom = (min(values) for values in zip(*sites, strict=True))
    return Lattice(
        tuple((x - left, y - bottom) for x, y in sites),
        offset + sum(map(len, joints)),
        tuple(tuple(index[site] for site in own) for own in joints),
    )


def _wires_by_tile(routes: np.ndarray) -> dict[Site, dict[int, str]]:
    """For each tile, the vertices whose wires pass it, in rising order, and the sides that each leaves by."""
    tiles: dict[Site, dict[int, str]] = defaultdict(dict)
    for vertex, (column, bottom, top, row, left, right) in enumerate(routes.tolist()):
        if column != NONE:
            for y in range(bottom, top + 1):
                tiles[column, y][vertex] = "S" * (y > bottom) + "N" * (y < top)
        if row != NONE:
            for x in range(left, right + 1):
                tiles[x, row][vertex] = tiles[x, row].get(vertex, "") + "W" * (x > left) + "E" * (x < right)
    return tiles


def chosen_vertices(joints: Sequence[Sequence[int]], edges: Sequence[Edge], excited: Set[int]) -> set[int]:
    """An independent set of the graph, of at least `len(excited) - offset` vertices."""
    chosen = {vertex for vertex, own in enumerate(joints) if excited.isdisjoint(own)}
    for u, v in edges:
        if u in chosen:
            chosen.discard(v)  # the tile of this edge has already paid for it
    return chosen
