from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

from camera_hw.backends.emulator import trajectories as emulator
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.mps import sample
from camera_hw.backends.mps.chain import chain_order, interaction_operator
from camera_hw.backends.realisations import Draw
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Noise, load_device
from camera_hw.errors import InputError
from tests.backends.reference import (
    C6,
    constant_drive,
    exact_probabilities,
    king_shape,
    sampled_distance,
    series,
    sweep,
)


def device(**figures):
    return load_device().model_copy(update={"c6": C6, "noise": Noise(**figures)})


def run_mps(hamiltonian, bond_dimension=16, figures=None, shots=50_000):
    pytest.importorskip("tenpy")
    options = {"noise": figures is not None, "bond_dimension": bond_dimension}
    return sample.sample_mps(hamiltonian, device(**figures or {}), shots, np.random.default_rng(0), **options)


def realisations(monkeypatch, count):
    monkeypatch.setitem(sample._MOST, "standard", count)
    monkeypatch.setitem(sample._FEWEST, "standard", count)
    monkeypatch.setattr(sample, "usable_cores", lambda: 1)


def lindblad_pair(rabi, coupling, time, decay, leak, dephasing):
    """What two resonant atoms read, with site k as bit k. Each has the levels ground, Rydberg and leaked."""

    def each(row, column):
        one = np.outer(np.eye(3)[row], np.eye(3)[column])
        return np.kron(np.eye(3), one), np.kron(one, np.eye(3))

    energy = rabi / 2 * sum(each(0, 1) + each(1, 0)) + coupling * np.matmul(*each(1, 1))
    rates = decay, 2 * dephasing, leak
    jumps = [rate**0.5 * jump for level, rate in enumerate(rates) for jump in each(level, 1)]
    drift = -1j * energy - sum(jump.T @ jump for jump in jumps) / 2
    generator = np.kron(drift, np.eye(9)) + np.kron(np.eye(9), drift.conj())
    generator += sum(np.kron(jump, jump) for jump in jumps)
    populations = expm(time * generator)[:, 0].reshape(9, 9).diagonal().real
    return np.bincount([(low > 0) + 2 * (high > 0) for high in range(3) for low in range(3)], populations)


@pytest.mark.parametrize("atoms", [1, 2, 7])
def test_it_matches_a_full_space_solver(atoms):
    hamiltonian = replace(king_shape(atoms, 3, duration=1), phase=series([0, 0.4, 1], [0, 0.8, 0.8]))
    samples = run_mps(hamiltonian)
    assert sampled_distance(samples.rydberg, exact_probabilities(hamiltonian)) < 0.02
    assert samples.details["truncation_error"] < 1e-6
    assert not samples.notes


@pytest.mark.parametrize("figures", [None, {}])
def test_truncated_bonds_follow_a_changing_phase(figures, monkeypatch):
    realisations(monkeypatch, 1)
    hamiltonian = replace(king_shape(7, 3, duration=1), phase=series([0, 0.4, 1], [0, 0.8, 0.8]))
    samples = run_mps(hamiltonian, 6, figures)
    assert sampled_distance(samples.rydberg, exact_probabilities(hamiltonian)) < 0.025
    assert 0 < samples.details["truncation_error"] < 1e-3


@pytest.mark.parametrize("figures", [None, {}])
def test_vacant_sites_do_nothing_and_distant_clusters_run_apart(figures, monkeypatch):
    realisations(monkeypatch, 1)
    sites = [(0, 0), (0, 5), (6, 0), (200, 0), (206, 0), (400, 0)]
    hamiltonian = replace(constant_drive(sites, 6, 0.4), filling=(1, 0, 1, 1, 1, 1))
    samples = run_mps(hamiltonian, figures=figures)
    assert samples.details["parts"] == 3
    assert not samples.rydberg[:, 1].any()
    filled = [0, 2, 3, 4, 5]
    assert sampled_distance(samples.rydberg[:, filled], exact_probabilities(hamiltonian.only(filled))) < 0.015


@pytest.mark.parametrize("figures", [None, {"t1": 1, "t2_echo": 1, "detuning_error": 1}])
@pytest.mark.parametrize(("rabi", "filling"), [(0, 1), (5, 0)])
def test_no_drive_or_no_atom_excites_nothing(figures, rabi, filling):
    hamiltonian = replace(constant_drive([(6 * k, 0) for k in range(5)], rabi, 1), filling=(filling,) * 5)
    assert not run_mps(hamiltonian, 2, figures, shots=10).rydberg.any()


