"""Fit the `default` and `global` pulses by gradient descent, on queries of random circuits alone.

From the project's root: python -m benchmarks.fit_pulses default|global [STEPS]
It prints the fields of schedules/NAME.toml.
"""

import sys
import warnings
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

import camera_hw as cam
from benchmarks.adjoint import sensitivities
from benchmarks.compiler import SHARED
from benchmarks.training import optima, queries, shares
from camera_hw.backends.emulator.basis import Basis
from camera_hw.backends.emulator.plan import make_plan
from camera_hw.backends.emulator.wave import Atoms
from camera_hw.backends.noise import draw_realisation
from camera_hw.backends.pulse import cut_into_steps
from camera_hw.program.hamiltonian import Hamiltonian, Series

AQUILA = cam.load_device()
# Ω is 0 from 3.95 µs, so that the local field can return to 0.
TIMES = np.array(
    [0, 0.07, 0.15, 0.25, 0.35, 0.5, 0.7, 0.9, *np.arange(1.2, 3.1, 0.3), 3.2, 3.4, 3.55, 3.7, 3.85, 3.95, 4]
).round(2)
RATES = np.array([0.12, 0.25, 0.006])  # of Adam, for Ω, the offset and the bias
BATCH = 6
MOST_SITES = 21


class Case(NamedTuple):
    """The score is the optimal share, less `worry` times the misses cubed, plus `evenness` times the optima's
    mean logarithm. Queries that start below `hopeless` fail by their layout, and no pulse mends them."""

    mode: str
    atoms: tuple[int, int]
    noisy: bool
    worry: float
    evenness: float
    hopeless: float
    held: tuple[float, float]


# Each pulse's slow stretch is `held` where it starts. That place was chosen with the adder's sum 1, carry 1
# in view: left free, it moves, which gains random circuits a few points and costs that query thirty.
CASES = {
    "default": Case("two-level", (15, 21), False, 10, 0.05, 0.55, held=(0.9, 2.7)),
    "global": Case("global", (13, 17), True, 3, 0.03, 0.25, held=(0.9, 3)),
}
# Times, Ω, offset and bias.
STARTS = {
    "default": (
        [0, 0.1, 0.25, 0.5, 0.9, 1.8, 2.7, 3.2, 3.6, 3.8, 3.95],
        [0, 14, 15.7, 15.7, 15.7, 15.7, 15.7, 13.5, 7.5, 3.5, 0],
        [-60, -55, -16, -5, -4, -4, -3, 0, 0, 0, 0],
        [0, 0, 0, 0.24, 0.53, 0.71, 0.82, 0.91, 1, 1, 1],
    ),
    "global": (
        [0, 0.07, 0.15, 0.25, 0.35, 0.5, 0.9, 3, 3.4, 3.7, 3.85, 3.95],
        [0, 7.5, 15.3, 15.8, 15.8, 15.8, 15.8, 15.5, 11, 5.6, 2.2, 0],
        [-41, -39, -31, -22, -13, -6, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0.05, 0.2, 0.55, 0.8, 0.9, 1, 1, 1],
    ),
}


