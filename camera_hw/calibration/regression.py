"""Gauss-Newton steps on the noise figures, with the profile as the prior.

Each batch of tasks has a drift of its own, and a misfit: the scatter, beyond that of its shots, which the
model leaves unexplained. A batch that the model fits badly thereby counts for less, and widens the errors.
"""

from collections.abc import Collection, Sequence
from concurrent.futures import Executor, Future
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq, lsq_linear
from threadpoolctl import threadpool_limits

from camera_hw.calibration.parameters import DRIFT, PARAMETERS
from camera_hw.calibration.prediction import Model, Slopes, Tangent, Target
from camera_hw.device.profile import Noise
from camera_hw.support import progress
from camera_hw.support.workers import gather, workers

_CONSTRAINED = 0.5  # the data must at least halve a figure's doubt,
_PULLED = 1.5  # or pull it this many standard errors from the prior


class Course(NamedTuple):
    """The length of each round's step, and the rounds that take new slopes of clusters: most of the work."""

    steps: tuple[float, ...]
    fresh_slopes: tuple[int, ...]


# Slopes that were taken elsewhere can overshoot, so the last steps only settle.
FROM_AFAR = Course((1, 1, 1, 1, 1, 0.6, 0.6), (0, 3))
LINEAR = Course((1,), (0,))


class Solution(NamedTuple):
    """`errors` are the standard errors of the figures that the data constrain. The rest did not move.

    `tangents` are the models around the solution, each with the drift of its batch. `deviance` is
    -2 log of its likelihood and prior, up to a constant.
    """

    noise: Noise
    errors: dict[str, float]
    tangents: list[Tangent]
    deviance: float = 0


def regress(
    models: Sequence[Model],
    prior: Noise,
    held: Collection[str],
    course: Course = FROM_AFAR,
    near: Solution | None = None,
) -> Solution:
    """The search starts at the prior, or `near` an earlier solution."""
    problem = _Problem([model.target for model in models], prior, held)
    with (
        threadpool_limits(1),
        workers(None) as pool,
        progress.task("Fitting", len(course.steps) + 1) as advance,
    ):
        return _descend(
            problem, models, problem.point(near) if near else problem.start, course, pool, advance
        )


def _descend(
    problem: "_Problem",
    models: Sequence[Model],
    point: np.ndarray,
    course: Course,
    pool: Executor,
    advance: progress.Advance,
) -> Solution:
    targets, prior, rounds, free = (
        problem.targets,
        problem.prior,
        len(course.steps),
        np.ones(len(point), bool),
    )
    slopes: dict[object, Slopes] = {}
    for count in range(rounds + 1):
        noises, taking = [problem.noise(point, target) for target in targets], {}
        for model, target, noise in zip(models, targets, noises, strict=True):
            fresh = count in course.fresh_slopes or (target.observables.sites == 1 and count < rounds)
            if fresh and _program(target) not in taking:
                names = [name for name in problem.varied if target.feels(name)]
                taking[_program(target)] = pool.submit(model.slopes, noise, names)
        jobs: list[Future[Any]] = [*taking.values(), *map(pool.submit, models, noises)]
        done = _gathered(jobs, advance)
        slopes |= zip(taking, done, strict=False)
        tangents = [
            Tangent(target, noise, means, slopes[_program(target)])
            for target, noise, means in zip(targets, noises, done[len(taking) :], strict=True)
        ]
        residuals = [each.target.measured - each.means for each in tangents]
        design = [problem.design(each.target, each.gradient) for each in tangents]
        matrix, wanted, volume = problem.whitened(design, residuals, point)
        errors = np.sqrt(np.diag(np.linalg.inv(matrix.T @ matrix)))
        if count == rounds:
            break
        if count <= max(course.fresh_slopes, default=0):
            pulled = point + problem.step(matrix, wanted, point, np.ones_like(free)) - problem.start
            free = (errors < _CONSTRAINED) | (np.abs(pulled) / problem.doubt > _PULLED * errors)
            free[len(problem.names) :] = True
        point = point + course.steps[count] * problem.step(matrix, wanted, point, free)
    found = {
        name: PARAMETERS[name].uncertainty(point[k], errors[k] * problem.doubt[k])
        for k, name in enumerate(problem.names)
        if free[k]
    }
    figures = problem.noise(point).model_dump(include=set(found))
    return Solution(prior.model_copy(update=figures), found, tangents, float(wanted @ wanted + volume))


def _gathered(jobs: Sequence[Future[Any]], advance: progress.Advance) -> list[Any]:
    return gather(jobs, lambda _: advance(1 / len(jobs)))


def _program(target: Target) -> object:
    """Repeated runs share their slopes, but for those of a lone atom, which turn with its batch's drift."""
    observables = target.observables
    return (target.measurement.hamiltonian, observables.largest) if observables.sites > 1 else target


