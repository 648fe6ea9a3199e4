import gzip
import io
import json
import sys
from pathlib import Path

import pytest

import camera_hw as cam
from tests.measurements import braket_result

QUICK = "--effort 0.1"


def test_the_four_steps_give_what_solve_gives(camera):
    compiled = camera(f"compile three-gate -o layout.json --device aquila --seed 3 {QUICK} --json").json
    layout = json.loads(Path("layout.json").read_text())
    assert len(layout["atoms"]) == compiled["atom_count"]
    assert [port["name"] for port in layout["ports"]] == ["I1", "I2", "I3", "O1"]
    assert camera("program layout.json -o program.json --pin O1=1").status == 0
    program = json.loads(Path("program.json").read_text())
    assert program.keys() >= {"format_version", "layout", "pins", "site_atoms", "target_weight", "ahs"}
    assert camera("run program.json -o shots.json --shots 200 --seed 3 --json").json["shot_count"] == 200
    stepwise = camera("decode shots.json --program program.json --json").json
    at_once = camera(f"solve three-gate --shots 200 --seed 3 {QUICK} --json").json
    assert stepwise["verdict"] == "sat"
    assert list(stepwise["shots"]) == ["total", "loaded", "independent", "optimal", "witness"]
    assert (stepwise["shots"], stepwise["witnesses"]) == (at_once["shots"], at_once["witnesses"])


def test_program_shows_its_margins_and_cost(camera):
    shown = camera("program or.json -o program.json --tile --pitch 5").out
    for words in ("5 µm", "weakest blockade 43.4", "strongest tail 5.4", "copies, residual", "$10.30"):
        assert words in shown
    assert "ground state  optimal" in shown
    document = camera("program or.json -o program.json --schedule paper --json").json
    assert not document["checked"]
    assert document["ground_state"].keys() == {"optimal", "gap", "exact", "unexcited_anchors"}
    assert document["margins"]["largest_detuning"] == pytest.approx(47.75, abs=0.01)


def test_solve_prints_a_summary_and_saves_the_whole_result(camera):
    shown = camera("solve or.json --shots 100 --seed 1 --repair -o result.json")
    assert shown.out.startswith("SAT: ")
    assert "after repair" in shown.out
    saved = cam.Result.load("result.json")
    assert (saved.program.pins, saved.details["seed"]) == ({"y": 1}, 1)


def test_decode_reads_other_tools_files(camera):
    program = cam.build_program(cam.Layout.load("or.json"))
    program.save("program.json")
    shots = [("1111111", "0110101"), ("0111111", "0110101")]
    Path("results.json").write_text(json.dumps(braket_result(program, shots)))
    bare = camera("decode results.json --json").json
    assert (bare["shots"], bare["densities"]) == ({"total": 2, "loaded": 1}, [1, 0, 0, 1, 0, 1, 0])
    Path("counts.csv").write_text("0110101,1\n")
    from_braket = camera("decode results.json --program program.json --json").json
    from_counts = camera("decode counts.csv --program program.json --rydberg-bit 0 --json").json
    assert from_braket["witnesses"] == from_counts["witnesses"] != []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_layout_from_standard_input(camera, monkeypatch, encoding):
    data = gzip.compress(("\n " + Path("or.json").read_text()).encode(encoding))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert len(camera("solve - --backend exact --json").json["witnesses"]) == 3


def test_an_expression_as_an_argument_and_on_standard_input(camera, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a & ~b\n")))
    for source in ("a & ~b", "-"):
        (found,) = camera("solve --backend exact --json", source).json["witnesses"]
        assert found["inputs"] == {"a": 1, "b": 0}


def test_dimacs_answers_as_a_sat_solver_would(camera):
    def answer(line):
        outcome = camera(f"{line} --dimacs {QUICK}")
        return outcome.status, [row for row in outcome.out.splitlines() if not row.startswith("c ")]

    Path("f.cnf").write_text("p cnf 4 3\n1 3 0\n-1 -3 0\n-1 4 0\n")
    assert answer("solve f.cnf --backend exact --pin o0=1 --pin 3=0") == (
        10,
        ["s SATISFIABLE", "v 1 -2 -3 4 0"],
    )
    assert answer("solve or.json --backend exact --pin b=1 --pin y=0") == (20, ["s UNSATISFIABLE"])
    assert answer("solve or.json --shots 10 --pin b=1 --pin y=0") == (0, ["s UNKNOWN"])
    assert "c variable 2 is b" in camera("solve or.json --backend exact --dimacs").out


def test_equiv_adds_its_fields_to_a_result(camera):
    differ = camera("equiv a^b x|y --by-position --backend exact --json -o result.json").json
    assert (differ["verdict"], differ["equivalent"]) == ("sat", False)
    assert differ["counterexample"]["b"]["inputs"] == {"x": 1, "y": 1}
    assert cam.Result.load("result.json").counterexample.a.inputs == {"a": 1, "b": 1}
    assert camera("equiv a^b a|b --backend exact").out.startswith("NOT EQUIVALENT")
    assert camera("equiv ~(a&b) ~a|~b --backend exact").out.startswith("EQUIVALENT")
