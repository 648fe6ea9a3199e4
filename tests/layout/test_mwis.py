from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from camera_hw.gadgets.king import enumerate_optima, king_edges
from camera_hw.layout.mwis.elimination import eliminate, plan


def optima(sites, weights, most=10_000):
    edges = king_edges(sites)
    return eliminate(plan(len(sites), edges), weights, edges, most, lambda: False)


@given(st.dictionaries(st.tuples(st.integers(0, 4), st.integers(0, 4)), st.integers(1, 2), max_size=18))
def test_elimination_agrees_with_enumeration(atoms):
    found = optima(list(atoms), list(atoms.values()))
    best, masks = enumerate_optima(tuple(atoms), tuple(atoms.values()))
    assert (found.weight, found.count_all) == (best, len(masks))
    assert sorted(sum(1 << int(k) for k in np.flatnonzero(row)) for row in found.sets) == sorted(masks)


@pytest.mark.parametrize("seed", range(3))
def test_elimination_agrees_with_highs_on_200_atoms(seed):
    rng = np.random.default_rng(seed)
    sites = [divmod(int(k), 18) for k in rng.choice(18 * 18, 200, replace=False)]
    weights, edges = rng.integers(1, 3, 200), king_edges(sites)
    blocks = [
        [x <= p <= x + 1 and y <= q <= y + 1 for p, q in sites] for x, y in product(range(17), repeat=2)
    ]
    theirs = milp(-weights, constraints=LinearConstraint(blocks, ub=1), integrality=1, bounds=Bounds(0, 1))
    found = optima(sites, weights.tolist(), most=50)
    assert found.weight == round(-theirs.fun)
    assert len({row.tobytes() for row in found.sets}) == min(50, found.count_all)
    assert (found.sets @ weights == found.weight).all()
    assert not any((found.sets[:, a] & found.sets[:, b]).any() for a, b in edges)


@pytest.mark.parametrize(("pairs", "count"), [(52, 2**52), (53, None), (1100, None)])
def test_a_count_is_exact_or_not_given(pairs, count):
    found = optima([(x, 2 * y) for y in range(pairs) for x in (0, 1)], [1] * 2 * pairs, most=7)
    assert (found.weight, found.count_all, len(found.sets)) == (pairs, count, 7)


def test_a_wide_graph_is_declined_before_any_table_is_made():
    sites = list(product(range(40), repeat=2))
    assert plan(len(sites), king_edges(sites)) is None
