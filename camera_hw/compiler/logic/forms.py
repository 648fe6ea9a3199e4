"""Equivalent forms of a network, with the same gates but other wires, and so other crossings.

Where some gates treat three signals alike, as a full adder does, the signals may change places.
"""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import permutations, product

from camera_hw.circuit.netlist import truth_columns
from camera_hw.compiler.logic.cuts import Cut, cut_tables, cuts_of
from camera_hw.compiler.logic.network import Network, Node
from camera_hw.gadgets.matching import apply_table


def reordered(network: Network, rng: random.Random, share: float = 1.0) -> Network:
    """A random form, in which about this `share` of the windows is drawn anew. No two overlap."""
    cuts: dict[int, list[Cut]] = {}
    roots = defaultdict(list)
    for number in network.nodes:
        cuts[number] = cuts_of(network, number, cuts, 3)
        for cut in cuts[number]:
            roots[cut].append(number)
    uses = Counter(output >> 1 for output in network.outputs)
    uses.update(fanin for node in network.nodes.values() for fanin in node.fanins)
    nodes, taken = dict(network.nodes), set[int]()
    for cut in rng.sample(windows := [cut for cut in roots if len(cut) == 3], len(windows)):
        gates = network.cone(roots[cut], cut)
        if rng.random() < share and taken.isdisjoint(gates):
            inside = Counter(fanin for gate in gates for fanin in network.nodes[gate].fanins)
            tables = cut_tables(network, gates, cut)
            swaps = _symmetries([tables[gate] for gate in gates if uses[gate] > inside[gate]])
            if len(swaps) > 2:  # a window has two if just one gate's operands can change places
                literal = {
                    leaf: 2 * cut[k] + flip for leaf, (k, flip) in zip(cut, rng.choice(swaps), strict=True)
                }
                for gate in gates:
                    xor, *operands = nodes[gate]
                    nodes[gate] = Node(bool(xor), *(literal.get(a >> 1, a & ~1) ^ a & 1 for a in operands))
                taken.update(gates)
    form = replace(network, nodes=nodes).swept()
    # Gates may now coincide. If one is a query's condition, the form would need propagating again.
    return network if network.sources and len(form.nodes) < len(network.nodes) else form


def _symmetries(tables: list[int]) -> list[tuple[tuple[int, int], ...]]:
    """The orders of the three inputs, each negated or not, that leave all tables as they are."""
    columns, found = truth_columns(3), {}
    for order, flips in product(permutations(range(3)), product((1, 0), repeat=3)):
        given = [columns[k] ^ 255 * flip for k, flip in zip(order, flips, strict=True)]
        if all(apply_table(table, given, 255) == table for table in tables):
            found[order] = tuple(zip(order, flips, strict=True))
    return list(found.values())