@pytest.mark.parametrize(
    ("time", "decay", "leak", "dephasing"), [(0.5, 3, 0, 0), (0.7, 0, 6, 0), (0.7, 1, 2, 3)]
)
def test_jumps_and_dephasing_follow_the_master_equation(time, decay, leak, dephasing, monkeypatch):
    realisations(monkeypatch, 100)
    pair = replace(constant_drive([(0, 0), (7, 0)], 5, time), local=series([0, time], [0, 0]), pattern=(0, 0))
    figures = {"t1": 1 / decay if decay else None, "local_leak": leak, "local_dephasing": dephasing}
    exact = lindblad_pair(5, C6 / 7**6, time, decay, leak, dephasing)
    assert np.abs(exact - exact_probabilities(pair)).sum() / 2 > 0.15
    assert sampled_distance(run_mps(pair, figures=figures).rydberg, exact) < 0.045


def test_gains_and_offsets_act_as_in_the_emulator(monkeypatch):
    realisations(monkeypatch, 1)
    hamiltonian = sweep([(7, 0), (21, 1), (0, 0), (14, 0), (7, 7)], [1, 0, 0, 1, 0.5], duration=0.6)
    figures = {"rabi_gain": 0.8, "detuning_offset": -3, "local_gain": 1.3, "local_offset": -4}
    random = np.random.default_rng(1)
    theirs = sample_emulator(
        hamiltonian, device(**figures), 50_000, random, noise=True, realisations=1
    ).rydberg
    expected = np.bincount(theirs @ (1 << np.arange(5)), minlength=32) / len(theirs)
    assert np.abs(expected - exact_probabilities(hamiltonian)).sum() / 2 > 0.15
    assert sampled_distance(run_mps(hamiltonian, figures=figures).rydberg, expected) < 0.025


@pytest.mark.parametrize(("sign", "idle"), [(1, 4), (-1, 3)])
def test_one_draw_of_the_slow_noise_acts_as_in_the_emulator(sign, idle):
    """With the same steps, both backends draw the same errors, so they must agree draw by draw."""
    pytest.importorskip("tenpy")
    from camera_hw.backends.mps.trajectories import Setting, Trajectories

    hamiltonian = sweep(
        [(7, 0), (21, 1), (0, 0), (14, 0), (7, 7), (28, 0), (14, 7)], [1, 0, 0, 1, 0, 1, 0], duration=0.5
    )
    figures = {"t2_echo": 1.5, "dephasing_correlation_time": 1, "detuning_inhomogeneity": 3}
    noisy = device(**figures, rabi_inhomogeneity=0.2, thermal_position_error=0.2)
    theirs = emulator.Trajectories(hamiltonian, noisy, "standard")
    ours = Trajectories(hamiltonian, noisy, Setting(0.5, 0.03, 12), 6)
    ours.steps = theirs.steps
    draw = Draw(np.arange(7) != idle, 7, sign, np.inf, 50_000)
    bits = theirs(draw, lambda amount: None)
    expected = np.bincount(bits @ (1 << np.arange(7)), minlength=128) / len(bits)
    assert sampled_distance(ours.noisy(draw)[0], expected) < 0.025


@pytest.mark.parametrize("bond", [3, 8])
def test_a_chain_may_leak_away_to_nothing(bond, monkeypatch):
    realisations(monkeypatch, 2)
    monkeypatch.setitem(sample._NOISY, "standard", (1, 0.03, 12))
    chain = constant_drive([(9 * k, 0) for k in range(6)], 15, 2)
    chain = replace(chain, local=series([0, 2], [0, 0]), pattern=(0,) * 6)
    assert run_mps(chain, bond, {"local_leak": 15}, shots=10).rydberg.all()


@pytest.mark.parametrize("figures", [None, {"t1": 1}])
def test_too_small_a_bond_is_reported(figures, monkeypatch):
    realisations(monkeypatch, 1)
    hamiltonian = king_shape(7, 3, duration=1)
    samples = run_mps(hamiltonian, 1, figures)
    assert np.abs(samples.rydberg.mean(axis=0) - evolve(hamiltonian, C6).densities()).max() > 0.03
    assert "higher --bond-dimension" in samples.notes[-1]


def test_the_operator_gives_each_configuration_its_energy():
    coupling = interactions(king_shape(40, 0).positions, C6)
    tensors = interaction_operator(coupling, 0.003)
    for bits in np.random.default_rng(0).integers(0, 2, (5, 40)):
        product = reduce(
            np.matmul, [tensor[:, :, bit, bit] for tensor, bit in zip(tensors, bits, strict=True)]
        )
        assert product[0, -1] == pytest.approx(bits @ coupling @ bits / 2, abs=0.05)


def test_a_shuffled_hairpin_is_ordered_along_its_wire():
    wire = [(x, 0) for x in range(8)] + [(8, 1), (8, 2), (8, 3)] + [(7 - x, 4) for x in range(8)]
    shuffle = np.random.default_rng(0).permutation(len(wire))
    positions = 5.0 * np.array(wire)[shuffle]
    coupling = interactions(positions, C6)
    assert set(np.diff(shuffle[chain_order(positions, coupling / (coupling + 13))])) in ({1}, {-1})


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(sample, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install physics-tenpy"):
        run_mps(king_shape(3, 0))
