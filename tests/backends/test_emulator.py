import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from camera_hw.backends.emulator import plan
from camera_hw.backends.emulator.basis import Basis, make_cut
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.threads import run_all
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import load_device
from camera_hw.errors import InputError
from camera_hw.support import progress
from tests.backends.reference import (
    C6,
    constant_drive,
    distance,
    exact_probabilities,
    king_shape,
    sampled_distance,
    series,
    sweep,
)


@pytest.mark.parametrize("atoms", [1, 2, 3, 4, 5, 7, 9])
def test_it_matches_a_full_space_solver_within_its_own_estimate(atoms, monkeypatch):
    hamiltonian = king_shape(atoms, seed=atoms, duration=2)
    exact = exact_probabilities(hamiltonian)
    assert distance(evolve(hamiltonian, C6), exact) < 0.002
    monkeypatch.setattr(plan, "SMALL_REGISTER", 0)  # the settings that large registers get
    for accuracy, limit in (("fast", 0.03), ("standard", 0.01), ("high", 0.003)):
        final = evolve(hamiltonian, C6, accuracy=accuracy)
        assert distance(final, exact) < min(limit, 2 * final.error + 1e-4)


def test_excitations_hop_across_a_cut_blockade_wherever_the_atoms_are_stored(monkeypatch):
    monkeypatch.setattr(plan, "SMALL_REGISTER", 0)
    monkeypatch.setattr("camera_hw.backends.emulator.basis._BLOCK_ROWS", 3)
    square = sweep([(5 * (k % 3), 5 * (k // 3)) for k in range(8)], [1, 0, 1, 1, 0, 0, 1, 1], duration=2)
    final = evolve(square, C6)
    assert len(final.states) < 2**8 / 4
    assert distance(final, exact_probabilities(square)) < 0.005


def test_a_pair_just_under_the_cutoff_is_given_room(monkeypatch):
    monkeypatch.setattr(plan, "SMALL_REGISTER", 0)
    hamiltonian = king_shape(8, 7, pitch=6)
    assert distance(evolve(hamiltonian, C6), exact_probabilities(hamiltonian)) < 0.01


def test_it_takes_any_positions_waveforms_and_phase_jumps():
    hamiltonian = replace(
        sweep([(0, 0), (6.1, 1), (2, 7.3), (9, 9), (-7, 2)], [0, 0.3, 1, 0.8, 0.1], duration=1),
        rabi=series([0, 0.33, 1], [9, 15, 4]),
        phase=series([0, 0.21, 0.6, 1], [0, 1.1, -40, -40]),
    )
    assert distance(evolve(hamiltonian, 3e6), exact_probabilities(hamiltonian, 3e6)) < 0.002


def test_without_a_drive_nothing_is_excited():
    assert not evolve(constant_drive([(0, 0), (5, 0)], 0, 1), C6).densities().any()


@given(st.integers(1, 11), st.integers(0, 10_000), st.floats(1, 900))
def test_the_basis_holds_exactly_the_states_under_the_cutoff(atoms, seed, cutoff):
    coupling = interactions(king_shape(atoms, seed).positions, C6)
    tops = np.random.default_rng(seed).uniform(-10, 50, atoms)
    bits = np.arange(2**atoms)[:, None] >> np.arange(atoms) & 1
    excess = (bits * np.maximum(bits @ coupling - tops, 0)).sum(axis=1)
    states = Basis(make_cut(coupling, tops, cutoff)).states.tolist()
    assert len(states) == len(set(states))
    assert set(np.flatnonzero(excess < cutoff - 0.01)) <= set(states)
    assert set(states) <= set(np.flatnonzero(excess < cutoff + 0.01))


def test_the_survey_is_close_to_the_true_size():
    cut = plan.make_plan(king_shape(26, 0), C6, "standard").cut
    basis = Basis(cut)
    assert len(basis.rows) > 20_000
    assert cut.survey()[0] == pytest.approx(basis.size, rel=0.1)


def test_concurrent_calls_give_the_same_answer():
    hamiltonian = king_shape(15, 1)
    alone = evolve(hamiltonian, C6, threads=1)
    with ThreadPoolExecutor(3) as pool:
        for final in pool.map(lambda _: evolve(hamiltonian, C6, threads=2), range(3)):
            assert np.array_equal(final.probabilities, alone.probabilities)
            assert final.error == alone.error


@pytest.fixture
def divided(monkeypatch):
    """Treat small registers as large ones."""
    monkeypatch.setattr(plan, "SMALL_REGISTER", 0)
    for name, value in (
        ("basis._SUBTREE_ROWS", 4),
        ("basis._SUBTREE_SHARE", 1 / 6),
        ("basis._COLUMN_ROWS", 8),
        ("basis._BLOCK_ROWS", 3),
        ("shared._ROWS_PER_THREAD", 1),
        ("evolve.LARGE_BASIS", 0),
    ):
        monkeypatch.setattr(f"camera_hw.backends.emulator.{name}", value)


@pytest.mark.parametrize("seed", range(3))
def test_a_divided_basis_gives_the_right_answer_to_the_same_digits_on_any_threads(seed, divided):
    hamiltonian = king_shape(10, seed, duration=0.6)
    basis = Basis(plan.make_plan(hamiltonian, C6, "standard").cut)
    assert min(len(basis.subtrees), len(basis.columns)) > 3 and len(basis.top_edges) > 1
    alone, *shared = (evolve(hamiltonian, C6, threads=threads) for threads in (1, 2, 3))
    assert distance(alone, exact_probabilities(hamiltonian)) < 0.01
    for final in shared:
        assert np.array_equal(final.probabilities, alone.probabilities)
        assert final.error == alone.error


@pytest.mark.parametrize("seed", range(3))
def test_the_pieces_that_threads_take_share_no_row(seed, divided):
    basis = Basis(plan.make_plan(king_shape(14, seed), C6, "standard").cut)
    for (start, pairs, batches), (stop, last_pair, last_batch) in pairwise(basis.subtrees):
        hops = [basis.hops[first:last, :2] for first, last, *_ in basis.batches[batches:last_batch]]
        touched = np.concatenate([basis.pairs[pairs:last_pair], *hops])
        assert ((start <= touched) & (touched < stop)).all()
    stages = [[np.unique(basis.pairs[start:stop]) for start, stop in pairwise(basis.columns)]]
    for start, stop in pairwise(basis.top_edges):
        stages.append([basis.hops[first:last, :2].ravel() for first, last, *_ in basis.batches[start:stop]])
    for rows in map(np.concatenate, stages):
        assert len(set(rows)) == len(rows)


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_from_parts_of_a_register_is_near_its_true_error(seed, monkeypatch):
    hamiltonian = king_shape(19, seed)
    converged = evolve(hamiltonian, C6, accuracy="high", estimate_error=False)
    exact = np.zeros(2**19)
    exact[converged.states] = converged.probabilities
    monkeypatch.setattr("camera_hw.backends.emulator.evolve.LARGE_BASIS", 0)
    final = evolve(hamiltonian, C6)
    assert 0.5 < final.error / distance(final, exact) < 10


def test_an_interrupt_ends_a_shared_solve_and_its_threads(divided):
    def interrupt(amount):
        raise KeyboardInterrupt

    before = threading.active_count()
    with progress.reporting(lambda label, total: nullcontext(interrupt)), pytest.raises(KeyboardInterrupt):
        evolve(king_shape(10, 0), C6, threads=2, estimate_error=False)
    assert threading.active_count() == before


def test_an_interrupt_stops_the_other_threads():
    started = threading.Event()

    def interrupted(advance):
        started.wait()
        raise KeyboardInterrupt

    def endless(advance):
        started.set()
        while True:
            advance(1)

    with pytest.raises(KeyboardInterrupt):
        run_all([interrupted, endless], 2, lambda amount: None)


def test_distant_parts_run_apart_and_vacant_sites_stay_dark():
    part = king_shape(5, 2, duration=1)
    sites = np.concatenate([part.positions + np.array([0, 90 * k]) for k in range(14)])
    far = replace(sweep(sites, part.pattern * 14, duration=1), filling=(1,) * 65 + (0,) * 5)
    samples = sample_emulator(far, load_device(), 4000, np.random.default_rng(0))
    assert samples.details["parts"] == 13
    assert not samples.rydberg[:, 65:].any()
    assert sampled_distance(samples.rydberg[:, :65].reshape(-1, 5), exact_probabilities(part)) < 0.01


def test_parts_that_tails_couple_run_together():
    pair = constant_drive([(0, 0), (15, 0)], 5, 4)
    assert sample_emulator(pair, load_device(), 1, np.random.default_rng(0)).details["parts"] == 1


@pytest.mark.parametrize(
    ("hamiltonian", "message"),
    [
        (king_shape(55, 0), "GB is free. Use --backend mps"),
        (king_shape(70, 0), "at most 62 .* --backend mps"),
        (constant_drive([(0, 0), (0, 0)], 5, 1), "same site"),
        (constant_drive([(0, 0)], 5e6, 4), "time steps"),
    ],
)
def test_what_cannot_run_is_refused(hamiltonian, message):
    with pytest.raises(InputError, match=message):
        evolve(hamiltonian, C6)
