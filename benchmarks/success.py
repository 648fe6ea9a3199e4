"""How often unseen random queries succeed, with `--propagate` and default settings. A refusal scores 0.

From the project's root: python -m benchmarks.success [SECTION ...]
The sections are noisy, clean, by_size, five, converged, timing and picture.
A number among these caps the bond dimension without noise. All of it takes several hours of processor time.
Results are kept in build/queries, so it can be resumed.
"""

import hashlib
import json
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np

import camera_hw as cam
from benchmarks.queries import AQUILA, KEPT, ROOT, Case, Rates, emulated, layout_of, query_program, rates
from benchmarks.release import released_program
from camera_hw.report.style import BLUE, GREY, VERMILION, Picture, render
from camera_hw.support.files import write_atomic
from camera_hw.support.workers import usable_cores

UNSEEN = [Case(inputs, seed) for inputs in (6, 7, 8) for seed in range(201, 211)]
FIVE = [Case(5, seed) for seed in range(201, 221)]
MOST = next((int(word) for word in sys.argv[1:] if word.isdigit()), 64)
# Without noise, the bond dimension rises until two agree in both rates.
BONDS, AGREED = [bond for bond in (16, 32, 48, 64) if bond <= MOST], 0.03
NOISY_BOND, REALISATIONS = 16, 12
NOTHING = Rates(0, 0)


class Settled(NamedTuple):
    """`change` is that of the rates in the last rise of the bond dimension."""

    optimal: float
    witness: float
    change: float


@cache
def program_of(case: Case, mode: str) -> cam.Program | None:
    if mode == "released":
        return released_program(case, "global")
    try:
        return query_program(*case, mode)
    except cam.InputError:
        return None


def measured(program: cam.Program, bond: int, realisations: int = 0, seed: int = 0) -> Rates:
    asked = program.ahs, program.layout.ports, bond, realisations, seed, realisations and AQUILA.noise
    if not (path := KEPT / f"rates-{hashlib.sha256(repr(asked).encode()).hexdigest()[:16]}.json").exists():
        write_atomic(path, json.dumps(rates(program, emulated(program, bond, realisations, seed))))
    return Rates(*json.loads(path.read_text()))


def settled(case: Case, mode: str) -> Settled:
    if not (program := program_of(case, mode)):
        return Settled(0, 0, 0)
    found, change = measured(program, BONDS[0]), 1.0
    for bond in BONDS[1:]:
        if change > AGREED:
            before, found = found, measured(program, bond)
            change = float(np.abs(np.subtract(found, before)).max())
    return Settled(*found, change)


def under_noise(case: Case, mode: str, bond: int = NOISY_BOND, realisations: int = REALISATIONS) -> Rates:
    program = program_of(case, mode)
    return measured(program, bond, realisations, 1000 * case.inputs + case.seed) if program else NOTHING


def each(measure: Callable[..., tuple], cases: Sequence[Case], mode: str, *more: int) -> np.ndarray:
    for case in cases:
        program_of(case, mode)  # the compiler takes every core
    with ThreadPoolExecutor(usable_cores()) as pool:
        return np.array(list(pool.map(lambda case: measure(case, mode, *more), cases)))


def sites(cases: Sequence[Case], mode: str) -> np.ndarray:
    """0 for a refusal."""
    return np.array([len(found.site_atoms) if (found := program_of(case, mode)) else 0 for case in cases])


def guessing(cases: Sequence[Case]) -> np.ndarray:
    """Of the inputs that propagation leaves open."""
    fixed = [len(found.query.fixed_inputs) if (found := program_of(case, "global")) else 0 for case in cases]
    return np.array([case.solutions / 2 ** (case.inputs - k) for case, k in zip(cases, fixed, strict=True)])


def without_noise(cases: Sequence[Case], mode: str) -> np.ndarray:
    optimal, witness, change = each(settled, cases, mode).T
    size, unsettled = sites(cases, mode), change > AGREED
    print(
        f"{mode}, no noise: {optimal.mean():.3f} optimal, {witness.mean():.3f} witnesses, guessing "
        f"{guessing(cases).mean():.3f}; {size[size > 0].min()} to {size.max()} sites, "
        f"{(size == 0).sum()} refused. "
        f"{unsettled.sum()} have not converged, by {change[unsettled].round(2)}; with those at 0, "
        f"{(optimal * ~unsettled).mean():.3f} optimal",
        flush=True,
    )
    return witness


def clean() -> None:
    for mode in ("per-site", "global"):
        without_noise(UNSEEN, mode)
    atoms, ours, theirs = (sites(UNSEEN, mode) for mode in ("per-site", "global", "released"))
    for label, size in (("global", ours), ("released", theirs)):
        both = (atoms > 0) & (size > 0)
        print(f"Sites of {label} over atoms of per-site: {np.mean(size[both] / atoms[both]):.3f}")


