import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import camera_hw as cam
from camera_hw.device.profile import Noise
from camera_hw.program.compensation import as_played


@pytest.fixture(scope="module")
def layout():
    return cam.compile_circuit(cam.read_circuit("three-gate"), device="aquila")


def calibrated(**figures):
    return cam.load_device().model_copy(update={"noise": Noise(**figures)})


def test_the_atoms_see_the_intended_pulse(layout):
    device = calibrated(local_gain=1.25, local_offset=2, detuning_offset=-1.5, rabi_gain=1.04)
    wanted, program = cam.build_program(layout), cam.build_program(layout, device=device)
    played, times = as_played(program.hamiltonian, device.noise), np.linspace(0.5, 3.9, 20)
    assert program.ahs != wanted.ahs
    assert played.detunings(times) == pytest.approx(wanted.hamiltonian.detunings(times), abs=1e-4)
    assert played.rabi.at(times) == pytest.approx(wanted.hamiltonian.rabi.at(times), abs=1e-3)
    assert cam.ground_state(program).gap == pytest.approx(cam.ground_state(wanted).gap, abs=1e-3)


@pytest.mark.parametrize("noise", [False, True])
def test_compensation_wins_back_the_optimal_shots(layout, noise):
    device = calibrated(local_gain=2.2)

    def optimal(program):
        return cam.decode(cam.run(program, device=device, noise=noise, shots=100, seed=1)).optimal_rate.value

    assert optimal(cam.build_program(layout)) < 0.6 < 0.9 < optimal(cam.build_program(layout, device=device))


def test_a_limit_that_cuts_the_compensation_short_is_named(layout):
    with pytest.warns(cam.CameraWarning, match="miss Ω by up to 1.6 rad/µs"):
        cam.build_program(layout, device=calibrated(rabi_gain=0.9))


@given(
    st.floats(0.5, 2),
    st.floats(-8, 8),
    st.floats(0.5, 2),
    st.floats(-8, 8),
    st.sampled_from(["default", "short"]),
)
def test_a_compensated_program_is_always_legal(layout, rabi, detuning, gain, offset, schedule):
    device = calibrated(rabi_gain=rabi, detuning_offset=detuning, local_gain=gain, local_offset=offset)
    with warnings.catch_warnings(action="ignore"):
        assert cam.build_program(layout, device=device, schedule=schedule).checked
