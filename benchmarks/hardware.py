"""The noise model against real tasks, each family predicted from a fit that left it out.

From the project's root:
    python -m benchmarks.hardware [kings] [strong] [sweeps] [local] [intervals] [picture] [large] [quenches]
                                  [graphs] [strong-day] [honeycombs] [baselines]
Fits and emulations are kept in build/hardware; delete that folder after changing the model.
"""

import hashlib
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import camera_hw as cam
from benchmarks.fits import HELD, errors_of, linear_fit, on_its_day, prior, tangents, tangents_on_mps, without
from benchmarks.measured import DATA, OLDER_SWEEPS, QUENCHES, ROOT, family, files, kept, observables, task
from benchmarks.rate_errors import repeats, unseen_error
from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.mps.sample import sample_mps
from camera_hw.calibration.fit import Comparison
from camera_hw.calibration.observables import SHARES
from camera_hw.decoding.forecast import forecast
from camera_hw.decoding.statistics import Sharing, sharing
from camera_hw.report.fit import draw_comparisons
from camera_hw.report.style import Picture, render, set_title

SHOTS = 5000
ON_EMULATOR = 24  # atoms at most
KINGS = ("kings-2025-n0[1-4]*",)
LARGE_KINGS = ("kings-2025-n0[5-9]*", "kings-2025-n1*")
GROUPS = {
    "kings-2025": KINGS,
    "kings-strong": ("kings-strong-*",),
    "older sweeps": OLDER_SWEEPS,
    "ladder": ("ladder-*",),
    "chain-local": ("chain-local-*",),
}


class Judged(NamedTuple):
    """`trials` emulated samples, each `worth` so much of an independent one for each share."""

    path: Path
    both: Comparison
    trials: int
    worth: list[float]


def on_mps(path: Path) -> dict[str, Any]:
    """Nothing for a register that suits the emulator."""
    if (atoms := observables(path).sites) <= ON_EMULATOR:
        return {}
    many = atoms <= 41 and family(path).startswith("kings")
    return {"bond_dimension": 16, "realisations": 96 if many else 16}


def judge(path: Path, profile: Callable[[Path], cam.Device | None] = without) -> Judged:
    """At `fast` accuracy. Without a profile, there is no noise."""
    seen, pulse, device, settings = observables(path), task(path).hamiltonian, profile(path), on_mps(path)
    shown = slice(seen.sites + len(SHARES))

    def emulate() -> tuple[np.ndarray, int, list[float]]:
        sample, random = sample_mps if settings else sample_emulator, np.random.default_rng(1)
        run = sample(
            pulse, device or cam.load_device(), SHOTS, random, noise=bool(device), accuracy="fast", **settings
        )
        loaded = np.ones(SHOTS, bool) if run.present is None else run.present.all(axis=1)
        values = seen.of(run.rydberg[loaded])[:, shown]
        draws = None if run.realisation is None else run.realisation[loaded]
        return values.mean(axis=0), len(values), [sharing(hit, draws).worth for hit in values.T[seen.sites :]]

    # Repeated runs of one program are emulated once.
    key = hashlib.sha256(repr((pulse, device and device.noise, settings, seen.largest)).encode()).hexdigest()
    predicted, trials, worth = kept(f"run-{key[:16]}", emulate)
    real = seen.of(task(path).rydberg)[:, shown]
    return Judged(
        path,
        Comparison(path.stem, seen.sites, len(real), real.mean(axis=0), np.array(predicted)),
        trials,
        worth,
    )


def show(label: str, paths: Iterable[Path], profile: Callable[[Path], cam.Device | None] = without) -> None:
    """Means over tasks of the densities' RMS error, and of the errors of the shares and the set's size."""
    found = [judge(path, profile).both for path in paths]
    density = np.mean([np.sqrt(np.mean((c.predicted - c.measured)[: c.sites] ** 2)) for c in found])
    text = f"{label}, {len(found)} tasks: densities {density:.3f}"
    numbers = [
        [(*each[c.sites :], each[: c.sites].sum()) for each in (c.measured, c.predicted)]
        for c in found
        if len(c.measured) > c.sites
    ]
    for k, name in enumerate(("independent", "optimal", "size") if numbers else ()):
        real, ours = np.array(numbers)[:, :, k].T
        text += (
            f"; {name} {np.abs(ours - real).mean():.3f} (real {real.mean():.2f}, predicted {ours.mean():.2f})"
        )
    print(text, flush=True)


def by_family(label: str, patterns: tuple[str, ...]) -> None:
    for name in dict.fromkeys(map(family, paths := files(*patterns))):
        show(f"    {name}", [path for path in paths if family(path) == name])
    show(label, paths)


