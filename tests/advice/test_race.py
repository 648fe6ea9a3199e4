"""The race, on options whose true worth is known."""

import math
from concurrent.futures import Executor, Future
from types import SimpleNamespace

import numpy as np

from camera_hw.advice.budget import Budget
from camera_hw.advice.entrant import BATCH
from camera_hw.advice.race import Race


class Inline(Executor):
    def submit(self, job):
        future = Future()
        future.set_result(job())
        return future


class Known:
    """Each realisation takes half a second, and scatters by 0.18."""

    batch_work, program = BATCH / 2, SimpleNamespace(sites_per_copy=1)

    def __init__(self, truth, random, beats_guessing=True):
        self.truth, self.random, self.beats_guessing, self.seen = truth, random, beats_guessing, []

    def next_batch(self):
        return [lambda: SimpleNamespace(work=0.5, share=self.random.normal(self.truth, 0.18))] * BATCH

    def add(self, outcome):
        self.seen.append(outcome.share)

    realisations = property(lambda self: len(self.seen))
    worth = merit = property(lambda self: sum(self.seen) / len(self.seen))
    error = property(lambda self: 0.18 / math.sqrt(len(self.seen)))


def raced(entrants):
    race = Race(Inline(), Budget(120))
    for entrant in entrants:
        race.enter(entrant)
    race.run()
    return race


def test_the_winner_is_near_the_best_and_poor_options_get_little():
    near, wasted = 0, 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        race = raced(Known(truth, random) for truth in (0.1, 0.15, 0.3, 0.35, 0.4, 0.5, 0.52))
        winner = race.ranked()[0]
        assert winner.realisations >= 16 and race.budget.spent < 1.1 * race.budget.planned
        near += winner.truth >= 0.5
        wasted += race.entrants[0].realisations
    assert near >= 38 and wasted < 40 * 6


def test_a_cheap_option_that_only_guesses_does_not_win():
    random = np.random.default_rng(0)
    race = raced([Known(2, random, beats_guessing=False), Known(0.6, random)])
    assert [each.truth for each in race.ranked()] == [0.6, 2]