class Example:
    """One query's register and final detunings, under any pulse."""

    def __init__(self, program: cam.Program) -> None:
        self.pulse = program.hamiltonian
        final = self.pulse.detunings(self.pulse.freeze_time)
        self.top, self.spread = final.max(), np.ptp(final)
        self.plan = make_plan(self.pulse, AQUILA.c6, "fast", refine=False)
        self.basis = Basis(self.plan.cut)
        read = self.basis.states & (1 << len(program.query.atoms)) - 1
        self.optima = [np.flatnonzero(read == optimum) for optimum in optima(program.query)]
        self.share = shares(program).optimal

    def urgency(self, case: Case) -> float:
        """The score's slope along the optimal share."""
        return 1 + 3 * case.worry * min(1 - self.share, 0.35) ** 2

    def played(self, knots: np.ndarray) -> Hamiltonian:
        rabi, offset, bias = knots.T

        def series(values: np.ndarray) -> Series:
            return Series(tuple(map(Decimal, map(str, TIMES))), tuple(map(Decimal, values.tolist())))

        local = self.pulse.local and series(-self.spread * bias)
        return replace(self.pulse, rabi=series(rabi), detuning=series(offset + self.top * bias), local=local)

    def slopes(self, knots: np.ndarray, case: Case, random: np.random.Generator) -> np.ndarray:
        """Under noise, draw the errors that last a whole shot. Jumps hardly depend on the pulse."""
        pulse = self.played(knots)
        steps = cut_into_steps(pulse, self.plan.longest_step)
        atoms = Atoms.ideal(pulse, AQUILA.c6, steps)
        if case.noisy:
            atoms = draw_realisation(pulse, AQUILA, steps, np.ones(len(pulse.sites), bool), random).atoms

        def weigh(probabilities: np.ndarray) -> np.ndarray:
            each, weights = [probabilities[states].sum() for states in self.optima], 0 * probabilities
            self.share = sum(each)
            for states, share in zip(self.optima, each, strict=True):
                weights[states] = self.urgency(case)
                weights[states] += case.evenness * (len(each) > 1) / len(each) / (share + 0.005)
            return weights

        times, slopes = sensitivities(self.basis, steps, atoms, weigh)
        hats = np.array([np.interp(times, TIMES, peak) for peak in np.eye(len(TIMES))])
        rabi, detuning, local = (hats @ slopes).T
        return np.column_stack([rabi, detuning, self.top * detuning - self.spread * local])


def examples(case: Case) -> list[Example]:
    found = []
    for query in queries(*case.atoms)[:: 1 + case.noisy]:
        try:
            program = cam.build_program(query.layout, query.pins, detuning=case.mode)
        except cam.InputError:
            continue
        if len(program.site_atoms) <= MOST_SITES:
            found.append(Example(program))
    return [example for example in found if example.share > case.hopeless]


def legal(knots: np.ndarray) -> np.ndarray:
    """Within Aquila's limits, and ending on the final detunings."""
    knots = knots.clip([0, -90, 0], [15.8, 40, 1.3])
    knots[0, [0, 2]], knots[-2:] = 0, [[0, 0, 1], [0, 0, 0]]
    knots[:, 0] = (245 * np.abs(TIMES[:, None] - TIMES) + knots[:, 0]).min(axis=1)
    return knots


def fitted(name: str, count: int) -> np.ndarray:
    case, random, start = CASES[name], np.random.default_rng(0), STARTS[name]
    pool = examples(case)
    knots = legal(np.column_stack([np.interp(TIMES, start[0], field) for field in start[1:]]))
    mean, square = np.zeros((2, *knots.shape))
    for step in range(count):
        if step % 50 == 0:
            seen = np.array([example.share for example in pool])
            print(f"{step}: mean {seen.mean():.3f}, lowest tenth {np.quantile(seen, 0.1):.3f}")
        # The queries with the steepest slopes are drawn most often, and count for less when they are.
        need = np.array([example.urgency(case) for example in pool]) ** 0.75
        chosen = random.choice(len(pool), BATCH, p=need / need.sum())
        slopes = sum(pool[k].slopes(knots, case, random) * need.mean() / need[k] for k in chosen)
        slopes[(case.held[0] <= TIMES) & (case.held[1] >= TIMES)] = 0
        slopes[:, 2] *= case.mode != "global"  # with no local field, the offset alone shapes the sweep
        mean, square = 0.85 * mean + 0.15 * slopes, 0.98 * square + 0.02 * slopes**2
        # Knots that hardly matter must not wander as far as those that do.
        scale = np.sqrt((square + 0.2 * square.mean(axis=0)) / (1 - 0.98 ** (step + 1))) + 1e-12
        knots = legal(knots + 2 * (1 - step / count) * RATES * mean / scale)
    return knots


def main(name: str, count: int) -> None:
    for field, values, digits in zip(
        ("rabi", "offset", "bias"), fitted(name, count).T, (1, 1, 2), strict=True
    ):
        print(f"\n[{field}]\ntimes = {TIMES.tolist()}\nvalues = {(values.round(digits) + 0).tolist()}")


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit(f"Skipped: {SHARED} is absent.")
    warnings.simplefilter("ignore")
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 90)
