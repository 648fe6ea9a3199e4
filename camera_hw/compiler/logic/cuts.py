"""Cuts: small sets of nodes through which every path to a gate passes."""

from collections.abc import Iterable

from camera_hw.circuit.netlist import truth_columns
from camera_hw.compiler.logic.network import Network

Cut = tuple[int, ...]

_CUTS_PER_NODE = 12


def cuts_of(network: Network, node: int, known: dict[int, list[Cut]], leaves: int) -> list[Cut]:
    """The cuts of `node` with at most `leaves` leaves, from those `known` for its fan-ins."""
    left, right = (
        [(fanin,), *known.get(fanin, ())] if fanin else [()] for fanin in network.nodes[node].fanins
    )
    merged = {tuple(sorted({*a, *b})) for a in left for b in right}
    return sorted((cut for cut in merged if len(cut) <= leaves), key=lambda cut: (len(cut), cut))[
        :_CUTS_PER_NODE
    ]


def cut_tables(network: Network, roots: Iterable[int], cut: Cut) -> dict[int, int]:
    """Truth tables over the cut, for its leaves and for every gate between them and `roots`."""
    ones = (1 << (1 << len(cut))) - 1
    tables = {0: 0, **dict(zip(cut, truth_columns(len(cut)), strict=True))}
    for number in network.cone(roots, cut):
        node = network.nodes[number]
        tables[number] = node.value(tables[node.a >> 1], tables[node.b >> 1], ones)
    return tables
