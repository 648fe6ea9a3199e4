"""Gauss-Newton steps on the noise figures, with the profile as the prior.

Each batch of tasks has a drift of its own, and a misfit: the scatter, beyond that of its shots, which the
model leaves unexplained. A batch that the model fits badly thereby counts for less, and widens the errors.
"""

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq, lsq_linear

from camera_hw.calibration.parameters import DRIFT, PARAMETERS
from camera_hw.calibration.prediction import Prediction
from camera_hw.device.profile import Noise
from camera_hw.support.workers import gather

ROUNDS = 7
_FRESH_SLOPES = (0, 3)  # the rounds that take new slopes of clusters, which is most of the work
_CONSTRAINED = 0.5  # the data must at least halve a figure's doubt,
_PULLED = 1.5  # or pull it this many standard errors from the prior


class Solution(NamedTuple):
    """`errors` are the standard errors of the figures that the data constrain. The rest did not move."""

    noise: Noise
    errors: dict[str, float]
    predicted: list[np.ndarray]


def regress(
    models: Sequence[Prediction],
    prior: Noise,
    held: Collection[str],
    pool: Executor,
    advance: Callable[[float], None],
) -> Solution:
    problem = _Problem(models, prior, held)
    point, free = problem.start.copy(), np.ones(len(problem.start), bool)
    slopes: list[dict[str, np.ndarray]] = [{} for _ in models]
    for count in range(ROUNDS + 1):
        jobs = []
        for model, known in zip(models, slopes, strict=True):
            fresh = count in _FRESH_SLOPES or (model.observables.sites == 1 and count < ROUNDS)
            names = [name for name in problem.varied if fresh and model.feels(name)]
            jobs.append(pool.submit(_evaluate, model, problem.noise(point, model), names, known))
        predicted = gather(jobs, lambda _: advance(1 / len(models)))
        residuals = [model.measured - means for model, means in zip(models, predicted, strict=True)]
        design = [problem.design(model, known) for model, known in zip(models, slopes, strict=True)]
        matrix, target = problem.whitened(design, residuals, point)
        errors = np.sqrt(np.diag(np.linalg.inv(matrix.T @ matrix)))
        if count == ROUNDS:
            break
        if count <= _FRESH_SLOPES[-1]:
            pulled = point + problem.step(matrix, target, point, np.ones_like(free)) - problem.start
            free = (errors < _CONSTRAINED) | (np.abs(pulled) / problem.doubt > _PULLED * errors)
            free[len(problem.names) :] = True
        # Slopes that were taken elsewhere can overshoot, so the last steps only settle.
        step = problem.step(matrix, target, point, free)
        point = point + (0.6 if count > _FRESH_SLOPES[-1] + 1 else 1) * step
    found = {
        name: PARAMETERS[name].uncertainty(point[k], errors[k] * problem.doubt[k])
        for k, name in enumerate(problem.names)
        if free[k]
    }
    figures = problem.noise(point).model_dump(include=set(found))
    return Solution(prior.model_copy(update=figures), found, predicted)


def _evaluate(model: Prediction, noise: Noise, names: list[str], slopes: dict[str, np.ndarray]) -> np.ndarray:
    """The prediction. The slopes along `names` are written to `slopes`."""
    centre = model(noise)
    for name in names:
        parameter = PARAMETERS[name]
        moved = parameter.figure(parameter.scaled(getattr(noise, name)) + parameter.step)
        slopes[name] = (model(noise.model_copy(update={name: moved})) - centre) / parameter.step
    return centre


