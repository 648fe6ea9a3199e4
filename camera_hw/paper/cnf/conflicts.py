"""The conflict graph: a vertex for each literal of each clause, numbered in that order.

Each clause is a clique, and opposite literals are joined. So an independent set has at most one vertex from
each clause, and has one from all of them only if the formula can be satisfied.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, combinations, product

from camera_hw.paper.cnf.tseitin import Clause

Edge = tuple[int, int]


def conflict_edges(clauses: Sequence[Clause]) -> tuple[Edge, ...]:
    """Each edge once, the lower vertex first."""
    edges: list[Edge] = []
    start = 0
    for clause in clauses:
        edges += combinations(range(start, start + len(clause)), 2)
        start += len(clause)
    vertices = defaultdict(list)
    for vertex, literal in enumerate(chain(*clauses)):
        vertices[literal].append(vertex)
    for literal, own in vertices.items():
        edges += [(u, v) for u, v in product(own, vertices.get(-literal, ())) if u < v]
    return tuple(sorted(edges))


def count_edges(clauses: Sequence[Clause]) -> int:
    """The number of edges without making them, since it grows as the square of a signal's fan-out."""
    uses = Counter(chain(*clauses))
    cliques = sum(len(clause) * (len(clause) - 1) // 2 for clause in clauses)
    return cliques + sum(times * uses[-literal] for literal, times in uses.items() if literal > 0)
