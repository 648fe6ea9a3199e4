"""Deal shots to realisations of the noise, and solve those on all cores or on the caller's executor."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from camera_hw.backends.noise import after_idling, draw_images, draw_loading
from camera_hw.backends.samples import Samples
from camera_hw.backends.threads import run_all
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support import progress
from camera_hw.support.workers import gather

_BATCHES = 64  # the most that an executor is sent: a remote worker sets up its solver once for each


class Draw(NamedTuple):
    """One realisation to solve. All of its randomness is in here, so it does not matter who solves it.

    Draws come in pairs of one `seed`, whose Gaussian errors have opposite `sign`s. The first quantum jump
    comes when -log of the probability that there was none reaches `patience`.
    """

    driven: np.ndarray
    seed: int
    sign: int
    patience: float
    shots: int = 0

    def generators(self) -> tuple[np.random.Generator, np.random.Generator]:
        """One for the Gaussian errors, and one for this draw's own jumps and shots."""
        return np.random.default_rng(self.seed), np.random.default_rng([self.seed, 2 + self.sign])


# Gives booleans of shape (draw.shots, atoms), and reports progress that sums to 1. Executors may pickle it.
Solver = Callable[[Draw, progress.Advance], np.ndarray]


class Excitations(NamedTuple):
    """`realisation` numbers each shot's pair of draws. `borrowed` shots lack atoms that their draw had."""

    excited: np.ndarray
    realisation: np.ndarray
    solved: int
    borrowed: int


def noisy_samples(
    hamiltonian: Hamiltonian,
    parts: dict[Hamiltonian, np.ndarray],
    excite: Callable[[Hamiltonian, np.ndarray], Excitations],
    device: Device,
    shots: int,
    random: np.random.Generator,
) -> Samples:
    """Load the register, `excite` the loaded atoms of each of its `parts`, and take the images."""
    loaded = draw_loading(np.array(hamiltonian.filling, bool), device.noise, shots, random)
    excited, realisation = np.zeros_like(loaded), None
    details: dict[str, int] = {}
    notes: tuple[str, ...] = ()
    for part, sites in parts.items():
        found = excite(part, loaded[:, sites].reshape(-1, sites.shape[1]))
        excited[:, sites] = found.excited.reshape(shots, *sites.shape)
        if found.solved < details.get("realisations", math.inf):
            details["realisations"], notes = found.solved, sharing_notes(found)
            realisation = found.realisation[:: len(sites)] if found.solved < len(found.excited) else None
    rydberg, present = draw_images(loaded, excited, after_idling(device.noise, hamiltonian), random)
    return Samples(rydberg & present, details, notes, present, realisation)


def make_draws(loaded: np.ndarray, unprepared: float, count: int, random: np.random.Generator) -> list[Draw]:
    """Draws for one pattern of loaded atoms. Rare events are spread evenly, so that few draws will do."""

    def evenly() -> np.ndarray:
        return (random.permutation(count) + random.random(count)) / count

    (atoms,) = loaded.nonzero()
    chances = [
        math.comb(len(atoms), k) * unprepared**k * (1 - unprepared) ** (len(atoms) - k)
        for k in range(min(len(atoms), 500))
    ]
    idle, patience = np.searchsorted(np.cumsum(chances), evenly()), -np.log1p(-evenly())
    seeds, draws = random.integers(2**63, size=(count + 1) // 2).tolist(), []
    for k in range(count):
        driven = loaded.copy()
        if idle[k]:
            driven[random.choice(atoms, idle[k], replace=False)] = False
        draws.append(Draw(driven, seeds[k // 2], 1 - 2 * (k % 2), float(patience[k])))
    return draws


def noisy_excitations(
    solve: Solver,
    loaded: np.ndarray,
    unprepared: float,
    random: np.random.Generator,
    *,
    realisations: int,
    gap_patterns: int,
    executor: Executor | None = None,
    threads: int = 1,
) -> Excitations:
    """Which atoms end as Rydberg, for each shot's `loaded` atoms.

    Each pattern of missing atoms needs a solve of its own, for shots that post-selection then drops. With
    more than `gap_patterns` of them, those shots borrow the full register's draws instead.
    """
    patterns, pattern = np.unique(loaded, axis=0, return_inverse=True)
    gaps = ~loaded.all(axis=1)
    borrow = len(loaded) > realisations and len(patterns) - (not gaps.all()) > gap_patterns
    if borrow:
        patterns, pattern = np.ones_like(patterns[:1]), np.zeros_like(pattern)
    draws: list[Draw] = []
    realisation = np.empty(len(loaded), np.int64)
    by_pattern = np.split(np.argsort(pattern, kind="stable"), np.cumsum(np.bincount(pattern))[:-1])
    for atoms, shots in zip(patterns, by_pattern, strict=True):
        count = min(len(shots), max(1, round(realisations * len(shots) / len(loaded))))
        # Dealt in turn, so that the copies in one tiled shot get different draws.
        realisation[shots] = len(draws) + np.arange(len(shots)) % count
        made = make_draws(atoms, unprepared, count, random)
        draws += [draw._replace(shots=len(shots[k::count])) for k, draw in enumerate(made)]
    excited = np.empty_like(loaded)
    excited[np.argsort(realisation, kind="stable")] = _solve_all(solve, draws, executor, threads)
    # The two draws of a pair are alike in every effect that is even in the errors, so intervals count pairs.
    pairs = np.unique([draw.seed for draw in draws], return_inverse=True)[1]
    return Excitations(excited & loaded, pairs[realisation], len(draws), int(gaps.sum()) * borrow)


def sharing_notes(found: Excitations) -> tuple[str, ...]:
    shots, notes = len(found.excited), []
    if found.solved < shots:
        notes.append(
            f"The {shots} samples share {found.solved} realisations of the noise during the pulse, which "
            "the intervals allow for. A higher --accuracy solves more."
        )
    if found.borrowed:
        notes.append(
            "In samples with a missing atom, which decoding drops, the others evolved as if it were there."
        )
    return tuple(notes)


def _solve_all(solve: Solver, draws: list[Draw], executor: Executor | None, threads: int) -> np.ndarray:
    size = -(-len(draws) // _BATCHES)
    jobs = [partial(_solve_batch, solve, draws[k : k + size]) for k in range(0, len(draws), size)]
    with progress.task(f"Emulating {len(draws)} realisations of the noise", len(draws)) as advance:
        if executor:
            batches = gather([executor.submit(job, _unseen) for job in jobs], lambda done: advance(len(done)))
        else:
            batches = run_all(jobs, threads, advance)
    return np.concatenate([bits for batch in batches for bits in batch])


def _solve_batch(solve: Solver, draws: Sequence[Draw], advance: progress.Advance) -> list[np.ndarray]:
    return [solve(draw, advance) for draw in draws]


def _unseen(amount: float) -> None:
    """A remote worker's progress shows only when its batch arrives."""