def noisy() -> None:
    theirs, ours = (each(under_noise, UNSEEN, mode) for mode in ("released", "global"))
    drawn = np.random.default_rng(0).integers(len(UNSEEN), size=(2000, len(UNSEEN)))
    spread = (ours[drawn].mean(axis=1) / theirs[drawn].mean(axis=1)).std(axis=0)
    for name, now, then, error in zip(
        Rates._fields, ours.mean(axis=0), theirs.mean(axis=0), spread, strict=True
    ):
        print(f"With noise, {name}: {now:.3f}, and released {then:.3f}: {now / then:.2f} ± {error:.2f} times")
    lead = ours[:, 1] / guessing(UNSEEN)
    print(
        f"The release refuses {(sites(UNSEEN, 'released') == 0).sum()}. "
        f"Guessing wins {guessing(UNSEEN).mean():.3f}; "
        f"the median query gets {np.median(lead):.1f} times that, and {(lead < 3).sum()} under 3 times",
        flush=True,
    )


def by_size() -> None:
    small = sites(UNSEEN, "per-site") <= 45
    found = [each(under_noise, UNSEEN, mode)[:, 1] for mode in ("global", "released")]
    found += [guessing(UNSEEN), each(settled, UNSEEN, "global")[:, 0]]
    for label, group in (("Up to 45 atoms", small), ("Above", ~small)):
        means = "witnesses {:.2f}, released {:.2f}, guessing {:.2f}; optimal without noise {:.2f}"
        print(f"{label}, {group.sum()} queries:", means.format(*np.mean(found, axis=1, where=group)))


def converged() -> None:
    """At twice the bond dimension: the smaller queries in full, and two realisations of every third query."""
    small = [case for case, size in zip(UNSEEN, sites(UNSEEN, "global"), strict=True) if size <= 40]
    usual, doubled = (each(under_noise, small, "global", k * NOISY_BOND).mean(axis=0) for k in (1, 2))
    print(f"{len(small)} of up to 40 sites: {usual.round(3)}; at twice the dimension {doubled.round(3)}")
    for mode in ("released", "global"):
        usual, doubled = (
            each(under_noise, UNSEEN[::3], mode, k * NOISY_BOND, 2).mean(axis=0) for k in (1, 2)
        )
        print(f"{mode}, optimal and witness: {usual.round(3)}; at twice the dimension {doubled.round(3)}")


def five() -> None:
    lead = without_noise(FIVE, "global") / guessing(FIVE)
    for count in (1, 2):
        group = np.array([case.solutions == count for case in FIVE])
        low = f"{(lead[group] < 3).sum()} of {group.sum()} are under three times guessing"
        print(f"With {count} solution{'s' * (count > 1)}: {low}; {np.sort(lead[group]).round(1)}")


def timing() -> None:
    """From a layout to its `global` program."""
    seconds = {}
    for case in (case for case in UNSEEN + FIVE if program_of(case, "global")):
        start, layout = time.process_time(), layout_of(case, "global")
        cam.build_program(layout, detuning="global")
        seconds[len(layout.atoms)] = time.process_time() - start
    print(f"At most {max(seconds.values()):.1f} s, on layouts of up to {max(seconds)} atoms")


def picture() -> None:
    size, ax = sites(UNSEEN, "global"), Picture(figsize=(5.4, 4.6), layout="constrained").subplots()
    series = {
        f"without noise, bond dimension {BONDS[-1]}": (each(settled, UNSEEN, "global")[:, 1], BLUE, "o"),
        "with Aquila's noise": (each(under_noise, UNSEEN, "global")[:, 1], VERMILION, "D"),
        "guessing": (guessing(UNSEEN), GREY, "_"),
    }
    for label, (shares, colour, marker) in series.items():
        named = f"{label}: mean {shares.mean():.0%}"
        ax.plot(
            size[size > 0],
            100 * shares[size > 0],
            marker,
            color=colour,
            ms=5,
            mew=1.5,
            alpha=0.85,
            label=named,
        )
    refused = f"; {(size == 0).sum()} too large, counted as 0" * bool((size == 0).any())
    ax.set(xlabel="Sites, anchors included", ylabel="Loaded shots that are witnesses (%)", ylim=(0, 102))
    ax.set_title(f"{len(UNSEEN)} unseen queries of 6 to 8 inputs, emulated{refused}", loc="left", fontsize=10)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=1, frameon=False, fontsize=9)
    (ROOT / "docs" / "images" / "queries.png").write_bytes(render(ax.figure, "png", dpi=110))


if __name__ == "__main__":
    for section in (noisy, clean, by_size, five, converged, timing, picture):
        if section.__name__ in sys.argv or all(map(str.isdigit, sys.argv[1:])):
            section()
