from dataclasses import replace
from decimal import Decimal
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import camera_hw as cam
from camera_hw.backends.clusters import clusters, copies
from camera_hw.program import packing, tiling
from camera_hw.program.validate import violations
from tests.tiny_layouts import or_layout

AQUILA = cam.load_device()
PULSE = cam.build_program(or_layout(), {}).hamiltonian


def register(tenths):
    sites = tuple((Decimal(x) / 10, Decimal(y) / 10) for x, y in np.asarray(tenths).tolist())
    return replace(PULSE, sites=sites, filling=(1,) * len(sites), local=None, pattern=())


def random_register(random, anchored):
    pitch, count = random.choice([50, 50, 53, 61]), random.integers(1, 12)
    sites = pitch * np.column_stack(np.divmod(random.choice(20, count, replace=False), 4))
    (left, low), (_, top) = sites.min(axis=0), sites.max(axis=0)
    beside = [(left - random.integers(70, 110), top), (left + 13, low - random.integers(70, 110))]
    return register(np.vstack([sites, *beside * anchored]))


def worst_shift(placed):
    return max(
        (AQUILA.c6 / cdist(copy, np.delete(placed, k, axis=0).reshape(-1, 2)) ** 6).sum(axis=1).max()
        for k, copy in enumerate(placed)
    )


def most_in_a_grid(single, limits):
    """Upright copies, evenly spread, with 15 µm between their boxes."""
    size, area = np.ptp(single.positions, axis=0), np.array([limits.width, limits.height])
    most = 1
    for counts in product(*(range(1, int(n) + 1) for n in (area + 15) // (size + 15))):
        step = np.floor(10 * (area - size) / np.maximum(np.array(counts) - 1, 1)) / 10
        placed = np.array([single.positions + step * place for place in np.ndindex(counts)])
        most = max(most, len(placed) * (worst_shift(placed) <= 0.5))
    return most


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["aquila", "aquila-tall"]))
def test_copies_are_legal_far_apart_and_congruent(seed, anchored, name):
    single, device = random_register(np.random.default_rng(seed), anchored), cam.load_device(name)
    with patch.object(packing, "_WORK", 2e7):  # a short search must keep the same rules
        tiled, count = tiling.tile(single, device)
    placed = tiled.positions.reshape(count, -1, 2)
    assert not violations(tiled.to_ahs(), device)
    assert worst_shift(placed) <= 0.5
    assert all(pdist(copy) == pytest.approx(pdist(single.positions)) for copy in placed)
    assert count >= most_in_a_grid(single, device.limits)


def test_atoms_that_barely_interact_still_keep_their_distance():
    limits = AQUILA.limits.model_copy(update={"width": 24, "height": 21})
    device = AQUILA.model_copy(update={"c6": 1, "limits": limits})
    tiled, count = tiling.tile(register([(0, 0), (50, 0), (0, 50)]), device)
    assert count > 4 and pdist(tiled.positions).min() >= 5 - 1e-9
    assert not violations(tiled.to_ahs(), device)


def test_packing_is_repeatable():
    first = tiling.tile(PULSE, AQUILA)
    tiling._tiled.cache_clear()
    assert tiling.tile(PULSE, AQUILA) == first


@pytest.mark.parametrize(
    ("name", "pins", "least"), [("three-gate", None, 6), ("full-adder", {"O1": 1, "O2": 0}, 2)]
)
def test_the_examples_pack_by_their_shape(name, pins, least):
    layout = cam.compile_circuit(cam.read_circuit(name), device="aquila")
    assert cam.build_program(layout, pins, tile=True).copies >= least


def test_turned_and_mirrored_clusters_are_pooled_and_others_are_not():
    bent = np.array([(0, 0), (50, 0), (100, 0), (100, 50)])
    shapes = [bent, bent[:, ::-1], -bent, bent * (1, -1), bent[::-1], bent]
    whole = register(np.vstack([np.add(shape, (500 * k, 0)) for k, shape in enumerate(shapes)]))
    whole = replace(whole, local=PULSE.local, pattern=(Decimal(0),) * 23 + (Decimal(1),))
    found = copies(whole, clusters(whole, AQUILA.c6, 0.5))
    assert [sites[:, 0].tolist() for sites in found.values()] == [[0, 4, 8, 12], [16], [20]]
