import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import camera_hw as cam
from camera_hw.calibration.measurements import Measurement, read_tasks
from camera_hw.calibration.parameters import PARAMETERS
from camera_hw.calibration.prediction import Prediction, Target
from camera_hw.cli.app import main
from camera_hw.device.profile import Noise
from tests.backends.master import lindblad_probabilities
from tests.backends.reference import C6, constant_drive, sweep
from tests.offline import forget_aws

HIDDEN = {
    "local_gain": 1.25, "local_offset": -2, "local_leak": 0.05, "detuning_offset": 1.2, "rabi_gain": 0.96,
    "ground_detection_error": 0.03, "rydberg_detection_error": 0.09, "filling_error": 0.015,
}  # fmt: skip


@pytest.fixture(autouse=True)
def offline_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    forget_aws(monkeypatch, tmp_path)


def counts_file(name, pulse, probabilities, loaded, random, **more):
    sites = len(pulse.sites)
    drawn = random.multinomial(loaded, probabilities / probabilities.sum())
    counts = {f"{state:0{sites}b}"[::-1]: int(count) for state, count in enumerate(drawn)}
    Path(name).write_text(json.dumps({"ahs": pulse.to_ahs(), "counts": counts, **more}))
    return name


def command(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_rehearsed_calibration_recovers_hidden_errors(capsys, monkeypatch):
    figures = "\n".join(f"{name} = {value}" for name, value in HIDDEN.items())
    Path("hidden.toml").write_text(f'format_version = 2\nextends = "aquila"\n[noise]\n{figures}\n')
    monkeypatch.setenv("CAMERA_HW_REHEARSAL_DEVICE", "hidden.toml")
    plan = command(capsys, "calibrate", "-o", "cal")
    job = command(capsys, "submit", "cal", "--shots", str(plan["shots"]), "--rehearse")
    assert job["cost_usd"] == plan["cost_usd"] <= 10
    found = command(capsys, "fit", "cal", "--wait", "-o", "today.toml")

    assert main(["result", "cal", "-o", "whole.json"]) == 0
    text = capsys.readouterr().out
    assert "8 PROGRAMS" in text and "ramsey" in text and "UNKNOWN" not in text
    assert len(read_tasks([job["job"]])) == len(read_tasks(["whole.json"])) == 8
    device = cam.load_device("today.toml")
    for name, truth in HIDDEN.items():
        assert abs(getattr(device.noise, name) - truth) < 3 * device.fit.uncertainty[name], name
    assert device.fit.uncertainty["local_gain"] <= 0.05
    assert "thermal_position_error" in found["unconstrained"]
    for name in found["unconstrained"]:
        assert getattr(device.noise, name) == getattr(cam.load_device().noise, name)
    assert device.fit.emulated and found["notes"]
    assert Path("today.png").read_bytes().startswith(b"\x89PNG")


def test_shots_from_an_independent_solver():
    random, files = np.random.default_rng(0), []
    pulses = [program.hamiltonian.first_sites(1) for program in cam.calibrate().values()]
    for number, pulse in enumerate([*pulses, sweep([(0, 0), (6.5, 0)], [1, 0], duration=1)]):
        local = {"leak": 0.2, "dephasing": 0.1} if pulse.local else {}
        truth = lindblad_probabilities(pulse, gains=(1.04, 0.85), offsets=(-0.8, 3), **local)
        readout = np.array([[0.98, 0.06], [0.02, 0.94]])
        seen = (readout if len(truth) == 2 else np.kron(readout, readout)) @ truth
        files.append(counts_file(f"{number}.json", pulse, seen, 3000, random))
    start = cam.load_device().model_copy(update={"noise": Noise()})
    still = [
        "ground_preparation_error",
        "detuning_error",
        "rabi_global_error",
        "local_spread",
        "atom_dephasing",
    ]
    found = cam.fit(files, device=start, hold=still)
    noise, errors = found.device.noise, found.device.fit.uncertainty
    for name, truth in (
        ("rabi_gain", 1.04), ("local_gain", 0.85), ("detuning_offset", -0.8), ("local_offset", 3),
        ("local_leak", 0.2), ("local_dephasing", 0.1),
        ("ground_detection_error", 0.02), ("rydberg_detection_error", 0.06),
    ):  # fmt: skip
        assert abs(getattr(noise, name) - truth) < 3 * errors[name], name
    assert errors["local_gain"] < 0.02 and errors["local_leak"] < 0.03
    assert "filling_error" in found.device.fit.unconstrained
    assert not set(still) & {*errors, *found.device.fit.unconstrained}
    assert found.density_error < 0.015
    assert cam.plot(found).axes[0].get_xlabel() == "Predicted"


def test_an_idle_atom_constrains_only_loading_and_one_readout_error():
    idle = constant_drive([(0, 0)], 0, 1)
    name = counts_file("idle.json", idle, np.array([0.9, 0.1]), 4900, np.random.default_rng(1), shots=5000)
    device = cam.fit([name, name]).device
    assert set(device.fit.uncertainty) == {"filling_error", "ground_detection_error"}
    assert device.noise.filling_error == pytest.approx(0.02)
    assert device.noise.ground_detection_error == pytest.approx(0.1, abs=0.012)
    assert device.fit.uncertainty["ground_detection_error"] == pytest.approx((0.09 / 4900) ** 0.5, rel=0.1)
    assert device.fit.data == "1 task in 1 batch"


def test_tasks_with_a_long_pause_between_them_are_two_batches():
    shots = cam.run(cam.calibrate()["rabi"], shots=5, seed=1)
    times = ["2026-01-01T23:00:00Z", "2026-01-02T01:00:00Z", "2026-01-03T01:00:00Z"]
    tasks = read_tasks([shots.model_copy(update={"details": {"ended_at": time}}) for time in times])
    assert tasks[0].batch == tasks[1].batch != tasks[2].batch


def test_real_files_of_the_vendors_are_read(shared):
    folder = shared / "data" / "aquila"
    tasks = read_tasks(
        [folder / "bloqade-batch-13-atoms-local-detuning.json", folder / "braket-result-78-atoms.json"]
    )
    assert [int(task.loaded.all(axis=1).sum()) for task in tasks] == [455, 459, 448, 334]
    with pytest.raises(cam.InputError, match="at most 21 interacting atoms"):
        cam.fit(folder / "braket-result-78-atoms.json")


@pytest.mark.parametrize(
    ("text", "words", "complaint"),
    [
        ('{"0": 5}', [], "both shots and their program"),
        ("01,5\n", [], "line 1"),
        ('{"ahs": {}, "counts": {}}', [], "lacks the field"),
        ('{"ahs": AHS, "counts": {"01": 5}}', [], "not a string of 1 bits"),
        ('{"ahs": AHS, "counts": {"0": 0.5}}', [], "whole number"),
        ('{"ahs": AHS, "counts": {}}', [], "needs loaded shots"),
        ('{"ahs": AHS, "counts": {"0": 5}}', ["--hold", "gain"], "local_gain"),
        ('{"ahs": AHS, "counts": {"0": 5}}', ["-o", "in.json"], ".toml"),
        ('{"ahs": AHS, "counts": {"0": 5}}', ["--picture", "fit.gif"], ".png"),
    ],
)
def test_refusals(capsys, text, words, complaint):
    Path("in.json").write_text(text.replace("AHS", json.dumps(constant_drive([(0, 0)], 0, 1).to_ahs())))
    assert main(["fit", "in.json", "-o", "out.toml", *words]) == 2
    assert complaint in capsys.readouterr().err and not Path("out.toml").exists()


def test_without_the_local_field_no_program_needs_the_opt_in():
    with warnings.catch_warnings(action="error"):
        assert [program.needs_experimental for program in cam.calibrate(local=False).values()] == [False] * 4


@pytest.mark.parametrize("name", ["laser_dephasing", "laser_correlation_time"])
def test_a_slope_is_that_of_the_master_equation(name):
    pulse, parameter = constant_drive([(0, 0), (6.5, 0)], 5, 0.89), PARAMETERS[name]
    noise = Noise(laser_dephasing=0.2, laser_correlation_time=0.15)

    def density(noise):
        laser = (noise.laser_dephasing / noise.laser_correlation_time) ** 0.5, noise.laser_correlation_time
        return lindblad_probabilities(pulse, laser=laser)[[1, 3]].sum()

    moved = parameter.figure(parameter.scaled(getattr(noise, name)) + parameter.step)
    expected = (density(noise.model_copy(update={name: moved})) - density(noise)) / parameter.step
    target = Target(Measurement("pair", "", pulse, np.eye(2, dtype=bool), 1), C6)
    found = Prediction(target, cam.load_device(), seed=0, effort=80).slopes(noise, [name])[name]
    assert found[:2].mean() == pytest.approx(expected, rel=0.3)
