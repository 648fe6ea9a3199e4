from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import camera_hw as cam
from benchmarks import figure2
from benchmarks.compiler import random_bench
from benchmarks.figure2_counts import GATES, ROUTES, Case, cases_for, read_counts, sweep, write_counts
from benchmarks.figure2_report import finished, quadratic_fit, ratio

HEADER = "route,effort,gates,seed,atoms\n"


def chain(gates, seed):
    lines = [f"g{k + 1} = {('AND', 'OR')[(k + seed) % 2]}(g{k}, i{k})" for k in range(gates)]
    return "\n".join(["INPUT(g0)", *(f"INPUT(i{k})" for k in range(gates)), f"OUTPUT(g{gates})", *lines])


def test_work_goes_seed_by_seed_and_effort_is_part_of_the_key():
    cases = cases_for(ROUTES, 3, 0.5)
    assert [case.seed for case in cases] == [0] * 18 + [1] * 18 + [2] * 18
    assert {case.route for case in set(cases) & set(cases_for(ROUTES, 3, 1))} == {"cnf"}


def test_an_interrupted_sweep_resumes_on_another_executor(tmp_path):
    cases, progress = [Case("cnf", 1.0, 1, seed) for seed in range(4)], tmp_path / "counts.csv"

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as threads, pytest.raises(KeyboardInterrupt):
        sweep(cases, progress, threads, bench=chain, arrived=interrupt)
    assert len(read_counts(progress)) == 2
    totals = []
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        counts = sweep(cases, progress, processes, bench=chain, arrived=lambda _, total: totals.append(total))
    assert totals == [2, 2]
    circuits = {case: cam.parse_circuit(chain(1, case.seed), format="bench") for case in cases}
    assert counts == read_counts(progress) == {k: len(cam.cnf_baseline(c).sites) for k, c in circuits.items()}


def test_each_route_counts_the_shared_tools_circuit(shared, tmp_path):
    with ThreadPoolExecutor(1) as threads:
        counts = sweep([Case(route, 0.0, 3, 1) for route in ROUTES], tmp_path / "counts.csv", threads)
    circuit = cam.parse_circuit(random_bench(3, 1), format="bench")
    assert {case.route: atoms for case, atoms in counts.items()} == {
        "cnf": len(cam.cnf_baseline(circuit).sites),
        "paper": len(cam.compile_circuit(circuit, gadgets="paper", simplify=False, effort=0).atoms),
        "default": len(cam.compile_circuit(circuit, effort=0).atoms),
    }


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "not a file of counts"),
        (HEADER + "cnf,1,3,0,55", "cut off"),
        (HEADER + "cnf,1,3,0,-5\n", "line 2"),
        (HEADER + "cnf,1,3,0,5\ncnf,1.0,3,0,6\n", "line 3: an earlier line"),
    ],
)
def test_a_corrupt_file_is_refused_and_kept(tmp_path, capsys, text, complaint):
    (progress := tmp_path / "counts.csv").write_text(text)
    assert figure2.main(["--progress", str(progress), "--circuits", "1"]) == 2
    assert complaint in capsys.readouterr().err
    assert progress.read_text() == text


def test_the_fit_and_the_ratio():
    g = np.array(GATES)
    middle = 7.0 * g + 10
    (c,), (residual,), *_ = np.linalg.lstsq(g[:, None] ** 2.0, middle)
    assert quadratic_fit(middle) == pytest.approx((c, 1 - residual / (len(g) * middle.var())))
    assert ratio({0: [10, 20, 30] * 2, 1: [999] * 6}, {0: [10] * 6}) == "2.0 ± 0.9"
    assert ratio({0: [10] * 6}, {0: [0, 1, 1, 1, 1, 1]}) == "none: a median is 0"


def test_partial_runs_merge_and_are_reported_as_such(tmp_path, capsys):
    mine, other = tmp_path / "mine.csv", tmp_path / "other.csv"
    write_counts(mine, {case: 40 * case.gates**2 for case in cases_for(["cnf"], 4, 1)})
    partial = cases_for(["default"], 4, 1)[:-1]
    write_counts(other, {case: 2 * case.gates**2 * bool(case.seed) for case in partial})
    assert figure2.main(["--report", "--progress", str(mine), "--merge", str(other)]) == 0
    printed = capsys.readouterr().out
    assert "| CNF route | 4 | 360 |" in printed
    assert "| Our defaults | 3 | 18 | 32 | 50 | 72 | 98 | 128 | 2 (1.00) |  | 20.0 ± 0.0 |" in printed
    assert "6 of 18 circuits simplify to a constant" in printed
    assert mine.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_committed_cnf_counts_are_whole():
    assert len(finished(read_counts(figure2.COUNTS), ["cnf"], 100, 1)["cnf"]) == 100
