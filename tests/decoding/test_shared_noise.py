"""Intervals when samples share realisations of the noise."""

import numpy as np
import pytest

import camera_hw as cam
from camera_hw.decoding.statistics import rate, sharing
from camera_hw.shots.readers.merge import merge_shots
from tests.tiny_layouts import or_layout


@pytest.mark.parametrize("draws", [16, 100])
@pytest.mark.parametrize(("a", "b"), [(2, 2), (0.3, 0.5), (0.3, 5), (0.02, 1), (1, 0.03), (300, 700)])
def test_the_intervals_cover_the_truth(draws, a, b):
    random, labels = np.random.default_rng(0), np.arange(2000) % draws
    covered = naive = 0
    for _ in range(400):
        hit = random.random(2000) < random.beta(a, b, draws)[labels]
        found, plain = rate(int(hit.sum()), 2000, sharing(hit, labels)), rate(int(hit.sum()), 2000)
        covered += found.low <= a / (a + b) <= found.high
        naive += plain.low <= a / (a + b) <= plain.high
    assert covered >= 0.93 * 400
    assert naive < 0.8 * 400 or a > 100


def test_alike_realisations_cost_little_and_unshared_ones_nothing():
    hit = np.random.default_rng(1).random(4000) < 0.3
    assert sharing(hit, np.arange(4000) % 200).worth > 0.8
    assert rate(9, 4000, sharing(hit, np.arange(4000))) == rate(9, 4000)


def test_decode_and_merging_keep_the_realisations():
    program = cam.build_program(or_layout())
    good = cam.run(program, shots=200, seed=1)
    best = max(good.rydberg, key=good.rydberg.count)
    bad = next(
        row
        for row in (f"{k:0{len(best)}b}" for k in range(2 ** len(best)))
        if cam.decode({row: 1}, program, rydberg_bit=1).verdict != "sat"
    )

    def shots(rows, shared=True):
        labels = np.arange(500) % 10
        rydberg = [rows[label] for label in labels]
        return cam.Shots(
            **dict(good) | {"rydberg": rydberg, "realisation": labels.tolist() if shared else None}
        )

    half = [best, bad] * 5
    plain, found = cam.decode(shots(half, False)), cam.decode(shots(half))
    assert found.effective_samples == pytest.approx(10) and plain.effective_samples is None
    assert found.witness_rate == found.optimal_rate == rate(5, 10)
    assert found.budget.shots == plain.budget.shots and found.budget.shots_high > 2 * plain.budget.shots_high
    assert cam.decode(shots([bad] * 10)).witness_rate.high == pytest.approx(rate(0, 10).high)
    assert len(set(merge_shots([shots(half), shots(half, False), shots(half)]).realisation)) == 520
