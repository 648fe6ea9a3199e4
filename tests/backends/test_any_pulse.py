"""Both backends against a dense solver, on pulses that we would never write ourselves."""

import numpy as np
import pytest

import camera_hw as cam
from camera_hw.backends.emulator import plan
from camera_hw.backends.emulator import sample as emulator
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.mps import sample as mps
from camera_hw.backends.shape import shape_of
from camera_hw.device.profile import Noise
from camera_hw.program.hamiltonian import Hamiltonian
from tests.backends.any_pulse import dense_probabilities, errors, random_program
from tests.backends.reference import C6, decimals, distance, exact_probabilities, series


def swinging(swing, drive=4, centre=0, sites=((0, 0),)):
    """The detuning goes from one extreme to the other every 50 ns."""
    rabi, phase = series([0, 0.05, 3.95, 4], [0, drive, drive, 0]), series([0, 4], [0, 0])
    detuning = series(np.arange(81) / 20, centre + swing * (-1) ** np.arange(81))
    return Hamiltonian(tuple(map(decimals, sites)), (1,) * len(sites), rabi, phase, detuning)


def test_the_dense_solver_agrees_with_scipy():
    for seed in (3, 4):
        program = random_program(seed, atoms=2)
        assert dense_probabilities(program) == pytest.approx(exact_probabilities(program), abs=1e-4)


@pytest.mark.parametrize("seed", [*range(24), 10081, 10211])  # the last two end close to a cut pair
def test_both_backends_are_right_on_any_legal_program_and_know_how_right(seed):
    program = random_program(seed)
    assert len(cam.run(program.to_ahs(), shots=1).rydberg) == 1  # Aquila's limits accept it
    for solver, (error, estimate) in errors(program).items():
        assert error < min(0.01, estimate or 1), solver


@pytest.mark.parametrize("seed", range(24, 36))
def test_the_settings_of_a_large_register_are_refined_where_the_pulse_needs_it(seed, monkeypatch):
    monkeypatch.setattr(plan, "SMALL_REGISTER", 0)
    program = random_program(seed, atoms=6)
    final = evolve(program, C6)
    assert distance(final, dense_probabilities(program)) < min(0.01, final.error)


@pytest.mark.parametrize("backend", ["emulator", "mps"])
@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize("accuracy", ["fast", "standard", "high"])
def test_a_quick_detuning_is_not_aliased(backend, noise, accuracy, monkeypatch):
    quiet = cam.load_device().model_copy(update={"noise": Noise()})
    options = {"backend": backend, "noise": noise, "accuracy": accuracy, "device": quiet, "seed": 1}
    for module in (emulator, mps):  # without errors, every realisation is the same
        monkeypatch.setitem(module._MOST, accuracy, 2)
        monkeypatch.setitem(module._FEWEST, accuracy, 2)
    shots = cam.run(swinging(60).to_ahs(), shots=40_000, **options)
    assert shots.rydberg_array().mean() == pytest.approx(0.205, abs=0.01)


@pytest.mark.parametrize("backend", ["bloqade", "braket-local"])
def test_nor_is_it_by_the_vendors(backend):
    shots = cam.run(swinging(60).to_ahs(), backend=backend, shots=4000, seed=1)
    assert shots.rydberg_array().mean() == pytest.approx(0.205, abs=0.02)


def test_a_detuning_far_below_resonance_throughout_runs():
    program = swinging(0, drive=1, centre=-125, sites=((0, 0), (6, 0)))
    assert all(error < 0.001 for error, _ in errors(program).values())


@pytest.mark.parametrize("schedule", ["default", "short", "global", "paper"])
def test_our_own_pulses_are_anneals_whose_drive_sets_the_step(schedule):
    layout = cam.compile_circuit(cam.read_circuit("three-gate"))
    pulse = cam.build_program(layout, schedule=schedule, check=False).hamiltonian
    assert shape_of(pulse).anneal and shape_of(pulse).pace == float(max(pulse.rabi.values))
    assert not shape_of(swinging(60)).anneal
