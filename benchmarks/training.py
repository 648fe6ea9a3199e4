"""Queries of random circuits to fit pulses on, and exact shares from the emulator's final state."""

import random
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import camera_hw as cam
from benchmarks.compiler import random_bench
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.trajectories import Trajectories
from camera_hw.backends.realisations import make_draws

KEPT = Path(__file__).resolve().parents[1] / "build" / "training"
SEEDS = range(24)  # benchmarks/pulses.py judges on 100 and up


@cache
def layouts() -> list[cam.Layout]:
    """Two to four gates. Every other circuit has a second output."""
    KEPT.mkdir(parents=True, exist_ok=True)
    found = []
    for seed in SEEDS:
        gates = (3, 4, 3, 2)[seed % 4 if seed % 8 < 4 else 3 - seed % 4]
        if not (path := KEPT / f"{gates}-{seed}.json").exists():
            text = random_bench(gates, seed) + f"OUTPUT(g{gates - 2})\n" * (seed % 2)
            cam.compile_circuit(cam.parse_circuit(text, format="bench"), simplify=False, effort=0.1).save(
                path
            )
        found.append(cam.Layout.load(path))
    return found


@cache
def queries(fewest: int, most: int) -> list[cam.Query]:
    """Satisfiable ones of so many atoms: free, or with ports pinned as in a random row of the truth table."""
    found, dice = {}, random.Random(0)
    for number, layout in enumerate(layouts()):
        circuit = layout.circuit
        for ports in ((), *[circuit.outputs] * 3, (*circuit.outputs, dice.choice(circuit.inputs))):
            row = circuit.simulate({name: dice.getrandbits(1) for name in circuit.inputs}, 1)
            query = cam.pin(layout, {name: row[name] for name in ports})
            if fewest <= len(query.atoms) <= most and not query.decided:
                found[number, query.atoms] = query
    return list(found.values())


class Shares(NamedTuple):
    """Of all optima together, and of the rarest times their number: 1 if all are sampled evenly."""

    optimal: float
    rarest: float


def shares(program: cam.Program, device: cam.Device | None = None, draws: int = 0, seed: int = 0) -> Shares:
    """Without noise; or under `draws` realisations of the device's, before loading and readout errors."""
    pulse, query = program.hamiltonian, program.query
    optima, mask = _optima(query), (1 << len(query.atoms)) - 1

    def of(states: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return np.array([probabilities[states & mask == optimum].sum() for optimum in optima])

    if device:
        solver, each = Trajectories(pulse, device, "fast"), np.zeros(len(optima))
        for draw in make_draws(np.ones(len(pulse.sites), bool), 0, draws, np.random.default_rng(seed)):
            wave, _ = solver.final(draw, device, lambda amount: None)
            each += of(solver.basis.states | wave.leaked, wave.probabilities()[solver.basis.kept]) / draws
    else:
        final = evolve(pulse, program.device.c6, accuracy="fast", threads=1, estimate_error=False)
        each = of(final.states, final.probabilities)
    return Shares(float(each.sum()), float(each.min() * len(each)))


def _optima(query: cam.Query) -> list[int]:
    from camera_hw.layout.mwis.exact import exact_optima

    return (exact_optima(query, most=256, time_limit=60).sets @ (1 << np.arange(len(query.atoms)))).tolist()
