from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.mps import sample
from camera_hw.backends.mps.chain import chain_order, interaction_operator
from camera_hw.device.interactions import interactions
from camera_hw.errors import InputError
from tests.backends.reference import C6, exact_probabilities, king_shape, sampled_distance, series


def run_mps(hamiltonian, bond_dimension=16):
    pytest.importorskip("tenpy")
    return sample.sample_mps(hamiltonian, C6, 50_000, np.random.default_rng(0), bond_dimension=bond_dimension)


@pytest.mark.parametrize("atoms", [1, 2, 7])
def test_it_matches_a_full_space_solver(atoms):
    hamiltonian = replace(king_shape(atoms, 3, duration=1), phase=series([0, 0.4, 1], [0, 0.8, 0.8]))
    samples = run_mps(hamiltonian)
    assert sampled_distance(samples.rydberg, exact_probabilities(hamiltonian)) < 0.02
    assert samples.details["truncation_error"] < 1e-6
    assert not samples.notes


def test_too_small_a_bond_is_reported():
    hamiltonian = king_shape(7, 3, duration=1)
    samples = run_mps(hamiltonian, bond_dimension=1)
    assert np.abs(samples.rydberg.mean(axis=0) - evolve(hamiltonian, C6).densities()).max() > 0.03
    assert "higher --bond-dimension" in samples.notes[0]


def test_the_operator_gives_each_configuration_its_energy():
    coupling = interactions(king_shape(40, 0).positions, C6)
    tensors = interaction_operator(coupling)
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
