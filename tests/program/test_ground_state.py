from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import camera_hw as cam
from camera_hw.device.interactions import interactions, king_adjacency
from camera_hw.program.spectrum import low_states
from tests.tiny_layouts import or_layout


def every_state(sites, weights, coupling, detunings):
    states = np.array(list(product((0.0, 1.0), repeat=len(sites))))
    energies = (states @ coupling * states).sum(axis=1) / 2 - states @ detunings
    broken = (states @ king_adjacency(sites) * states).any(axis=1)
    return energies, np.where(broken, -1, states @ weights)


@given(st.integers(0, 10**6), st.integers(1, 13))
def test_low_states_agree_with_brute_force(seed, count):
    rng = np.random.default_rng(seed)
    sites = np.column_stack(np.divmod(rng.choice(28, count, replace=False), 4))
    weights, coupling = rng.integers(1, 3, count), interactions(5 * sites, 5.42e6)
    detunings = 20 * weights + rng.uniform(0, 6, count)
    energies, _ = every_state(sites, weights, coupling, detunings)
    found = low_states(sites, weights, coupling, detunings, window=15, width=10**5)
    assert found.complete
    expected = np.sort(energies[energies <= energies.min() + 15])
    assert found.energies[: len(expected)] == pytest.approx(expected)


@pytest.mark.parametrize("pins", [{}, {"y": 1}, {"y": 0}, {"a": 0, "b": 0, "y": 1}])
@pytest.mark.parametrize("levels", [{}, {"light": 5.0, "heavy": 40.0}, {"light": 50.0, "heavy": 100.0}])
def test_the_gap_agrees_with_brute_force(pins, levels):
    layout = or_layout()
    program = cam.build_program(
        layout, pins, schedule=cam.load_schedule().model_copy(update=levels), check=False
    )
    pulse, atoms = program.hamiltonian, [layout.atoms[k] for k in program.site_atoms]
    energies, weights = every_state(
        np.array([(atom.x, atom.y) for atom in atoms]),
        np.array([atom.weight for atom in atoms]),
        interactions(pulse.positions, 5.42e6),
        pulse.detunings(pulse.freeze_time),
    )
    optimal, found = weights == program.target_weight, cam.ground_state(program)
    assert found.exact
    assert found.optimal == optimal[energies.argmin()]
    assert ("NOT" in str(found)) != found.optimal
    assert found.gap == (
        pytest.approx(energies[~optimal].min() - energies[optimal].min()) if optimal.any() else None
    )


@pytest.fixture(scope="module")
def multiplier():
    return cam.compile_circuit(cam.read_circuit("multiplier"), device="aquila", effort=0.25)


@pytest.mark.parametrize("detuning", ["two-level", "per-site"])
@pytest.mark.parametrize("number", [1, 2, 3, 4, 6, 9])
def test_each_product_has_an_optimal_ground_state(multiplier, number, detuning):
    pins = {f"O{k + 1}": number >> k & 1 for k in range(4)}
    found = cam.ground_state(cam.build_program(multiplier, pins, detuning=detuning))
    assert found.exact
    assert found.gap > 3


@pytest.mark.parametrize("schedule", ["default", "short"])
def test_the_legal_presets_pass_at_both_detunings(multiplier, schedule):
    for detuning in ("two-level", "per-site"):
        assert cam.build_program(multiplier, {}, schedule=schedule, detuning=detuning).checked
