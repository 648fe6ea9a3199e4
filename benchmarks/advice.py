"""How long `advise` takes on unseen queries, and how its choice does in fresh runs against its other options.

python -m benchmarks.advice [INPUTS-SEED ...]

The clock is stopped, so that a busy machine tries what an idle one does, and processor time is reported.
Every option then gets a short fresh run. The choice and its two strongest rivals, by all that was seen so
far, get a long one, and only those long runs are compared. Each has a seed of its own, and another chain than
`advise` lays. They are at twice its bond dimension if that moves the choice's short run by more than 0.1.
"""

import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import camera_hw as cam
from benchmarks.queries import Case, emulated
from camera_hw.decoding.samples import Samples

UNSEEN = [Case(6 + k % 3, 311 + k) for k in range(10)]
SHORT, LONG_SECONDS, LONG = 4, 30, (16, 192)  # realisations; for each long run; its fewest and most
UNCONVERGED = 0.1


class Row(NamedTuple):
    seconds: float
    two_cores: float
    by_cost: float
    error: float
    by_rate: float
    stated: float
    fresh: float
    coarse: float
    fine: float


def shares(program: cam.Program, bond_dimension: int, realisations: int, seed: int) -> np.ndarray:
    """The witness rate of each pair of realisations, for one copy."""
    copy = program.model_copy(
        update={"ahs": program.hamiltonian.first_sites(program.sites_per_copy).to_ahs()}
    )
    bits, query = emulated(copy, bond_dimension, realisations, seed), program.query
    return Samples.of(query, bits[:, : len(query.atoms)]).witness.reshape(realisations // 2, -1).mean(axis=1)


def timed_advice(case: Case) -> tuple[cam.Advice, float, float]:
    """Also the processor seconds, and what two free cores would take if they shared the workers' part."""
    start, own = time.process_time(), time.thread_time()
    with patch("camera_hw.advice.budget.monotonic", lambda: 0.0), ThreadPoolExecutor(1) as one:
        advice = cam.advise(cam.parse_circuit(case.netlist, format="bench"), executor=one)
    seconds, serial = time.process_time() - start, time.thread_time() - own
    return advice, seconds, (seconds + serial) / 2


def judged(case: Case) -> Row:
    advice, seconds, two_cores = timed_advice(case)
    options, bond = advice.options, advice.bond_dimension
    print(f"\n{case}: {seconds:.0f} s\n{advice.verdict}\n{advice.table}", flush=True)
    paid = np.array([option.loaded * option.copies for option in options])
    seen, pace = np.zeros(len(options)), np.zeros(len(options))
    for k, option in enumerate(options):
        start = time.process_time()
        short = shares(option.program, bond, SHORT, 1000 + k)
        pace[k] = (time.process_time() - start) / SHORT
        seen[k] = np.average([option.witness_rate.value, short.mean()], weights=[option.realisations, SHORT])
        if not k:
            coarse, fine = short.mean(), shares(option.program, 2 * bond, SHORT, 1000).mean()
    if abs(fine - coarse) > UNCONVERGED:
        bond, pace = 2 * bond, 4 * pace
    by_cost, by_rate = (1 + np.argsort(-score[1:]) for score in (seen * paid, seen))
    finalists = list(dict.fromkeys([0, *by_cost[:1], *by_rate[:1], *by_cost[1:2]]))[:3]
    rates, errors = np.zeros((2, len(finalists)))
    for place, k in enumerate(finalists):
        count = 2 * int(np.clip(LONG_SECONDS / pace[k], *LONG) / 2)
        pairs = shares(options[k].program, bond, count, 2000 + k)
        rates[place], errors[place] = pairs.mean(), pairs.std(ddof=1) / np.sqrt(len(pairs))
        print(f"  row {k + 1} afresh: {rates[place]:.1%} ± {errors[place]:.1%}, from {count} realisations")
    worth = rates * paid[finalists]
    rival = 1 + int(worth[1:].argmax())
    lead = worth[0] / worth[rival]
    error = lead * np.hypot(*(errors / rates)[[0, rival]])
    print(f"  witnesses for the money: {lead:.2f} ± {error:.2f} times the best rival's", flush=True)
    stated = options[0].witness_rate.value
    return Row(seconds, two_cores, lead, error, rates[0] / rates[1:].max(), stated, rates[0], coarse, fine)


def main(cases: list[Case]) -> None:
    warnings.simplefilter("ignore", cam.CameraWarning)
    cam.advise("full-adder", {}, time_limit=10)  # so that no query pays for numba's first run
    rows = Row(*np.array([judged(case) for case in cases]).T)
    print(f"\nProcessor seconds: median {np.median(rows.seconds):.0f}, at most {rows.seconds.max():.0f}")
    print(f"On two free cores, derived: median {np.median(rows.two_cores):.0f}")
    for name, leads in (("cost", rows.by_cost), ("witness rate", rows.by_rate)):
        within, mean = (leads >= 0.9).sum(), leads.clip(max=1).mean()
        print(f"By {name}: {within} of {len(cases)} within a tenth of the best; mean {mean:.3f} of it")
        print("  against the best rival:", *leads.round(2))
    print("  errors by cost:", *rows.error.round(2))
    print(f"The choice's witness rate: {rows.stated.mean():.1%} as stated, {rows.fresh.mean():.1%} afresh")
    print(f"On the same draws, {rows.coarse.mean():.1%} is {rows.fine.mean():.1%} at twice the bond")


if __name__ == "__main__":
    main([Case(*map(int, name.split("-"))) for name in sys.argv[1:]] or UNSEEN)
