from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from camera_hw.backends.emulator import trajectories as emulator
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.mps import sample
from camera_hw.backends.mps.chain import chain_order
from camera_hw.backends.mps.convergence import Goal
from camera_hw.backends.mps.links import make_links
from camera_hw.backends.mps.sample import sample_mps
from camera_hw.backends.mps.settings import Setting
from camera_hw.backends.mps.trajectories import Trajectories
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


def run_mps(hamiltonian, bond_dimension=None, figures=None, shots=50_000, realisations=1):
    options = {"noise": figures is not None, "bond_dimension": bond_dimension, "realisations": realisations}
    return sample_mps(hamiltonian, device(**figures or {}), shots, np.random.default_rng(0), **options)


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
def test_truncated_bonds_follow_a_changing_phase(figures):
    hamiltonian = replace(king_shape(7, 3, duration=1), phase=series([0, 0.4, 1], [0, 0.8, 0.8]))
    samples = run_mps(hamiltonian, 6, figures)
    assert sampled_distance(samples.rydberg, exact_probabilities(hamiltonian)) < 0.025
    assert 0 < samples.details["truncation_error"] < 3e-3


@pytest.mark.parametrize("figures", [None, {}])
def test_vacant_sites_do_nothing_and_distant_clusters_run_apart(figures):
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
def test_jumps_and_dephasing_follow_the_master_equation(time, decay, leak, dephasing):
    pair = replace(constant_drive([(0, 0), (7, 0)], 5, time), local=series([0, time], [0, 0]), pattern=(0, 0))
    figures = {"t1": 1 / decay if decay else None, "local_leak": leak, "local_dephasing": dephasing}
    exact = lindblad_pair(5, C6 / 7**6, time, decay, leak, dephasing)
    assert np.abs(exact - exact_probabilities(pair)).sum() / 2 > 0.15
    assert sampled_distance(run_mps(pair, figures=figures, realisations=200).rydberg, exact) < 0.045


def test_gains_and_offsets_act_as_in_the_emulator():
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
    hamiltonian = sweep(
        [(7, 0), (21, 1), (0, 0), (14, 0), (7, 7), (28, 0), (14, 7)], [1, 0, 0, 1, 0, 1, 0], duration=0.5
    )
    figures = {"t2_echo": 1.5, "dephasing_correlation_time": 1, "detuning_inhomogeneity": 3}
    noisy = device(**figures, rabi_inhomogeneity=0.2, thermal_position_error=0.2)
    theirs = emulator.Trajectories(hamiltonian, noisy, "standard")
    ours = Trajectories(hamiltonian, noisy, Setting(6, 0.03, 0.03, 1e-5, 1e-5))
    ours.steps = theirs.steps
    draw = Draw(np.arange(7) != idle, 7, sign, np.inf, 50_000)
    bits = theirs(draw, lambda amount: None)
    expected = np.bincount(bits @ (1 << np.arange(7)), minlength=128) / len(bits)
    assert sampled_distance(ours(draw, lambda amount: None), expected) < 0.025


@pytest.mark.parametrize("bond", [3, 8])
def test_a_chain_may_leak_away_to_nothing(bond):
    chain = constant_drive([(9 * k, 0) for k in range(6)], 15, 2)
    chain = replace(chain, local=series([0, 2], [0, 0]), pattern=(0,) * 6)
    assert run_mps(chain, bond, {"local_leak": 15}, shots=10).rydberg.all()


@pytest.mark.parametrize("figures", [None, {"t1": 1}])
def test_too_small_a_bond_is_reported(figures):
    hamiltonian = king_shape(7, 3, duration=1)
    samples = run_mps(hamiltonian, 1, figures)
    assert np.abs(samples.rydberg.mean(axis=0) - evolve(hamiltonian, C6).densities()).max() > 0.03
    assert "NOT CONVERGED" in samples.notes[-1] and "higher --bond-dimension" in samples.notes[-1]
    assert not samples.details["converged"]


def test_the_bond_dimension_grows_until_it_agrees_with_the_emulator():
    hamiltonian = king_shape(16, 1, duration=1)
    samples, exact = run_mps(hamiltonian), evolve(hamiltonian, C6, accuracy="high").densities()
    assert samples.details["converged"] and samples.details["bond_dimension"] >= 16 and not samples.notes
    assert np.abs(samples.rydberg.mean(axis=0) - exact).max() < min(
        0.01, samples.details["error_estimate"] + 0.005
    )


@pytest.mark.parametrize("figures", [None, {}])
def test_a_run_that_is_out_of_time_says_that_it_has_not_converged(figures, monkeypatch):
    for goals in (sample._IDEAL, sample._NOISY):
        monkeypatch.setitem(goals, "standard", Goal(0.05, 0.01, 0))
    quench = constant_drive([(8 * (k % 4), 8 * (k // 4)) for k in range(16)], 12, 0.8, detuning=10)
    samples = run_mps(quench, figures=figures, shots=10)
    assert samples.details["bond_dimension"] <= 16 and samples.details["error_estimate"] > 0.1
    assert "NOT CONVERGED" in samples.notes[-1] and "--accuracy" in samples.notes[-1]


@pytest.mark.parametrize("way", [0, 1])
def test_the_links_give_each_configuration_its_energy_from_either_end(way):
    coupling = interactions(king_shape(40, 0).positions, C6)
    links = make_links(coupling, 0.003)
    for bits in np.random.default_rng(0).integers(0, 2, (5, 40)):
        energy, sums = 0, np.zeros(links.felt.shape[2])
        for atom in np.arange(40)[:: 1 - 2 * way]:
            energy += bits[atom] * links.felt[way, atom] @ sums
            sums = links.carried[way, atom] @ sums + bits[atom] * links.felt[1 - way, atom]
        assert energy == pytest.approx(bits @ coupling @ bits / 2, abs=0.05)


def test_a_shuffled_hairpin_is_ordered_along_its_wire():
    wire = [(x, 0) for x in range(8)] + [(8, 1), (8, 2), (8, 3)] + [(7 - x, 4) for x in range(8)]
    shuffle = np.random.default_rng(0).permutation(len(wire))
    positions = 5.0 * np.array(wire)[shuffle]
    coupling = interactions(positions, C6)
    assert set(np.diff(shuffle[chain_order(coupling, 13)])) in ({1}, {-1})


def test_two_atoms_on_one_site_are_refused():
    with pytest.raises(InputError, match="same site"):
        run_mps(constant_drive([(0, 0), (0, 0)], 5, 1))
