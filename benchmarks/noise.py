"""The time of noisy shots, and how well a rehearsed calibration recovers hidden errors.

From the project's root: python -m benchmarks.noise [speed] [calibration]
"""

import os
import sys
import tempfile
import time
import warnings

import numpy as np

import camera_hw as cam
from camera_hw.calibration.programs import SHOTS

HIDDEN = {
    "local_gain": 1.25, "local_offset": -2, "local_leak": 0.05, "rabi_gain": 0.96, "detuning_offset": 1.2,
    "ground_detection_error": 0.03, "rydberg_detection_error": 0.09, "filling_error": 0.015,
}  # fmt: skip
REPEATS = 8


def speed() -> None:
    layout = cam.compile_circuit(cam.read_circuit("full-adder"), device="aquila")
    cam.run(cam.calibrate()["rabi"], shots=1, noise=True)  # compiles the kernels
    for pins in ({"O1": 1, "O2": 0}, {"O1": 0, "O2": 1}, {"O1": 0}, {"O2": 0}, {}):
        program, start = cam.build_program(layout, pins), time.perf_counter()
        shots = cam.run(program, shots=1000, seed=1, noise=True)
        seconds, rate = time.perf_counter() - start, cam.decode(shots).optimal_rate
        print(f"{program.sites_per_copy} atoms: {seconds:.1f} s, {shots.details}, optimal {rate}", flush=True)


def calibration() -> None:
    aquila = cam.load_device()
    hidden = aquila.model_copy(update={"noise": aquila.noise.model_copy(update=HIDDEN)})
    values, errors = [], []
    with tempfile.TemporaryDirectory() as home, warnings.catch_warnings(action="ignore"):
        os.environ["CAMERA_HW_HOME"] = home
        for _ in range(REPEATS):
            with cam.rehearsal(device=hidden):
                jobs = [cam.submit(program, shots=SHOTS, max_cost=2) for program in cam.calibrate().values()]
                shots = [cam.job_shots(job, wait=True) for job in jobs]
            start, device = time.perf_counter(), cam.fit(shots).device
            assert device.fit
            values.append([getattr(device.noise, name) for name in HIDDEN])
            errors.append([device.fit.uncertainty.get(name, np.nan) for name in HIDDEN])
    print(f"USD {sum(job.cost_usd for job in jobs):.2f}; a fit takes {time.perf_counter() - start:.0f} s")
    pulls = (np.array(values) - list(HIDDEN.values())) / errors
    for name, found, stated, pull in zip(
        HIDDEN, np.array(values).T, np.array(errors).T, pulls.T, strict=True
    ):
        print(
            f"{name}: hidden {HIDDEN[name]}, found {found.mean():.4g} with scatter {found.std(ddof=1):.2g}, "
            f"stated ±{stated.mean():.2g}, worst {np.abs(pull).max():.1f} standard errors"
        )
    print(f"Within one and two standard errors: {np.mean(abs(pulls) < 1):.0%}, {np.mean(abs(pulls) < 2):.0%}")


if __name__ == "__main__":
    for section in sys.argv[1:] or ("speed", "calibration"):
        {"speed": speed, "calibration": calibration}[section]()
