"""Fit the built-in pulses, and the aims by which detunings and anchors are chosen, on random circuits alone.

From the project's root: python -m benchmarks.fit_pulses default|per-site|short|global [GENERATIONS]
It prints what goes into schedules/NAME.toml, program/detunings.py and program/anchors/place.py.
"""

import math
import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
from cmaes import CMA

import camera_hw as cam
from benchmarks.compiler import SHARED
from benchmarks.training import queries, shares
from camera_hw.program import landscape
from camera_hw.program.anchors import place
from camera_hw.program.detunings import AIMS
from camera_hw.program.spectrum import low_states

POPULATION = 12
AQUILA = cam.load_device()


class Case(NamedTuple):
    """`draws` realisations of the noise, if any, with local gains up to `gain`, score `batch` queries."""

    mode: Any
    schedule: str
    fields: tuple[str, ...]
    atoms: tuple[int, int]
    batch: int
    draws: int = 0
    gain: float = 1
    evenness: float = 0


CASES = {
    "default": Case("two-level", "default", ("rabi", "offset", "bias", "aim"), (11, 19), 8, evenness=0.04),
    "per-site": Case("per-site", "default", ("aim",), (11, 19), 8, evenness=0.1),
    "short": Case(
        "two-level", "short", ("rabi", "offset", "bias", "duration"), (8, 17), 6, draws=6, gain=1.3
    ),
    "global": Case(
        "global", "global", ("rabi", "offset", "aim", "prices"), (9, 15), 6, draws=1, evenness=0.05
    ),
}
# A step of each field at each control point of the pulse, and of each aim: added, or as a logarithm.
CONTROLS = np.array([0, 0.12, 0.3, 0.5, 0.7, 0.88, 1])
STEPS = {"rabi": 1.5, "offset": 2.5, "bias": 0.06}
ADDED = {"light": 0.025, "heavy": 0.05, "tail_share": 0.12, "drive": 0.06, "lag": 0.05, "early": 0.15}
SCALED = {"spring": 0.5, "evenness": 0.7, "anchor": 0.4, "strain": 0.6, "bearable": 0.15}


class Candidate(NamedTuple):
    schedule: cam.Schedule
    aim: landscape.Aim
    prices: Any


def candidate(case: Case, start: Candidate, point: np.ndarray) -> tuple[Candidate, int]:
    """What a point of the search stands for, and how many of its coordinates that took."""
    left = list(point)

    def moved(figures: Any) -> Any:
        changes = {}
        for name, value in figures._asdict().items():
            if name in ADDED:
                changes[name] = min(max(0, value + ADDED[name] * left.pop()), 0.9 if name == "early" else 9)
            elif name in SCALED:
                changes[name] = max(value, 0.3 * (name == "evenness")) * math.exp(SCALED[name] * left.pop())
        return figures._replace(**{name: round(float(value), 3) for name, value in changes.items()})

    waves, end = start.schedule.model_dump(include=set(STEPS)), start.schedule.rabi.times[-1]
    stretch = min(4 / end, math.exp(0.15 * left.pop())) if "duration" in case.fields else 1
    knots = np.unique(np.concatenate([wave["times"] for wave in waves.values()]))
    gaps = np.maximum(0.05, np.floor(np.diff(knots) * stretch * 100 + 1e-6) / 100)
    stretched = np.append(0, gaps.cumsum()).round(2)
    for name, wave in waves.items():
        times, values = np.interp(wave["times"], knots, stretched), np.array(wave["values"])
        if name in case.fields:
            # The ends stay: the sweep starts far below resonance, and ends on the chosen detunings.
            heights = [0, *(STEPS[name] * left.pop() for _ in CONTROLS[1:-1]), 0]
            bump = np.interp(np.array(wave["times"]) / end, CONTROLS, heights)
            values = values + bump * ((values != 0) | (name == "offset"))
            values = values.clip(*{"rabi": (0, 15.7), "bias": (0, 1.1)}.get(name, (-125, 125)))
        if name == "rabi":
            values = np.minimum(values, (249 * np.abs(times[:, None] - times) + values).min(axis=1))
        waves[name] = {
            "times": times.tolist(),
            "values": (values.round(2 if name == "bias" else 1) + 0).tolist(),
        }
    found = Candidate(
        cam.Schedule(name=case.schedule, **waves),
        moved(start.aim) if "aim" in case.fields else start.aim,
        moved(start.prices) if "prices" in case.fields else start.prices,
    )
    return found, len(point) - len(left)


def score(case: Case, tried: Candidate, query: cam.Query, seed: int) -> float:
    """A logarithm, so that a query that fails counts for more than one that could do a little better."""
    AIMS[case.mode], place.PRICES, device = tried.aim, tried.prices, AQUILA
    try:
        program = cam.build_program(
            query.layout, query.pins, device=device, detuning=case.mode, schedule=tried.schedule
        )
    except cam.InputError:
        return math.log(0.05)
    noise = device.noise.model_copy(update={"local_gain": np.random.default_rng(seed).uniform(1, case.gain)})
    found = shares(
        program, device.model_copy(update={"noise": noise}) if case.draws else None, case.draws, seed
    )
    # What is left out of `shares`: each anchor must load and be prepared, and it doubles the emulator's work.
    return (
        math.log(found.optimal + 0.1) + case.evenness * math.log(found.rarest + 0.01) - 0.02 * program.anchors
    )


def remember_low_states() -> None:
    """Listing them would take most of the time, and the list hardly changes with the aim."""
    known: dict[bytes, Any] = {}

    def listed(
        sites: np.ndarray, weights: np.ndarray, coupling: np.ndarray, *more: Any, **options: Any
    ) -> Any:
        if (key := weights.tobytes() + coupling.tobytes()) not in known:
            known[key] = low_states(sites, weights, coupling, *more, **options)
        return known[key]

    landscape.low_states = listed


def main(name: str, generations: int) -> None:
    case, dice = CASES[name], np.random.default_rng(0)
    start = Candidate(cam.load_schedule(case.schedule), AIMS[case.mode], place.PRICES)
    remember_low_states()
    place.ROUNDS = 3
    pool = queries(*case.atoms)
    # Queries that do badly are drawn more often.
    need = 1.25 - np.exp([score(case._replace(draws=0, evenness=0), start, query, 0) for query in pool]).clip(
        max=1.1
    )
    search = CMA(np.zeros(candidate(case, start, np.zeros(99))[1]), 0.8, seed=0, population_size=POPULATION)
    means = []
    for generation in range(generations):
        batch = [
            (pool[k], int(dice.integers(2**32)))
            for k in dice.choice(len(pool), case.batch, False, need / need.sum())
        ]

        def loss(point: np.ndarray, batch: list[tuple[cam.Query, int]] = batch) -> float:
            tried = candidate(case, start, point)[0]
            return -float(np.mean([score(case, tried, query, seed) for query, seed in batch]))

        search.tell([(point, loss(point)) for point in (search.ask() for _ in range(POPULATION))])
        means.append(search.mean)
        if generation % 10 == 9:
            # Each generation sees other queries, so the mean wanders about the optimum.
            best = candidate(case, start, np.mean(means[-len(means) // 3 :], axis=0))[0]
            print(f"{generation + 1}: gain {loss(0 * search.mean) - loss(search.mean):+.3f} on this batch")
            print(
                best.schedule.model_dump_json(include=set(STEPS)), best.aim, best.prices, sep="\n", flush=True
            )


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit(f"Skipped: {SHARED} is absent.")
    warnings.simplefilter("ignore")
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 60)
