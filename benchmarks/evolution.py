"""CMA-ES on a score that is too costly to take on every training query at once."""

import multiprocessing
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from cmaes import CMA

import camera_hw as cam

POPULATION = 10
T = TypeVar("T")
_task: list = []  # forked workers inherit it


def evolved(
    candidate: Callable[[np.ndarray], T],
    score: Callable[[T, cam.Query, int], float],
    pool: list[cam.Query],
    *,
    size: int,
    batch: int,
    generations: int,
) -> T:
    """The candidate with the best mean score. It is made from `size` numbers, which are 0 at the start."""
    dice, search, means = (
        np.random.default_rng(0),
        CMA(np.zeros(size), 0.8, seed=0, population_size=POPULATION),
        [],
    )
    _task[:] = candidate, score, pool
    with multiprocessing.get_context("fork").Pool() as workers:
        for generation in range(generations):
            cases = [(k, int(dice.integers(2**32))) for k in dice.choice(len(pool), batch, replace=False)]
            points = [search.ask() for _ in range(POPULATION)]
            checked = [np.zeros(size), search.mean] * (generation % 5 == 4)
            losses = -np.mean(
                workers.starmap(_scores, [(points + checked, *case) for case in cases], 1), axis=0
            )
            if checked:
                print(
                    f"{generation}: {losses[-2] - losses[-1]:+.3f} over the start, on new queries", flush=True
                )
            search.tell(list(zip(points, losses, strict=False)))
            means.append(search.mean)
    # Each generation sees other queries, so the mean wanders about the optimum.
    return candidate(np.mean(means[-len(means) // 3 :], axis=0))


def _scores(points: list[np.ndarray], query: int, seed: int) -> list[float]:
    candidate, score, pool = _task
    return [score(candidate(point), pool[query], seed) for point in points]
