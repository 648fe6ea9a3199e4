"""Spend realisations of the noise on the leading option, and on those that could still overtake it."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass, field

from camera_hw.advice.budget import Budget
from camera_hw.advice.entrant import BATCH, Entrant
from camera_hw.support import progress

_CHEAP = 0.2  # seconds for a batch
_RIVALS = 2  # in each round, beside the leader
_SURE = 2.5  # standard errors
_TIE = 0.03  # a lead smaller than this share is not worth finding
_FEWEST, _ENOUGH, _MOST = 16, 64, 256  # realisations: of the winner, of a clear winner, and of any option


@dataclass
class Race:
    pool: Executor
    budget: Budget
    entrants: list[Entrant] = field(default_factory=list)

    def enter(self, entrant: Entrant) -> bool:
        """Take a first look, if there is time. There always is for the first option."""
        self._emulate([entrant], patient=not self.entrants)
        if not entrant.realisations:
            return False
        self.entrants.append(entrant)
        # Where they cost next to nothing, enough for an interval that says something.
        while entrant.realisations < _FEWEST and entrant.batch_work < _CHEAP and self.budget.allows(_CHEAP):
            self._emulate([entrant])
        return True

    def cheapest_first(self) -> list[Entrant]:
        return sorted(self.entrants, key=lambda each: (-each.worth, each.program.sites_per_copy))

    def ranked(self) -> list[Entrant]:
        """By cost, but led by the best of those that are shown to beat guessing, if any are."""
        ranked = self.cheapest_first()
        leader = max(ranked, key=lambda each: (each.beats_guessing, each.merit))
        return [leader, *(each for each in ranked if each is not leader)]

    def run(self, share: float = 1) -> None:
        """Until the winner is clear, or this share of the budget is spent."""
        budget = self.budget
        with progress.task("Racing the options", max(1, share * budget.planned - budget.spent)) as advance:
            while chosen := self._next_round(share):
                before = budget.spent
                self._emulate(chosen)
                advance(budget.spent - before)

    def _next_round(self, share: float) -> list[Entrant]:
        leader, *others = self.ranked()
        threats = sorted(others, key=lambda rival: -_threat(rival, leader))
        rivals = [each for each in threats if _threat(each, leader) > -_SURE and each.realisations < _MOST]
        chosen = [leader] * (leader.realisations < (_MOST if rivals else _ENOUGH)) + rivals[:_RIVALS]
        if not chosen or self.budget.allows(sum(each.batch_work for each in chosen), share):
            return chosen
        # A lucky first look must not win because the plan ran out.
        unproven = share == 1 and leader.realisations < _FEWEST
        return [leader] if unproven and self.budget.has_time(0) else []

    def _emulate(self, entrants: Sequence[Entrant], patient: bool = False) -> None:
        """A batch for each. What has not arrived when the time is up is left out."""
        owners = [entrant for entrant in entrants for _ in range(BATCH)]
        futures = [self.pool.submit(job) for entrant in entrants for job in entrant.next_batch()]
        try:
            done, late = wait(futures, None if patient else self.budget.seconds_left)
        finally:
            for future in futures:
                future.cancel()
        self.budget.cut_short |= bool(late)
        for entrant, future in zip(owners, futures, strict=True):
            if future in done:
                entrant.add(future.result())
                self.budget.spent += future.result().work


def _threat(rival: Entrant, leader: Entrant) -> float:
    """The rival's lead beyond a tie, in standard errors."""
    error = math.hypot(rival.error, leader.error)
    return (rival.merit - (1 + _TIE) * leader.merit) / error if error else -math.inf
