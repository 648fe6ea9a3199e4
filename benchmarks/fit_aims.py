"""Fit the aims by which detunings and anchors are chosen, under the default pulses, on random circuits alone.

From the project's root: python -m benchmarks.fit_aims two-level|per-site|global [GENERATIONS]
It prints what goes into program/detunings.py, and for `global` into program/anchors/place.py.
"""

import math
import sys
import warnings
from typing import Any

import numpy as np

import camera_hw as cam
from benchmarks.compiler import SHARED
from benchmarks.evolution import evolved
from benchmarks.training import queries, shares
from camera_hw.program import landscape
from camera_hw.program.anchors import place
from camera_hw.program.anchors.search import Prices
from camera_hw.program.detunings import AIMS
from camera_hw.program.landscape import Aim
from camera_hw.program.spectrum import low_states

# `drive` and `lag` start where the dressed energies best predict which optima the pulse favours.
STARTS = {
    "two-level": Aim(0.45, 0.9, 0.4, 4, 0.05, 0.3, 0, 0.1, 10),
    "per-site": Aim(0.45, 0.9, 0.4, 0.7, 0.05, 0.3, 0, 0.2, 30),
    "global": Aim(0.4, 0.82, 0.3, 0.7, 0.05, 0.25, 0.15, 0.5, 15),
}
PRICES = Prices(anchor=0.02, strain=1, bearable=0.5)
ATOMS = {"two-level": (11, 20), "per-site": (11, 20), "global": (16, 21)}
EVENNESS = {"two-level": 0.15, "per-site": 0.15, "global": 0.06}
ANCHOR = 0.02  # what the real device loses for each, as for any atom
# A step of each figure: added, or as a logarithm.
ADDED = {"light": 0.02, "heavy": 0.04, "tail_share": 0.12, "drive": 0.05, "lag": 0.03, "early": 0.15}
SCALED = {"spring": 0.5, "evenness": 0.7, "anchor": 0.4, "strain": 0.6, "bearable": 0.15}


def moved(figures: Any, steps: dict[str, float]) -> Any:
    changes = {}
    for name, value in figures._asdict().items():
        if name in steps and name in ADDED:
            changes[name] = min(max(0, value + ADDED[name] * steps[name]), 0.9 if name == "early" else 9)
        elif name in steps:
            changes[name] = value * math.exp(SCALED[name] * steps[name])
    return figures._replace(**{name: float(f"{value:.3g}") for name, value in changes.items()})


def take_shortcuts() -> None:
    """Remember the low states, which hardly change with the aim, and search less for anchors."""
    known: dict[bytes, Any] = {}

    def listed(
        sites: np.ndarray, weights: np.ndarray, coupling: np.ndarray, *more: Any, **options: Any
    ) -> Any:
        if (key := weights.tobytes() + coupling.tobytes()) not in known:
            known[key] = low_states(sites, weights, coupling, *more, **options)
        return known[key]

    landscape.low_states, place.ROUNDS, place.FINALISTS = listed, 3, 1


def main(mode: Any, generations: int) -> None:
    names = [name for name in ADDED | SCALED if mode == "global" or name in Aim._fields]

    def candidate(point: np.ndarray) -> tuple[Aim, Prices]:
        steps = dict(zip(names, point.tolist(), strict=True))
        return moved(STARTS[mode], steps), moved(PRICES, steps)

    def score(tried: tuple[Aim, Prices], query: cam.Query, seed: int) -> float:
        """A logarithm, so that a query that fails counts for more than one that could do a little better."""
        AIMS[mode], place.PRICES = tried
        try:
            program = cam.build_program(query.layout, query.pins, detuning=mode)
        except cam.InputError:
            return math.log(0.05)
        found = shares(program)
        return math.log(found.optimal + 0.1) + EVENNESS[mode] * found.evenness - ANCHOR * program.anchors

    take_shortcuts()
    pool = queries(*ATOMS[mode])
    aim, prices = evolved(candidate, score, pool, size=len(names), batch=12, generations=generations)
    print(aim, prices if mode == "global" else "")


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit(f"Skipped: {SHARED} is absent.")
    warnings.simplefilter("ignore")
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 30)
