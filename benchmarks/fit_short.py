"""Fit the `short` pulse under the measured noise, for local gains from 1.0 to 1.3, on random circuits alone.

From the project's root: python -m benchmarks.fit_short [GENERATIONS]
It prints the fields of schedules/short.toml. The leak makes the duration count, which gradients would miss.
"""

import math
import sys
import warnings

import numpy as np

import camera_hw as cam
from benchmarks.compiler import SHARED
from benchmarks.evolution import evolved
from benchmarks.training import queries, shares

AQUILA = cam.load_device()
GAINS = 1, 1.3
DRAWS = 6
# The start. The inner knots move, and the time between the first ramp and the freeze is stretched.
TIMES = np.array([0, 0.07, 0.17, 0.35, 0.6, 0.85, 1.1, 1.25])
START = {
    "rabi": np.array([0, 12, 15.8, 15.8, 15.8, 12, 5, 0]),
    "offset": np.array([-45, -40, -15, -8, -2, 3, 5, 0]),
    "bias": np.array([0, 0, 0.05, 0.4, 0.63, 0.78, 0.85, 1]),
}
STEPS = {"rabi": 1.5, "offset": 3, "bias": 0.07}
LIMITS = {"rabi": (0, 15.8), "offset": (-90, 40), "bias": (0, 1.1)}


def candidate(point: np.ndarray) -> cam.Schedule:
    stretched = 0.07 + (TIMES[1:] - 0.07) * np.clip(math.exp(0.15 * point[0]), 0.6, 3)
    times = np.concatenate([[0], stretched, [stretched[-1] + 0.05]]).round(2)
    waves = {}
    for (name, start), moves in zip(START.items(), point[1:].reshape(3, -1), strict=True):
        # Neighbouring knots move together, and the ends stay.
        values = start + STEPS[name] * np.pad(np.convolve(moves, [0.35, 0.8, 0.35], "same"), 1)
        values = np.append(values.clip(*LIMITS[name]), 0).round(2 if name == "bias" else 1)
        waves[name] = {"times": times.tolist(), "values": (values + 0).tolist()}
    return cam.Schedule(name="short", **waves)


def score(schedule: cam.Schedule, query: cam.Query, seed: int) -> float:
    program = cam.build_program(query.layout, query.pins, schedule=schedule)
    noise = AQUILA.noise.model_copy(update={"local_gain": np.random.default_rng(seed).uniform(*GAINS)})
    return math.log(shares(program, AQUILA.model_copy(update={"noise": noise}), DRAWS, seed).optimal + 0.05)


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit(f"Skipped: {SHARED} is absent.")
    warnings.simplefilter("ignore")
    count, size = int(sys.argv[1]) if sys.argv[1:] else 40, 1 + 3 * (len(TIMES) - 2)
    best = evolved(candidate, score, queries(10, 19), size=size, batch=12, generations=count)
    for field, wave in best.model_dump(mode="json", include=set(START)).items():
        print(f"\n[{field}]\ntimes = {wave['times']}\nvalues = {wave['values']}")