class _Problem:
    """The unknowns are the figures in `names`, and then each batch's drifts if there are several batches."""

    def __init__(self, targets: Sequence[Target], prior: Noise, held: Collection[str]) -> None:
        self.targets, self.prior = targets, prior
        # White dephasing has no correlation time to move.
        self.names = [n for n, p in PARAMETERS.items() if n not in held and (p.power or getattr(prior, n))]
        self.batches = list(dict.fromkeys(target.measurement.batch for target in targets))
        self.drifts = [(batch, name) for batch in self.batches for name in DRIFT if len(self.batches) > 1]
        self.varied = [name for name in PARAMETERS if name in self.names or (self.drifts and name in DRIFT)]
        figures, drift = [PARAMETERS[name] for name in self.names], [DRIFT[name] for _, name in self.drifts]
        start = [PARAMETERS[name].scaled(getattr(prior, name)) for name in self.names]
        self.start = np.array(start + [0.0] * len(drift))
        self.doubt = np.array([figure.doubt for figure in figures] + drift)
        self.low = np.minimum([figure.low for figure in figures] + [-5 * d for d in drift], self.start)
        self.high = np.maximum([figure.high for figure in figures] + [5 * d for d in drift], self.start)

    def point(self, solution: Solution) -> np.ndarray:
        """Where an earlier solution stands. A batch that it has not seen has no drift."""
        seen = {each.target.measurement.batch: each.at for each in solution.tangents}
        figures = [PARAMETERS[name].scaled(getattr(solution.noise, name)) for name in self.names]
        drifts = [
            getattr(seen.get(batch, solution.noise), name) - getattr(solution.noise, name)
            for batch, name in self.drifts
        ]
        return np.clip(figures + drifts, self.low, self.high)

    def noise(self, point: np.ndarray, target: Target | None = None) -> Noise:
        """The figures at this point, with the drift of this target's batch."""
        values = np.clip(point, self.low, self.high).tolist()
        figures = {name: PARAMETERS[name].figure(x) for name, x in zip(self.names, values, strict=False)}
        for (batch, name), drift in zip(self.drifts, values[len(self.names) :], strict=True):
            if target and batch == target.measurement.batch:
                figures[name] = figures.get(name, getattr(self.prior, name)) + drift
        return self.prior.model_copy(update=figures)

    def design(self, target: Target, slopes: Slopes) -> np.ndarray:
        """Slopes [observable, unknown], with each unknown in units of its doubt."""
        own = [name if batch == target.measurement.batch else "" for batch, name in self.drifts]
        columns = [slopes.get(name, 0 * target.measured) for name in (*self.names, *own)]
        return np.array(columns).reshape(-1, len(target.measured)).T * self.doubt

    def whitened(
        self, design: list[np.ndarray], residuals: list[np.ndarray], point: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The linear problem for the next step, each row of unit variance. The prior is its first rows.

        Last comes the logarithm of the determinant of the covariance that was divided out.
        """
        misfit = dict.fromkeys(self.batches, 0.01)
        for _ in range(4):
            rows, sides, volume = [np.eye(len(point))], [(self.start - point) / self.doubt], 0.0
            for target, slopes, residual in zip(self.targets, design, residuals, strict=True):
                root = np.linalg.cholesky(_widened(target, misfit[target.measurement.batch]))
                volume += 2 * np.log(root.diagonal()).sum()
                rows.append(solve_triangular(root, slopes, lower=True))
                sides.append(solve_triangular(root, residual, lower=True))
            matrix, wanted = np.concatenate(rows), np.concatenate(sides)
            step = self.step(matrix, wanted, point, np.ones(len(point), bool)) / self.doubt
            for batch in self.batches:
                left = [
                    (target, residual - slopes @ step)
                    for target, slopes, residual in zip(self.targets, design, residuals, strict=True)
                    if target.measurement.batch == batch
                ]
                misfit[batch] = _misfit(left)
        return matrix, wanted, volume

    def step(self, matrix: np.ndarray, wanted: np.ndarray, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        """The best change within the bounds. What is not `free` goes back to the prior."""
        step = (self.start - point) / self.doubt * ~free
        if free.any():
            bounds = [((bound - point) / self.doubt)[free] for bound in (self.low, self.high)]
            step[free] = lsq_linear(matrix[:, free], wanted - matrix @ step, bounds, "bvls").x
        return step * self.doubt


def _widened(target: Target, misfit: float) -> np.ndarray:
    """Where the model misses one density it misses the others alike, so together they weigh as a few."""
    sites = target.observables.sites
    spread = np.where(np.arange(len(target.measured)) < sites, 1, min(1, 2 / sites))
    return target.covariance + misfit**2 * np.diag(spread)


def _misfit(left: list[tuple[Target, np.ndarray]]) -> float:
    """The extra scatter that brings χ² down to the number of observables."""

    def excess(misfit: float) -> float:
        return sum(r @ np.linalg.solve(_widened(target, misfit), r) - len(r) for target, r in left)

    return float(brentq(excess, 0, 1000, xtol=1e-5)) if excess(0) > 0 else 0.0
