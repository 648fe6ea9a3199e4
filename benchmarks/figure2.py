"""The paper's Figure 2: atoms against gates on random circuits, by the CNF route and by gadgets.

From the project's root:
  python -m benchmarks.figure2 --report             print and draw the committed counts
  python -m benchmarks.figure2 --progress new.csv   count afresh; the same command resumes

For another executor, such as Dask's, call `sweep` in figure2_counts.py.
"""

import argparse
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path

import camera_hw as cam
from benchmarks.figure2_counts import ROUTES, Case, cases_for, merge, read_counts, sweep
from benchmarks.figure2_report import draw, finished, simplified_away, table
from camera_hw.support.files import check_writable
from camera_hw.support.workers import usable_cores

ROOT = Path(__file__).resolve().parents[1]
COUNTS = ROOT / "benchmarks" / "results" / "figure2.csv"
PICTURE = ROOT / "docs" / "images" / "figure2.png"


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--routes", nargs="+", choices=ROUTES, default=ROUTES, help="paper: its gadgets, not simplified")
    add("--circuits", type=int, default=100, help="for each gate count (100)")
    add("--effort", type=float, default=1.0, help="of the compiler (1)")
    add("--workers", type=int, default=usable_cores(), help="processes (one for each core)")
    add("--progress", type=Path, default=COUNTS, help="the file of counts, one run's at a time")
    add("--merge", type=Path, nargs="+", default=[], help="first copy these files' counts into it")
    add("--report", action="store_true", help="count nothing: report what the file holds")
    add("--picture", type=Path, help="the PNG to draw (beside the counts; docs/images for the committed)")
    return parser.parse_args(arguments)


def end_with_parent() -> None:
    """A worker stops at once on Ctrl-C, and does not outlive a run that was killed."""

    def watch() -> None:
        multiprocessing.parent_process().join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def count(cases: list[Case], progress: Path, workers: int) -> None:
    def arrived(done: int, total: int) -> None:
        if done % 25 == 0 or done == total:
            print(f"{done} of {total} counted", file=sys.stderr, flush=True)

    if workers < 1:
        raise cam.InputError(f"The number of workers is {workers}. Give 1 or more.")
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), end_with_parent) as pool:
        sweep(cases, progress, pool, arrived=arrived)


def run(options: argparse.Namespace) -> None:
    cases = cases_for(options.routes, options.circuits, options.effort)
    committed = options.progress.resolve() == COUNTS
    picture = options.picture or (PICTURE if committed else options.progress.with_suffix(".png"))
    check_writable(picture)
    if options.merge:
        merge(options.merge, options.progress)
    if not options.report:
        count(cases, options.progress, options.workers)
    found = finished(read_counts(options.progress), options.routes, options.circuits, options.effort)
    if not found:
        raise cam.InputError(
            f"{options.progress} has no seed that is done for every gate count at effort {options.effort:g}. "
            "Check --routes and --effort, or run without --report."
        )
    print(f"Median atoms at effort {options.effort:g}\n\n{table(found)}\n\n{simplified_away(found)}".strip())
    draw(found, picture)
    print(f"Drew {picture}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    try:
        run(options)
    except cam.CameraError as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, cam.InputError) else 1
    except (KeyboardInterrupt, BrokenExecutor) as error:
        print(f"Stopped. The same command resumes from {options.progress}.", file=sys.stderr)
        return 130 if isinstance(error, KeyboardInterrupt) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
