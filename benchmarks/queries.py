"""Random queries with few solutions: their layouts, kept in build/queries, and how well their programs do.

Seeds up to 100 are for fitting and choosing. Those above are for judging only.
"""

import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import camera_hw as cam
from benchmarks.random_query import random_query
from camera_hw.backends.mps.settings import make_setting
from camera_hw.backends.mps.trajectories import Trajectories
from camera_hw.backends.noise import after_idling, draw_images
from camera_hw.backends.realisations import make_draws

ROOT = Path(__file__).resolve().parents[1]
KEPT = ROOT / "build" / "queries"
AQUILA = cam.load_device()
_SHOTS = 4000


class Case(NamedTuple):
    inputs: int
    seed: int

    def __str__(self) -> str:
        return f"{self.inputs}-{self.seed}"

    @property
    def netlist(self) -> str:
        return random_query(*self)[0]

    @property
    def solutions(self) -> int:
        return len(random_query(*self)[1])


TRAINING = [Case(inputs, seed) for seed in range(1, 11) for inputs in (6, 7, 8)] + [Case(5, 3), Case(5, 5)]


@cache
def layout_of(case: Case, detuning: str) -> cam.Layout:
    """Delete build/queries after changing the compiler."""
    if not (path := KEPT / f"{case}{'-global' * (detuning == 'global')}.json").exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        circuit = cam.parse_circuit(case.netlist, format="bench")
        cam.compile_circuit(circuit, pins={"y": 1}, detuning=detuning, device="aquila").save(path)
    return cam.Layout.load(path)


def query_program(
    inputs: int, seed: int, detuning: str, schedule: str | cam.Schedule = "default"
) -> cam.Program:
    with warnings.catch_warnings(action="ignore"):
        return cam.build_program(
            layout_of(Case(inputs, seed), detuning), detuning=detuning, schedule=schedule
        )


def training(detuning: str, most: int = 45) -> list[Case]:
    """Larger layouts need a bond dimension that a fit cannot afford."""
    return [case for case in TRAINING if len(layout_of(case, detuning).atoms) <= most]


class Rates(NamedTuple):
    """Shares of the loaded shots."""

    optimal: float
    witness: float


def emulated(
    program: cam.Program,
    bond_dimension: int,
    realisations: int = 0,
    seed: int = 0,
    device: cam.Device = AQUILA,
) -> np.ndarray:
    """Booleans [shot, site], from `mps` alone on one core: without noise, or with all but that of loading.

    A seed gives two programs much the same noise.
    """
    pulse, noise, random = program.hamiltonian, device.noise, np.random.default_rng(seed)
    setting = make_setting(pulse, "fast", noise if realisations else None, bond_dimension)
    solver = Trajectories(pulse, device, setting, bond_dimension.bit_length() % 2 == 0)
    with threadpool_limits(1):
        if not realisations:
            return solver.ideal(_unseen).measure(_SHOTS, random)
        draws = make_draws(
            np.ones(len(pulse.sites), bool), noise.ground_preparation_error, realisations, random
        )
        excited = np.concatenate([solver(draw._replace(shots=_SHOTS // 4), _unseen) for draw in draws])
    return draw_images(np.ones_like(excited), excited, after_idling(noise, pulse), random)[0]


def rates(program: cam.Program, bits: np.ndarray) -> Rates:
    found = cam.decode(cam.Shots.from_arrays(bits, source="mps", program=program))
    return Rates(found.optimal_rate.value, found.witness_rate.value)


def _unseen(amount: float) -> None:
    """No progress is shown."""
