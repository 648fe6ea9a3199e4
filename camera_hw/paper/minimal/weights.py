"""The paper's integer program: weights under which chosen sets tie as the optima."""

from fractions import Fraction

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

_SOLVED, _INFEASIBLE = 0, 2
_SOLVER_SECONDS = 10.0  # these programs take milliseconds


class UndecidedError(Exception):
    """Time ran out or the solver failed, so nothing is known of this size."""


def lightest_weights(leads: np.ndarray, margins: np.ndarray, heaviest: np.ndarray) -> tuple[int, ...] | None:
    """Integers from 1 to `heaviest`, of the least sum, with `leads @ weights >= margins`. None if none exist.

    A row of `leads` is one set less another, and its margin is 0 or 1. `heaviest` may be infinite.
    """
    atoms = leads.shape[1]
    if np.isinf(heaviest).all() and _is_impossible(leads, margins):
        return None
    result = milp(
        np.ones(atoms),
        constraints=LinearConstraint(leads, lb=margins),
        integrality=np.ones(atoms),
        bounds=Bounds(1, heaviest),
        options={"time_limit": _SOLVER_SECONDS, "mip_rel_gap": 0},
    )
    if result.status == _INFEASIBLE and np.isfinite(heaviest).all():
        return None
    if result.status != _SOLVED:
        raise UndecidedError(f"the solver failed: {result.message}")
    weights = np.rint(result.x).astype(np.int64)
    if (leads @ weights < margins).any() or (weights < 1).any() or (weights > heaviest).any():
        raise UndecidedError("the solver's weights break their constraints")
    return tuple(weights.tolist())


def _is_impossible(leads: np.ndarray, margins: np.ndarray) -> bool:
    """Whether it is proven, in exact arithmetic, that no positive weights of any size will do.

    Weights can be scaled, so real ones exist exactly when integers do. By Farkas's lemma there are none
    if some mixture of the constraints has no positive coefficient, yet has a margin or a negative one.
    """
    strictness = margins - leads.sum(axis=1)
    result = linprog(
        -strictness,
        A_ub=np.vstack([leads.T, strictness]),
        b_ub=[0] * leads.shape[1] + [1],
        options={"time_limit": _SOLVER_SECONDS},
    )
    if result.status != _SOLVED:
        raise UndecidedError(f"the solver failed: {result.message}")
    if -result.fun < 0.5:  # the optimum is 0 or 1
        return False
    used = np.flatnonzero(result.x > 0)
    mixture = np.array([Fraction(share).limit_denominator(10_000) for share in result.x[used]])
    if (mixture @ leads[used].astype(object) > 0).any() or mixture @ strictness[used].astype(object) <= 0:
        raise UndecidedError("the solver's proof that no weights exist does not hold exactly")
    return True
