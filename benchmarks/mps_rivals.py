"""One emulator's timed solve. benchmarks/mps.py runs this file with that emulator's Python.

mps_rivals.py release|ours PROGRAM.json PROFILE.toml, or mps_rivals.py emu-mps PROGRAM.json STEP_NS.
It prints the processor seconds and the densities as JSON.
"""

import json
import logging
import sys
import time

import numpy as np

BOND = 16
REALISATIONS = 4


def camera(version: str, ahs: dict, profile: str) -> tuple[float, np.ndarray]:
    """The mean time of some noisy realisations, and the same solver's densities with no error."""
    import camera_hw as cam
    from camera_hw.backends.mps import sample, trajectories
    from camera_hw.backends.realisations import make_draws
    from camera_hw.program.hamiltonian import Hamiltonian

    pulse, device = Hamiltonian.from_ahs(ahs), cam.load_device(profile)
    if version == "release":
        solver = trajectories.Trajectories(
            pulse, device, trajectories.Setting(*sample._NOISY["standard"]), BOND
        )
    else:
        from camera_hw.backends.mps.settings import make_setting

        solver = trajectories.Trajectories(pulse, device, make_setting(pulse, "standard", device.noise, BOND))
        sample.compile_kernels()
    everyone, unprepared = np.ones(len(pulse.sites), bool), device.noise.ground_preparation_error
    draws = make_draws(everyone, unprepared, REALISATIONS, np.random.default_rng(0))
    solver.device = device.model_copy(update={"noise": type(device.noise)()})
    densities = solver(draws[0]._replace(driven=everyone, shots=20_000), lambda amount: None).mean(axis=0)
    solver.device, start = device, time.process_time()
    for draw in draws:
        solver(draw._replace(shots=30), lambda amount: None)
    return (time.process_time() - start) / REALISATIONS, densities


def emu_mps(ahs: dict, step: str) -> tuple[float, np.ndarray]:
    """A global pulse without noise. Its C6 is matched by scaling the register."""
    import pulser
    import torch
    from emu_mps import MPSBackend, MPSConfig, Occupation

    torch.set_num_threads(1)
    fields, device = ahs["hamiltonian"]["drivingFields"][0], pulser.MockDevice
    series = [fields[name]["time_series"] for name in ("amplitude", "detuning")]
    rabi, detuning = ((np.array(s["times"], float) * 1e9, np.array(s["values"], float) / 1e6) for s in series)
    times = np.arange(round(rabi[0][-1])) + 0.5
    sites = np.array(ahs["setup"]["ahs_register"]["sites"], float) * 1e6
    register = pulser.Register(
        {f"q{k}": site * (device.interaction_coeff / 5.42e6) ** (1 / 6) for k, site in enumerate(sites)}
    )
    sequence = pulser.Sequence(register, device)
    sequence.declare_channel("all", "rydberg_global")
    waveforms = (pulser.CustomWaveform(np.interp(times, *field)) for field in (rabi, detuning))
    sequence.add(pulser.Pulse(*waveforms, 0), "all")
    seen = [Occupation(evaluation_times=[1.0])]
    config = MPSConfig(
        dt=float(step), max_bond_dim=BOND, observables=seen, log_level=logging.ERROR, gpu=False
    )
    start = time.process_time()
    results = MPSBackend(sequence, config=config).run()
    found = dict(zip(results.atom_order, results.occupation[-1].tolist(), strict=True))
    return time.process_time() - start, np.array([found[name] for name in register.qubit_ids])


if __name__ == "__main__":
    who, path, extra = sys.argv[1:]
    with open(path, encoding="utf-8") as file:
        document = json.load(file)
    seconds, densities = emu_mps(document, extra) if who == "emu-mps" else camera(who, document, extra)
    print(json.dumps([seconds, densities.tolist()]))
