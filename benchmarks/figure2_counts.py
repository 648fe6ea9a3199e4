"""Figure 2's atom counts: what each one is, the file that keeps them, and the sweep that finds them."""

import math
import re
import runpy
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import camera_hw as cam
from camera_hw.errors import printable
from camera_hw.support.files import check_writable, read_text, write_atomic
from camera_hw.support.workers import gather

TOOL = Path(__file__).resolve().parents[2] / "shared" / "tools" / "random_circuit.py"
GATES = range(3, 9)
ROUTES = ("cnf", "paper", "default")

_HEADER = "route,effort,gates,seed,atoms"
_ROW = re.compile(rf"({'|'.join(ROUTES)}),([0-9]+(?:\.[0-9]+)?(?:e-[0-9]+)?)" + ",([0-9]{1,9})" * 3)


class Case(NamedTuple):
    route: str
    effort: float
    gates: int
    seed: int


Counts = dict[Case, int]


def case_for(route: str, effort: float, gates: int, seed: int) -> Case:
    """The CNF route has no effort to set, and is filed under 1."""
    return Case(route, 1.0 if route == "cnf" else float(effort), gates, seed)


def cases_for(routes: Sequence[str], circuits: int, effort: float) -> list[Case]:
    """Seed by seed, so that a run that is cut short has covered every gate count alike."""
    if circuits < 1:
        raise cam.InputError(f"The number of circuits is {circuits}. Give 1 or more.")
    if not 0 <= effort < math.inf:
        raise cam.InputError(f"The effort is {effort}. Give a number from 0 up; 1 is the default.")
    return [
        case_for(route, effort, gates, seed)
        for seed in range(circuits)
        for gates in GATES
        for route in dict.fromkeys(routes)
    ]


def count_atoms(case: Case, bench: str) -> tuple[Case, int]:
    """One task, on one thread. It is sent the circuit's text, so a worker needs no ../shared."""
    circuit = cam.parse_circuit(bench, format="bench")
    if case.route == "cnf":
        return case, len(cam.cnf_baseline(circuit).sites)
    options = {"gadgets": "paper", "simplify": False} if case.route == "paper" else {}
    with ThreadPoolExecutor(1) as one:
        return case, len(cam.compile_circuit(circuit, effort=case.effort, executor=one, **options).atoms)


def sweep(
    cases: Iterable[Case],
    progress: Path,
    executor: Executor,
    *,
    bench: Callable[[int, int], str] | None = None,
    arrived: Callable[[int, int], None] = lambda done, total: None,
) -> Counts:
    """Count the cases that `progress` lacks, saving each as it arrives. Returns all that the file holds.

    `bench(gates, seed)` gives a circuit's text; by default it is that of ../shared/tools/random_circuit.py.
    """
    check_writable(progress)
    counts = read_counts(progress) if progress.exists() else {}
    missing = [case for case in cases if case not in counts]
    if not missing:
        return counts
    bench, before = bench or _shared_tool(), len(counts)

    def keep(result: tuple[Case, int]) -> None:
        counts.update([result])
        write_counts(progress, counts)
        arrived(len(counts) - before, len(missing))

    gather([executor.submit(count_atoms, case, bench(case.gates, case.seed)) for case in missing], keep)
    return counts


def _shared_tool() -> Callable[[int, int], str]:
    if not TOOL.is_file():
        raise cam.InputError(f"{TOOL} makes the circuits, and is absent. --report needs only the counts.")
    return runpy.run_path(str(TOOL))["random_circuit"]


def read_counts(path: Path) -> Counts:
    mend = "Mend it, or delete the file to count afresh."
    header, _, body = read_text(path).partition("\n")
    *rows, last = body.split("\n")
    if header != _HEADER:
        raise cam.InputError(f"{path}: not a file of counts, which starts with {_HEADER}. {mend}")
    if last:
        raise cam.InputError(f"{path}: its last line is cut off. {mend}")
    counts: Counts = {}
    for number, row in enumerate(rows, 2):
        if not (cells := _ROW.fullmatch(row)):
            raise cam.InputError(f"{path}, line {number}: '{printable(row, 60)}' is not {_HEADER}. {mend}")
        case = Case(cells[1], float(cells[2]), int(cells[3]), int(cells[4]))
        if counts.setdefault(case, int(cells[5])) != int(cells[5]):
            raise cam.InputError(f"{path}, line {number}: an earlier line gives another count. {mend}")
    return counts


def write_counts(path: Path, counts: Counts) -> None:
    rows = [
        f"{route},{repr(effort).removesuffix('.0')},{gates},{seed},{atoms}"
        for (route, effort, gates, seed), atoms in sorted(counts.items())
    ]
    write_atomic(path, "\n".join([_HEADER, *rows, ""]))


def merge(sources: Sequence[Path], target: Path) -> None:
    """Add other runs' counts to `target`. Where both have a case, the source's count replaces the old one."""
    counts = read_counts(target) if target.exists() else {}
    for source in sources:
        counts |= read_counts(source)
    write_counts(target, counts)