def kings(patterns: tuple[str, ...] = KINGS) -> None:
    paths = files(*patterns)
    for place, unit in ((2, "atoms"), (3, "µs")):
        for part in dict.fromkeys(path.stem.split("-")[place] for path in paths):
            show(f"kings-2025, {int(part[1:])} {unit}", [path for path in paths if f"-{part}-" in path.name])
    show("kings-2025", paths)


def graphs() -> None:
    """kings-2025 with only one graph left out at a time, so that the fit has seen its days and its pulses."""
    errors = defaultdict(list)
    for graph in dict.fromkeys(path.stem.split("-")[2] for path in files(*KINGS)):
        every, name = tangents() + tangents_on_mps(), f"kings-2025-{graph}"
        unseen = [each for each in every if name in each.target.measurement.name]
        seen = [each for each in every if name not in each.target.measurement.name]
        noise = linear_fit(seen, prior().noise, HELD).noise
        for each in unseen:
            errors[Path(each.target.measurement.name).stem.split("-")[3]].append(errors_of(each, noise))
    for duration, found in sorted(errors.items()):
        text = "densities {:.3f}; independent {:.3f}; optimal {:.3f}".format(*np.mean(found, axis=0))
        print(f"kings-2025, {duration[1:]} µs, a graph left out, {len(found)} tasks: {text}")


def each_and_all(*patterns: str) -> None:
    for path in (paths := files(*patterns)):
        show(f"    {path.stem}", [path])
    show(", ".join(patterns), paths)


def strong_day() -> None:
    """How much of that family's error is its day's. Only the largest task has no part in this fit."""
    for path in files("kings-strong-*"):
        show(f"{path.stem}, calibrated", [path], lambda path: on_its_day("kings-strong"))


def outside(found: Judged, samples: int | None) -> list[bool]:
    """For each share, whether the real one is outside the interval for a run of this many samples."""
    both, error, missed = found.both, unseen_error(found.path), []
    for real, ours, worth in zip(
        both.measured[both.sites :], both.predicted[both.sites :], found.worth, strict=True
    ):
        interval = forecast(ours, found.trials, Sharing(worth), error, samples)
        missed.append(not interval.low <= real <= interval.high)
    return missed


def intervals(groups: dict[str, tuple[str, ...]] = GROUPS) -> None:
    """A rate that is real and predicted at under 1% is too easy to cover, and is counted apart."""
    print(
        "Repeated runs differ by {:.3f}, and their shots alone by {:.3f}, over {} rates.".format(*repeats())
    )
    everything = tuple(pattern for patterns in groups.values() for pattern in patterns)
    for label, patterns in (*groups.items(), ("All", everything)):
        found = [judge(path) for path in files(*patterns)]
        own, long = (
            np.array([miss for each in found for miss in outside(each, each.both.samples if real else None)])
            for real in (True, False)
        )
        telling = np.concatenate(
            [np.maximum(c.measured, c.predicted)[c.sites :] >= 0.01 for _, c, *_ in found]
        )
        print(
            f"{label}: {own.sum()} of {len(own)} real rates are outside their 90% interval; "
            f"{own[telling].sum()} of the {telling.sum()} over 1%; {long[telling].sum()} of those, if the "
            f"interval is that of {SHOTS} shots",
            flush=True,
        )


def picture() -> None:
    paths = files(*(pattern for name, each in GROUPS.items() if name != "chain-local" for pattern in each))
    ax = Picture(figsize=(4.8, 5.2), layout="constrained").subplots()
    draw_comparisons(ax, [judge(path).both for path in paths])
    title = f"{len(paths)} sweeps that ran on Aquila, each predicted by a fit that left out its family"
    set_title(ax, title, rehearsal=False)
    (ROOT / "docs" / "images" / "hardware.png").write_bytes(render(ax.figure, "png", dpi=100))


def large() -> None:
    kings(LARGE_KINGS)
    intervals({"kings-2025 of 56 to 102 atoms": LARGE_KINGS})


def baselines() -> None:
    for label, patterns in (("older sweeps", OLDER_SWEEPS), ("chain-local", GROUPS["chain-local"])):
        show(f"{label}, without noise", files(*patterns), lambda path: None)
        show(f"{label}, aquila-published", files(*patterns), lambda path: cam.load_device("aquila-published"))


SECTIONS: dict[str, Callable[[], None]] = {
    "kings": kings,
    "graphs": graphs,
    "strong": lambda: each_and_all("kings-strong-*"),
    "strong-day": strong_day,
    "sweeps": lambda: by_family("The older sweeps", OLDER_SWEEPS),
    "local": lambda: show("chain-local", files("chain-local-*")),
    "intervals": intervals,
    "picture": picture,
    "large": large,
    "quenches": lambda: by_family("Quenches", QUENCHES),
    "honeycombs": lambda: each_and_all("honeycomb-large-0[457]", "honeycomb-local-*"),
    "baselines": baselines,
}

if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"Skipped: {DATA} is absent.")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
