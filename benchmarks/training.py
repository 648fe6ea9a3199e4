"""Queries of random circuits to fit pulses on, and exact shares from the emulator's final state."""

import random
from dataclasses import replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import camera_hw as cam
from benchmarks.compiler import random_bench
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.trajectories import Trajectories
from camera_hw.backends.realisations import make_draws
from camera_hw.device.interactions import interactions
from camera_hw.layout.mwis.exact import exact_optima
from camera_hw.program.hamiltonian import Hamiltonian, Series

KEPT = Path(__file__).resolve().parents[1] / "build" / "training"
C6 = cam.load_device().c6
SEEDS = range(100)  # benchmarks/pulses.py judges on 100 and up


@cache
def layouts() -> list[cam.Layout]:
    """The shared tool's circuits of two to four gates, half with a second output; and as many of our own."""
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
    return found + [layout for seed in range(200) if (layout := _with_shared_operands(seed))]


def _with_shared_operands(seed: int) -> cam.Layout | None:
    """Five gates, some on the same two signals, as arithmetic has them. None if that makes a full adder."""
    dice, signals, unread, lines = random.Random(seed), ["a", "b", "c"], {"a", "b", "c"}, []
    while len(lines) < 5:
        operands = dice.sample(sorted(unread) if len(unread) > 1 else signals, 2)
        unread -= set(operands)
        for kind in dice.sample(["XOR", dice.choice(["AND", "OR", "NAND", "NOR"])], dice.choice([1, 2, 2])):
            signals.append(name := f"g{len(lines)}")
            lines.append(f"{name} = {kind}({', '.join(operands)})")
            unread.add(name)
    ports = [
        *(f"INPUT({name})" for name in "abc"),
        *(f"OUTPUT({name})" for name in sorted(unread) if name[0] == "g"),
    ]
    circuit = cam.parse_circuit("\n".join(ports + lines), format="bench")
    nets = circuit.simulate({"a": 0xAA, "b": 0xCC, "c": 0xF0}, 0xFF)
    if {0x96, 0xE8} <= {
        min(nets[name], nets[name] ^ 0xFF, key=lambda row: row & 1) for name in circuit.outputs
    }:
        return None
    if not (path := KEPT / f"shared-{seed}.json").exists():
        cam.compile_circuit(circuit, effort=0.1).save(path)
    return cam.Layout.load(path)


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


def anchors_as_field(pulse: Hamiltonian, anchors: int) -> Hamiltonian:
    """Each anchor doubles the emulator's work, so `shares` takes it for a lone atom that follows the pulse.

    Its tail is then a local field. That ranks placements well, but flatters a pulse that starts too fast.
    """
    if not anchors:
        return pulse
    kept = len(pulse.sites) - anchors
    shifts = interactions(pulse.positions, C6)[:kept, kept:].sum(axis=1)
    times, detuning = np.array(pulse.detuning.times, float), np.array(pulse.detuning.values, float)
    rabi = np.interp(times, np.array(pulse.rabi.times, float), np.array(pulse.rabi.values, float))
    excited = (1 + detuning / np.hypot(detuning, rabi)) / 2
    return replace(
        pulse,
        sites=pulse.sites[:kept],
        filling=pulse.filling[:kept],
        local=Series(pulse.detuning.times, tuple(map(Decimal, (-shifts.max() * excited).tolist()))),
        pattern=tuple(map(Decimal, (shifts / shifts.max()).tolist())),
    )


class Shares(NamedTuple):
    """Of all optima together, and of the rarest. `evenness` is 0 if all come as often, and otherwise less."""

    optimal: float
    rarest: float
    evenness: float


def shares(program: cam.Program, device: cam.Device | None = None, draws: int = 0, seed: int = 0) -> Shares:
    """Without noise; or under `draws` realisations of the device's, before loading and readout errors."""
    pulse, query = anchors_as_field(program.hamiltonian, program.anchors), program.query
    best = optima(query)

    def of(states: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return np.array([probabilities[states == optimum].sum() for optimum in best])

    if device:
        solver, each = Trajectories(pulse, device, "fast"), np.zeros(len(best))
        for draw in make_draws(np.ones(len(pulse.sites), bool), 0, draws, np.random.default_rng(seed)):
            wave, _ = solver.final(draw, device, lambda amount: None)
            each += of(solver.basis.states | wave.leaked, wave.probabilities()[solver.basis.kept]) / draws
    else:
        final = evolve(pulse, program.device.c6, accuracy="fast", threads=1, estimate_error=False)
        each = of(final.states, final.probabilities)
    evenness = np.log(0.98 * each / (each.mean() + 1e-9) + 0.02).mean()
    return Shares(float(each.sum()), float(each.min()), float(evenness))


def optima(query: cam.Query) -> list[int]:
    return (exact_optima(query, most=256, time_limit=60).sets @ (1 << np.arange(len(query.atoms)))).tolist()
