"""Each error alone, against a closed form or the Lindblad equation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.device.profile import Noise, load_device
from tests.backends.reference import C6, constant_drive, decimals, exact_probabilities, series

ATOM = [(0, 0)]
PI_PULSE = constant_drive(ATOM, np.pi, 1)
IDLE = constant_drive(ATOM, 0, 1)
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)


def noisy(hamiltonian, shots=20_000, realisations=600, threads=1, **figures):
    device = load_device().model_copy(update={"noise": Noise(**figures)})
    random = np.random.default_rng(1)
    options = {"realisations": realisations, "threads": threads}
    return sample_emulator(hamiltonian, device, shots, random, noise=True, **options)


def flop(rabi, detuning, time):
    rate = np.hypot(rabi, detuning)
    return (rabi / rate * np.sin(rate * time / 2)) ** 2


def gaussian_mean(values):
    return WEIGHTS @ values / WEIGHTS.sum()


def addressed(hamiltonian, pattern, local):
    return replace(hamiltonian, pattern=decimals(pattern), local=series(hamiltonian.rabi.times, [local] * 2))


def lindblad_density(rabi, time, dephasing, decay):
    """Of one resonant atom whose coherence falls at `dephasing` in all."""
    bloch = [[-dephasing, rabi, 0], [-rabi, -decay, -decay], [0, 0, 0]]
    return (1 + (expm(time * np.array(bloch)) @ [0, -1, 1])[1]) / 2


@pytest.mark.parametrize(
    ("pulse", "figures", "rydberg", "present"),
    [
        (PI_PULSE, {}, 1, 1),
        (PI_PULSE, {"filling_error": 0.2}, 0.8, 0.8),
        (PI_PULSE, {"rydberg_detection_error": 0.2}, 0.8, 1),
        (PI_PULSE, {"atom_capture": 0.2}, 0.8, 1),
        (IDLE, {"ground_detection_error": 0.2}, 0.2, 1),
        (IDLE, {"atom_loss": 0.2}, 0.2, 1),
        (IDLE, {"imaging_false_negative": 0.2}, 0.16, 0.8),
        (IDLE, {"filling_error": 1, "imaging_false_positive": 0.2}, 0.16, 0.2),
    ],
)
def test_loading_and_readout(pulse, figures, rydberg, present):
    samples = noisy(pulse, realisations=1, **figures)
    assert (samples.rydberg.mean(), samples.present.mean()) == pytest.approx((rydberg, present), abs=0.01)


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"ground_preparation_error": 0.3}, 0.7),
        ({"rabi_global_error": 0.4}, gaussian_mean(flop(np.pi * (1 + 0.4 * NODES), 0, 1))),
        ({"rabi_inhomogeneity": 0.4}, gaussian_mean(flop(np.pi * (1 + 0.4 * NODES), 0, 1))),
        ({"detuning_error": 2}, gaussian_mean(flop(np.pi, 2 * NODES, 1))),
        ({"detuning_inhomogeneity": 2, "t2_star": 0.1}, gaussian_mean(flop(np.pi, 2 * NODES, 1))),
        ({"t2_star": 0.5**0.5}, gaussian_mean(flop(np.pi, 2 * NODES, 1))),
        ({"t2_echo": 0.7, "t2_rabi": 0.1}, lindblad_density(np.pi, 1, 1 / 0.7, 0)),
        ({"t2_rabi": 1.4}, lindblad_density(np.pi, 1, 1 / 0.7, 0)),
        ({"t1": 0.7, "t2_echo": 0.5}, lindblad_density(np.pi, 1, 2, 1 / 0.7)),
    ],
)
def test_errors_during_a_pi_pulse(figures, expected):
    assert expected < 0.8
    assert noisy(PI_PULSE, **figures).rydberg.mean() == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"local_waveform_error": 0.1}, gaussian_mean(flop(np.pi, 2.5 * NODES, 1))),
        ({"local_coefficient_error": 0.1}, gaussian_mean(flop(np.pi, 2.5 * NODES, 1))),
        ({"local_incoherent_bright": 10}, lindblad_density(np.pi, 1, 2, 0)),
    ],
)
def test_errors_of_the_local_field(figures, expected):
    pulse = addressed(constant_drive(ATOM, np.pi, 1, detuning=25), [1], -25)
    assert noisy(pulse, **figures).rydberg.mean() == pytest.approx(expected, abs=0.04)


def test_crosstalk_detunes_the_neighbour_of_an_addressed_atom():
    pulse = addressed(constant_drive([(0, 0), (6, 0)], np.pi, 1), [1, 0], -100)
    density = noisy(pulse, realisations=1, local_crosstalk=0.03).rydberg[:, 1].mean()
    assert density == pytest.approx(flop(np.pi, 3, 1), abs=0.02)


def test_every_atom_of_a_larger_register_decays_alike():
    pulse = constant_drive([(18 * k, 0) for k in range(7)], 2 * np.pi, 0.5)
    densities = noisy(pulse, t1=0.3, t2_echo=0.3).rydberg.mean(axis=0)
    assert densities == pytest.approx(lindblad_density(2 * np.pi, 0.5, 1 / 0.3, 1 / 0.3), abs=0.06)


def test_position_errors_spoil_a_resonance_that_depends_on_distance():
    pair = constant_drive([(0, 0), (8, 0)], 4, 2, detuning=C6 / 8**6 / 2)
    assert noisy(pair, realisations=1).rydberg.all(axis=1).mean() == pytest.approx(
        exact_probabilities(pair)[3], abs=0.02
    )
    for name in ("site_position_error", "thermal_position_error"):
        assert noisy(pair, realisations=100, **{name: 0.2}).rydberg.all(axis=1).mean() < 0.5


def test_a_missing_atom_lifts_the_blockade():
    samples = noisy(constant_drive([(0, 0), (5, 0)], np.pi, 1), realisations=1, filling_error=0.3)
    counts, excited = samples.present.sum(axis=1), samples.rydberg.sum(axis=1)
    assert excited[counts == 1].mean() > 0.99
    assert excited[counts == 2].mean() == pytest.approx(flop(np.pi * 2**0.5, 0, 1), abs=0.02)
    assert samples.details["realisations"] == 4
    assert "share 4 realisations" in samples.notes[0]


def test_the_number_of_threads_does_not_change_the_shots():
    one, two = (noisy(PI_PULSE, 200, 20, threads, t1=1, detuning_error=2).rydberg for threads in (1, 2))
    assert np.array_equal(one, two)
