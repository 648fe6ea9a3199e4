"""The dynamics of each measured error against the Lindblad equation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import dblquad

from camera_hw.backends.pulse import cut_into_steps
from camera_hw.calibration.lone_atom import lone_density
from camera_hw.device.profile import Noise, load_device
from tests.backends.master import lindblad_probabilities
from tests.backends.reference import constant_drive, sampled_distance, series, sweep
from tests.backends.test_noise import ATOM, addressed, noisy

PAIR = sweep([(0, 0), (6.5, 0)], [1, 0], duration=1.5)
QUENCH = addressed(constant_drive([(0, 0), (7, 0)], 8, 1.2, detuning=4), [1, 0.5], -5)
LONE = addressed(constant_drive(ATOM, 6, 1.3, detuning=3), [1], -2)
CASES = [
    ({"local_leak": 0.6}, {"leak": 0.6}),
    ({"local_dephasing": 1.5}, {"dephasing": 1.5}),
    ({"t1": 0.8}, {"decay": 1.25}),
    ({"local_leak": 0.4, "t1": 2, "t2_echo": 1}, {"leak": 0.4, "decay": 0.5, "dephasing": 0.75}),
    ({"rabi_gain": 0.8, "local_gain": 2.2}, {"gains": (0.8, 2.2)}),
    ({"detuning_offset": -9, "local_offset": 22}, {"offsets": (-9, 22)}),
]


def slow_rms(echo_time, memory):
    """The RMS at which an echo's phase has a variance of 2, by integrating the noise's correlations."""

    def block(shift):
        half = echo_time / 2
        return dblquad(
            lambda s, t: np.exp(-(t - s + shift) / memory), 0, half, 0, half if shift else lambda t: t
        )[0]

    return (2 / (4 * block(0) - 2 * block(echo_time / 2))) ** 0.5


@pytest.mark.parametrize("pulse", [PAIR, QUENCH], ids=["sweep", "quench"])
@pytest.mark.parametrize(("figures", "rates"), CASES, ids=[" ".join(figures) for figures, _ in CASES])
def test_two_atoms(pulse, figures, rates):
    expected = lindblad_probabilities(pulse, **rates)
    assert np.abs(expected - lindblad_probabilities(pulse)).sum() / 2 > 0.08
    assert sampled_distance(noisy(pulse, realisations=500, **figures).rydberg, expected) < 0.04


def test_a_leak_reaches_atoms_beyond_the_lanes():
    pairs = [(30 * k + dx, 0) for k in range(3) for dx in (0, 6.5)]
    bits = noisy(sweep(pairs, [1, 0] * 3, duration=1.5), realisations=500, local_leak=0.6).rydberg
    expected = lindblad_probabilities(PAIR, leak=0.6)
    assert max(sampled_distance(bits[:, k : k + 2], expected) for k in (0, 2, 4)) < 0.06


def test_the_local_fields_errors_need_the_field():
    plain = constant_drive(ATOM, np.pi, 2)
    assert not noisy(
        plain, realisations=10, local_leak=5, local_dephasing=5, local_spread=9, local_offset=9
    ).rydberg.any()


def test_the_local_fields_spread_is_an_average_over_constant_offsets():
    pulse = addressed(constant_drive(ATOM, 3, 1, detuning=2), [1], -2)
    offsets, weights = np.polynomial.hermite_e.hermegauss(31)
    each = [lindblad_probabilities(pulse, offsets=(3 * offset, 0))[1] for offset in offsets]
    expected = np.average(each, weights=weights)
    assert abs(expected - lindblad_probabilities(pulse)[1]) > 0.1
    assert noisy(pulse, realisations=1000, local_spread=3).rydberg.mean() == pytest.approx(
        expected, abs=0.025
    )
    assert lone(pulse, local_spread=3) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("memory", [0.3])
def test_slow_detuning_noise(memory):
    pulse, figures = (
        constant_drive(ATOM, 5, 1.9, detuning=1),
        {"t2_echo": 1.5, "dephasing_correlation_time": memory},
    )
    expected = lindblad_probabilities(pulse, slow=(slow_rms(1.5, memory), memory))[1]
    assert abs(expected - lindblad_probabilities(pulse)[1]) > 0.1
    assert noisy(pulse, realisations=1000, **figures).rydberg.mean() == pytest.approx(expected, abs=0.025)
    assert lone(pulse, **figures) == pytest.approx(expected, abs=0.025)


def test_the_lasers_noise_is_common_to_all_atoms():
    pulse = constant_drive([(0, 0), (6.5, 0)], 5, 1.9, detuning=1)
    expected = lindblad_probabilities(pulse, laser=(10**0.5, 0.15))
    shots = noisy(pulse, realisations=500, laser_dephasing=1.5, laser_correlation_time=0.15)
    assert sampled_distance(shots.rydberg, expected) < 0.04
    # Noise of each atom's own would also fill the dark state, and leave only a third in the ground state.
    assert expected[0] - lindblad_probabilities(pulse, dephasing=1.5)[0] > 0.08


def test_each_atoms_own_wandering_is_not_shared():
    figures = {"atom_dephasing": 1.5, "laser_correlation_time": 0}
    pair = constant_drive([(0, 0), (6.5, 0)], 5, 1.9, detuning=1)
    expected = lindblad_probabilities(pair, dephasing=1.5)
    assert sampled_distance(noisy(pair, realisations=500, **figures).rydberg, expected) < 0.04
    atom = constant_drive(ATOM, 5, 1.9, detuning=1)
    expected = lindblad_probabilities(atom, laser=(10**0.5, 0.15))[1]
    device = load_device().model_copy(
        update={"noise": Noise(atom_dephasing=1.5, laser_correlation_time=0.15)}
    )
    found = np.mean([lone_density(atom, device, cut_into_steps(atom, 0.02), seed) for seed in range(12)])
    assert found == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(("memory", "step"), [(0, 0.02), (0.02, 0.05), (0.15, 0.02), (0.15, 0.06)])
def test_the_lasers_noise_on_steps_short_and_long(memory, step):
    pulse = constant_drive(ATOM, 5, 1.9, detuning=1)
    rates = {"laser": ((0.8 / memory) ** 0.5, memory)} if memory else {"dephasing": 0.8}
    device = load_device().model_copy(
        update={"noise": Noise(laser_dephasing=0.8, laser_correlation_time=memory)}
    )
    found = np.mean([lone_density(pulse, device, cut_into_steps(pulse, step), seed) for seed in range(12)])
    assert found == pytest.approx(lindblad_probabilities(pulse, **rates)[1], abs=0.015)


def test_atoms_are_lost_for_as_long_as_the_traps_are_off():
    for duration in (1, 4):
        bits = noisy(constant_drive(ATOM, 0, duration), realisations=10, untrapped_loss=0.1).rydberg
        assert bits.mean() == pytest.approx(1 - np.exp(-0.1 * duration), abs=0.02)


@pytest.mark.parametrize("memory", [0, 0.3, 5])
def test_an_echo_falls_to_1_over_e_at_its_time_whatever_the_noises_memory(memory):
    times = [0, 0.01, 0.02, 0.99, 1.01, 1.03, 2, 2.01, 2.02]
    rabi = series(times, np.array([0, 1, 0, 0, 1, 0, 0, 1, 0]) * 50 * np.pi)
    echo = replace(constant_drive(ATOM, 0, 2.02), rabi=rabi)
    assert 1 - 2 * lone(echo, t2_echo=2, dephasing_correlation_time=memory) == pytest.approx(
        1 / np.e, abs=0.07
    )


def test_slow_noise_spares_a_sweep_that_white_noise_heats():
    pulse = sweep(ATOM, [0])
    white, slow = (lone(pulse) - lone(pulse, t2_echo=8, dephasing_correlation_time=time) for time in (0, 1))
    assert white > 0.03 and slow < white / 20


def test_the_rydberg_state_decays_after_the_drive_has_ended():
    pulse = replace(constant_drive(ATOM, 0, 3), rabi=series([0, 0.05, 0.1, 3], [0, 20 * np.pi, 0, 0]))
    expected = lindblad_probabilities(pulse, decay=0.25)[1]
    assert noisy(pulse, realisations=200, t1=4).rydberg.mean() == pytest.approx(expected, abs=0.015)


def lone(pulse, **figures):
    device = load_device().model_copy(update={"noise": Noise(**figures)})
    return lone_density(pulse, device, cut_into_steps(pulse, 0.005), 0)


@pytest.mark.parametrize(("figures", "rates"), CASES)
def test_the_fits_solver_for_one_atom(figures, rates):
    assert lone(LONE, **figures) == pytest.approx(lindblad_probabilities(LONE, **rates)[1], abs=0.02)
