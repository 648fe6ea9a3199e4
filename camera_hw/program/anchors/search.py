"""Choose spots for anchors: by a quadratic model of the landscape, which judges all spots at once."""

from typing import NamedTuple

import numpy as np

from camera_hw.program.anchors.spots import Spots
from camera_hw.program.landscape import Landscape

_DIAGONAL = 8  # 1/d⁶ in units of the diagonal interaction
_UNBEARABLE = 0.95  # of it: an anchor that bears more may stay in the ground state
_BLUR = 2
_SWEEPS = 4
_TRIED = 12  # spots that the true loss judges, in a move


class Prices(NamedTuple):
    """In the landscape's loss: of each `anchor`, and of the square of an anchor's shift beyond `bearable`."""

    anchor: float
    strain: float
    bearable: float


class Placement(NamedTuple):
    """`detunings` are those of all the layout's atoms, and `level` is the global one."""

    cost: float
    chosen: tuple[int, ...]
    level: float
    detunings: np.ndarray


class Search:
    """The global detuning is free, and so are those of the deleted atoms, which no anchor can shift."""

    def __init__(self, landscape: Landscape, wanted: np.ndarray, spots: Spots, prices: Prices) -> None:
        self.landscape, self.wanted, self.spots, self.prices = landscape, wanted, spots, prices
        kept = landscape.kept
        self.shifts = np.zeros((len(spots.steps), len(kept)))
        self.shifts[:, kept] = _DIAGONAL * spots.fields
        # An anchor bears its strongest neighbour in full, and half of the others, which are not all excited.
        self.borne = (self.shifts.sum(axis=1) + self.shifts.max(axis=1, initial=0)) / 2
        self.freedom = np.column_stack([kept, np.eye(len(kept))[:, ~kept]])
        curvature = landscape.slopes(wanted, _BLUR)[1]
        free = self.freedom
        # Takes any error of the detunings to what is left of it once the free ones have made up for it.
        self.left = np.eye(len(kept)) - curvature @ free @ np.linalg.solve(free.T @ curvature @ free, free.T)
        metric = self.left @ np.linalg.cholesky(curvature)
        self.effects, self.start = -self.shifts @ metric, -wanted @ metric
        self.sizes = np.square(self.effects).sum(axis=1) / 2
        self._between: dict[int, np.ndarray] = {}

    def run(self, random: np.random.Generator, most: int, rounds: int) -> list[tuple[float, list[int]]]:
        """Good sets of spots, the best first. Each round shakes up a few neighbouring anchors of the best."""
        found = {frozenset(best := self._settled([], most)): self._modelled(best)}
        for _ in range(rounds if best else 0):
            centre = self.spots.steps[random.choice(best)]
            nearest = np.argsort(np.square(self.spots.steps[best] - centre).sum(axis=1))
            trial = [best[k] for k in nearest[random.integers(1, 4) :]]
            costs = self._added(trial) + 2 * self.prices.anchor * random.gumbel(size=len(self.sizes))
            trial = self._settled([*trial, int(costs.argmin())], most, since=len(trial))
            found[frozenset(trial)] = self._modelled(trial)
            best = min(best, trial, key=lambda each: found[frozenset(each)])
        return sorted((cost, sorted(chosen)) for chosen, cost in found.items())

    def polished(self, chosen: list[int]) -> Placement:
        """Move each anchor to the best of the spots that the model likes, now by the true loss."""
        chosen = list(chosen)
        for k in [*range(len(chosen))] * 2:
            others = chosen[:k] + chosen[k + 1 :]
            spots = np.append(chosen[k], np.argsort(self._added(others))[: 4 * _TRIED : 4])
            errors = -self.wanted - self.shifts[others].sum(axis=0) - self.shifts[spots]
            costs = self.landscape.loss(self.wanted + errors @ self.left) + self._strain(others)[spots]
            chosen[k] = int(spots[costs.argmin()])
        lowered = self.shifts[chosen].sum(axis=0)
        detunings = self.landscape.descend(self.wanted + (-self.wanted - lowered) @ self.left, self.freedom)
        cost = float(self.landscape.loss(detunings)) + self._upkeep(chosen)
        return Placement(cost, tuple(chosen), float((detunings + lowered)[self.landscape.kept][0]), detunings)

    def _settled(self, chosen: list[int], most: int, since: int = 0) -> list[int]:
        """Add anchors while they pay, and move or drop each in turn. Those before `since` move if near."""
        if not len(self.sizes):
            return []
        steps = self.spots.steps
        for _ in range(_SWEEPS):
            before = list(chosen)
            while len(chosen) < most and (costs := self._added(chosen)).min() < 0:
                chosen = [*chosen, int(costs.argmin())]
            centre = steps[chosen[since]] if 0 < since < len(chosen) else None
            for spot in list(chosen):
                if centre is None or np.abs(steps[spot] - centre).max() < 5 * self.spots.pitch:
                    k = chosen.index(spot)
                    costs = self._added(chosen[:k] + chosen[k + 1 :])
                    chosen = chosen[:k] + [int(costs.argmin())] * bool(costs.min() < 0) + chosen[k + 1 :]
            if chosen == before:
                break
        return chosen[:most]

    def _added(self, chosen: list[int]) -> np.ndarray:
        """The change of the modelled cost if one more anchor stood on each spot."""
        error = self.start + self.effects[chosen].sum(axis=0)
        return self.effects @ error + self.sizes + self._strain(chosen) + self.prices.anchor

    def _modelled(self, chosen: list[int]) -> float:
        return float(np.square(self.start + self.effects[chosen].sum(axis=0)).sum()) / 2 + self._upkeep(
            chosen
        )

    def _upkeep(self, chosen: list[int]) -> float:
        return self.prices.anchor * len(chosen) + float(self._priced(self._loads(chosen)[1]).sum())

    def _strain(self, chosen: list[int]) -> np.ndarray:
        """What one more anchor on each spot would bear itself, and add to the others' burden."""
        between, loads = self._loads(chosen)
        theirs = (
            self._priced(loads[:, None].astype(np.float32) + between).sum(axis=0) - self._priced(loads).sum()
        )
        return theirs + self._priced(self.borne + between.sum(axis=0))

    def _loads(self, chosen: list[int]) -> tuple[np.ndarray, np.ndarray]:
        for spot in chosen:
            if spot not in self._between:
                self._between[spot] = (_DIAGONAL * self.spots.between(spot)).astype(np.float32)
        between = np.array([self._between[spot] for spot in chosen]).reshape(len(chosen), len(self.sizes))
        mutual = between[:, chosen]
        np.fill_diagonal(mutual, 0)
        return between, self.borne[chosen] + mutual.sum(axis=0)

    def _priced(self, loads: np.ndarray) -> np.ndarray:
        strain, overload = (
            np.square(np.maximum(loads - limit, 0)) for limit in (self.prices.bearable, _UNBEARABLE)
        )
        return self.prices.strain * strain + 100 * overload
