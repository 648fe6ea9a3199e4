"""The noise model against real tasks, each family predicted from a fit that left it out.

From the project's root: python -m benchmarks.hardware [sweeps] [quenches] [local] [mps] [mps72] [mps-local]
The fits are kept in build/hardware; delete that folder after changing the model.
"""

import json
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import psutil

import camera_hw as cam
from benchmarks.measured import DATA, files, fit_global, fit_local
from camera_hw.calibration.fit import Comparison
from camera_hw.calibration.measurements import read_tasks
from camera_hw.calibration.observables import Observables
from camera_hw.report.fit import draw_comparisons
from camera_hw.report.style import Picture, render, set_title

ROOT = Path(__file__).resolve().parents[1]
KEPT = ROOT / "build" / "hardware"
SHOTS = 5000
# Four fits each leave out one of these groups of families.
LEFT_OUT = ("honeycomb",), ("chain-sweep", "chain-scar"), ("kings", "one-atom"), ("pair", "blockade-rabi")
SWEEPS = {
    "pair": ("pair-0[6-9]", "pair-1*"),
    "chain-sweep": ("chain-sweep-*",),
    "kings": ("kings-0*",),
    "honeycomb": ("honeycomb-[01]*", "honeycomb-large-03"),
}
QUENCHES = {
    "one-atom": ("one-atom-*",),
    "pair": ("pair-0[0-5]",),
    "blockade-rabi": ("blockade-rabi-*",),
    "chain-scar": ("chain-scar-*",),
}


def kept(name: str) -> cam.Device:
    """The profile fitted without some families, or with the local field's errors from half of chain-local."""
    if not (path := KEPT / f"{name}.toml").exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        if name.startswith("local"):
            # No task with the local field enters the shipped profile's other figures.
            found = fit_local(cam.load_device(), files("chain-local-*")[int(name[-1]) :: 2])
        else:
            found = fit_global(files(*(f"{family}-*" for family in name.split("+")))).device
        found.save(path)
    return cam.load_device(path)


def without(family: str) -> cam.Device:
    return kept("+".join(next(group for group in LEFT_OUT if family in group)))


def fit_all(names: list[str]) -> None:
    with ProcessPoolExecutor() as pool:
        list(pool.map(kept, names))


@cache
def compare(
    path: Path, device: cam.Device | None, backend: str = "emulator", accuracy: str = "fast"
) -> Comparison:
    """As a user would run the task's program. Without a device, there is no noise."""
    (task,) = read_tasks([path])
    observables = Observables(task.hamiltonian, cam.load_device().c6, task.rydberg)
    options = {"backend": backend, "accuracy": accuracy}
    ahs = json.loads(path.read_text())["ahs"]
    shots = cam.run(ahs, device=device, noise=bool(device), shots=SHOTS, seed=1, check=False, **options)
    bits = shots.rydberg_array()[shots.loaded_array().all(axis=1)]
    measured, predicted = (observables.of(each).mean(axis=0) for each in (task.rydberg, bits))
    return Comparison(path.stem, observables.sites, len(task.rydberg), measured, predicted)


def errors(found: list[Comparison]) -> str:
    density = np.mean([np.sqrt(np.mean((c.predicted - c.measured)[: c.sites] ** 2)) for c in found])
    shares = np.array(
        [(c.measured[c.sites :], c.predicted[c.sites :]) for c in found if len(c.measured) > c.sites]
    )
    text = f"densities {density:.3f}"
    for k, name in enumerate(("independent", "optimal") if len(shares) else ()):
        real, ours = shares[:, :, k].T
        text += (
            f"; {name} {np.abs(ours - real).mean():.3f} (real {real.mean():.2f}, predicted {ours.mean():.2f})"
        )
    return text


def judge(label: str, cases: list[tuple[Path, cam.Device]], *, others: bool = True) -> list[Comparison]:
    found = [compare(path, device) for path, device in cases]
    print(f"{label}, {len(cases)} tasks: {errors(found)}", flush=True)
    for name, device in (("no noise", None), ("published", cam.load_device("aquila-published"))) * others:
        print(f"    {name}: {errors([compare(path, device) for path, _ in cases])}", flush=True)
    return found


def families(patterns: dict[str, tuple[str, ...]], label: str) -> list[Comparison]:
    fit_all(["+".join(group) for group in LEFT_OUT])
    cases = {name: [(path, without(name)) for path in files(*each)] for name, each in patterns.items()}
    for name, each in cases.items():
        judge(name, each, others=False)
    return judge(label, [case for each in cases.values() for case in each])


def sweeps() -> None:
    ax = Picture(figsize=(4.8, 5.2), layout="constrained").subplots()
    draw_comparisons(ax, found := families(SWEEPS, "All sweeps"))
    set_title(
        ax,
        f"{len(found)} sweeps that ran on Aquila, each predicted by a fit that left out its family",
        rehearsal=False,
    )
    (ROOT / "docs" / "images" / "hardware.png").write_bytes(render(ax.figure, "png", dpi=100))


def local() -> None:
    fit_all(["local-0", "local-1"])
    judge(
        "chain-local", [(path, kept(f"local-{1 - k % 2}")) for k, path in enumerate(files("chain-local-*"))]
    )


def on_mps(pattern: str, device: cam.Device, accuracy: str = "standard") -> None:
    peak = [0]

    def watch() -> None:
        while True:
            family = [me := psutil.Process(), *me.children(recursive=True)]
            peak[0] = max(peak[0], sum(process.memory_info().rss for process in family))
            time.sleep(2)

    threading.Thread(target=watch, daemon=True).start()
    for path in files(pattern):
        start, found = time.perf_counter(), compare(path, device, "mps", accuracy)
        cost = f"{time.perf_counter() - start:.0f} s, {peak[0] / 1e9:.1f} GB"
        print(f"{path.stem}, {found.sites} atoms on mps: {errors([found])}; {cost}", flush=True)


SECTIONS = {
    "sweeps": sweeps,
    "quenches": lambda: families(QUENCHES, "All quenches"),
    "local": local,
    "mps": lambda: on_mps("honeycomb-large-0[45]", without("honeycomb")),
    "mps72": lambda: on_mps("honeycomb-large-07", without("honeycomb"), "fast"),
    # Too large for a fit, so the shipped profile has seen none of their dynamics.
    "mps-local": lambda: on_mps("honeycomb-local-*", cam.load_device(), "fast"),
}

if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"Skipped: {DATA} is absent.")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