class _Problem:
    """The unknowns are the figures in `names`, and then each batch's drifts if there are several batches."""

    def __init__(self, models: Sequence[Prediction], prior: Noise, held: Collection[str]) -> None:
        self.models, self.prior = models, prior
        # White dephasing has no correlation time to move.
        self.names = [n for n, p in PARAMETERS.items() if n not in held and (p.power or getattr(prior, n))]
        self.batches = list(dict.fromkeys(model.measurement.batch for model in models))
        self.drifts = [(batch, name) for batch in self.batches for name in DRIFT if len(self.batches) > 1]
        self.varied = [name for name in PARAMETERS if name in self.names or (self.drifts and name in DRIFT)]
        figures, drift = [PARAMETERS[name] for name in self.names], [DRIFT[name] for _, name in self.drifts]
        start = [PARAMETERS[name].scaled(getattr(prior, name)) for name in self.names]
        self.start = np.array(start + [0.0] * len(drift))
        self.doubt = np.array([figure.doubt for figure in figures] + drift)
        self.low = np.minimum([figure.low for figure in figures] + [-5 * d for d in drift], self.start)
        self.high = np.maximum([figure.high for figure in figures] + [5 * d for d in drift], self.start)

    def noise(self, point: np.ndarray, model: Prediction | None = None) -> Noise:
        """The figures at this point, with the drift of this model's batch."""
        values = np.clip(point, self.low, self.high).tolist()
        figures = {name: PARAMETERS[name].figure(x) for name, x in zip(self.names, values, strict=False)}
        for (batch, name), drift in zip(self.drifts, values[len(self.names) :], strict=True):
            if model and batch == model.measurement.batch:
                figures[name] = figures.get(name, getattr(self.prior, name)) + drift
        return self.prior.model_copy(update=figures)

    def design(self, model: Prediction, slopes: dict[str, np.ndarray]) -> np.ndarray:
        """Slopes [observable, unknown], with each unknown in units of its doubt."""
        own = [name if batch == model.measurement.batch else "" for batch, name in self.drifts]
        columns = [slopes.get(name, 0 * model.measured) for name in (*self.names, *own)]
        return np.array(columns).reshape(-1, len(model.measured)).T * self.doubt

    def whitened(
        self, design: list[np.ndarray], residuals: list[np.ndarray], point: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The linear problem for the next step, each row of unit variance. The prior is its first rows."""
        misfit = dict.fromkeys(self.batches, 0.01)
        for _ in range(4):
            rows, targets = [np.eye(len(point))], [(self.start - point) / self.doubt]
            for model, slopes, residual in zip(self.models, design, residuals, strict=True):
                root = np.linalg.cholesky(_widened(model, misfit[model.measurement.batch]))
                rows.append(solve_triangular(root, slopes, lower=True))
                targets.append(solve_triangular(root, residual, lower=True))
            matrix, target = np.concatenate(rows), np.concatenate(targets)
            step = self.step(matrix, target, point, np.ones(len(point), bool)) / self.doubt
            for batch in self.batches:
                left = [
                    (model, residual - slopes @ step)
                    for model, slopes, residual in zip(self.models, design, residuals, strict=True)
                    if model.measurement.batch == batch
                ]
                misfit[batch] = _misfit(left)
        return matrix, target

    def step(self, matrix: np.ndarray, target: np.ndarray, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        """The best change within the bounds. What is not `free` goes back to the prior."""
        step = (self.start - point) / self.doubt * ~free
        if free.any():
            bounds = [((bound - point) / self.doubt)[free] for bound in (self.low, self.high)]
            step[free] = lsq_linear(matrix[:, free], target - matrix @ step, bounds, "bvls").x
        return step * self.doubt


def _widened(model: Prediction, misfit: float) -> np.ndarray:
    """Where the model misses one density it misses the others alike, so together they weigh as a few."""
    sites = model.observables.sites
    spread = np.where(np.arange(len(model.measured)) < sites, 1, min(1, 2 / sites))
    return model.covariance + misfit**2 * np.diag(spread)


def _misfit(left: list[tuple[Prediction, np.ndarray]]) -> float:
    """The extra scatter that brings χ² down to the number of observables."""

    def excess(misfit: float) -> float:
        return sum(r @ np.linalg.solve(_widened(model, misfit), r) - len(r) for model, r in left)

    return float(brentq(excess, 0, 1000, xtol=1e-5)) if excess(0) > 0 else 0.0
