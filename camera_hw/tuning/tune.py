"""Improve a program's pulse on an emulator, or sweep its parameters."""

import math
import time
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple, Unpack

import numpy as np

from camera_hw.backends.run import check_options
from camera_hw.errors import InputError, warn
from camera_hw.options import Emulating, Sampling
from camera_hw.program.model import Program
from camera_hw.schedule.model import Schedule
from camera_hw.support import progress
from camera_hw.support.arguments import typed
from camera_hw.support.files import PathLike
from camera_hw.support.keywords import only, with_options
from camera_hw.support.workers import workers
from camera_hw.tuning.knobs import KNOBS, Knob, bent, check_grid, final_levels, knobs_of
from camera_hw.tuning.remarks import remarks_on, warn_of
from camera_hw.tuning.trials import Bench, Ledger, Sweep, Trial

MAX_TRIALS = 10_000

_POPULATION = 8
_REACH = 4.0  # how many steps a knob may move from neutral


class Tuning(NamedTuple):
    """`before` and `after` come from fresh shots, not from those of the search."""

    schedule: Schedule
    before: Trial
    after: Trial
    evaluations: int


@typed
@with_options(shots=2000, seed=0)
def tune(
    program: Program,
    *,
    evaluations: int = 120,
    time_limit: float = 540.0,
    checkpoint: PathLike | None = None,
    **options: Unpack[Emulating],
) -> Tuning:
    """Search for a schedule that gives heavier shots, within the device's limits, by CMA-ES.

    It stops after `evaluations` emulations, or before `time_limit` seconds would be passed. Repeating the
    call with the same `checkpoint` file carries on where it stopped.
    """
    from cmaes import CMA

    if not _POPULATION <= evaluations <= MAX_TRIALS:
        raise InputError(f"{evaluations} evaluations were asked for. Give {_POPULATION} to {MAX_TRIALS}.")
    if not time_limit > 0:
        raise InputError(f"The time limit is {time_limit!r}. Give it in seconds, above 0.")
    ledger, seed = _ledger(program, checkpoint, options), options["seed"] or 0
    knobs = knobs_of(program)
    bounds = np.tile([-_REACH, _REACH], (len(knobs), 1))
    search = CMA(np.zeros(len(knobs)), 0.8, bounds, seed=seed % 2**32, population_size=_POPULATION)
    deadline, generations = time.monotonic() + time_limit, evaluations // _POPULATION
    tried: list[Trial] = []
    with (
        workers(options["executor"]) as pool,
        progress.task("Tuning", generations * _POPULATION + 4) as advance,
    ):
        for _ in range(generations):
            started = time.monotonic()
            points = [search.ask() for _ in range(_POPULATION)]
            trials = ledger.measure([_settings(knobs, point) for point in points], seed, pool, advance)
            search.tell(
                [
                    (point, 1 if trial.refused else -trial.score)
                    for point, trial in zip(points, trials, strict=True)
                ]
            )
            tried += trials
            if time.monotonic() + 1.6 * (time.monotonic() - started) > deadline:
                break
        # The best of many noisy scores is flattered by luck, so the finalists are measured again.
        best = max(tried, key=lambda trial: trial.score).settings
        finalists = ledger.measure([{}, best, _settings(knobs, search.mean)], seed ^ 1, pool, advance)
        if finalists[0].refused:
            raise InputError(
                f"The pulse cannot be tuned, since on the device's grids: {finalists[0].refused}"
            )
        winner = max(finalists, key=lambda trial: trial.score).settings
        after = ledger.measure([winner], seed ^ 2, pool, advance)[0] if winner else finalists[0]
    schedule, cuts = bent(program, winner, ledger.bench.levels)
    if cuts:
        clipped = "; ".join(cuts.values())
        warn(f"The tuned schedule is the pulse that was scored, not quite what its settings say: {clipped}.")
    return Tuning(schedule.model_copy(update={"tuned": True}), finalists[0], after, len(tried))


@typed
@with_options(shots=2000, seed=0)
def sweep(
    program: Program,
    vary: Mapping[str, Sequence[float]],
    *,
    checkpoint: PathLike | None = None,
    **options: Unpack[Emulating],
) -> Sweep:
    """Score every combination of the values in `vary`, such as {"rabi": [0.8, 1], "pitch": [5, 5.2]}.

    "duration" is a factor, and "duration_us" a time in µs. It warns of pulses that are clipped or identical.
    Repeating the call with the same `checkpoint` file runs only the trials that it lacks.
    """
    check_grid(vary, program.detuning)
    if not 1 <= (count := math.prod(map(len, vary.values()))) <= MAX_TRIALS:
        raise InputError(f"The sweep has {count} points. Give 1 to {MAX_TRIALS}.")
    ledger, seed = _ledger(program, checkpoint, options), options["seed"] or 0
    points = grid_points(ledger.bench, vary)
    with workers(options["executor"]) as pool, progress.task("Sweeping", count) as advance:
        trials = ledger.measure(points, seed, pool, advance)
    return Sweep(fingerprint=ledger.done.fingerprint, trials=tuple(trials))


def grid_points(bench: Bench, vary: Mapping[str, Sequence[float]]) -> list[dict[str, float]]:
    """Every combination of the values, with a warning of those that are not what they seem."""
    for name in sorted(vary.keys() & KNOBS.keys() - knobs_of(bench.program).keys()):
        warn(f"`{name}` changes nothing here, since the query has no atom of that weight.")
    points = [dict(zip(vary, map(float, values), strict=True)) for values in product(*vary.values())]
    warn_of(points, remarks_on(bench.program, points, bench.levels))
    return points


def _ledger(program: Program, checkpoint: PathLike | None, options: Emulating) -> Ledger:
    check_options(**options)
    return Ledger(Bench(program, final_levels(program), only(Sampling, options)), checkpoint)


def _settings(knobs: Mapping[str, Knob], point: np.ndarray) -> dict[str, float]:
    return {
        name: round(knob.neutral + knob.step * float(x), 4)
        for (name, knob), x in zip(knobs.items(), point, strict=True)
    }
