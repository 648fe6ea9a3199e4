"""Words and --propagate, as a user types them."""

from pathlib import Path

import pytest

ADDER = "full-adder --effort 0.2"
ALONE = "Propagation alone answers this query"


@pytest.mark.parametrize("number", ["6", "0x6", "0b110"])
def test_a_product_is_pinned_and_its_factors_shown_as_numbers(camera, number):
    line = f"solve multiplier-2x2 --pin p={number} --backend exact"
    found = camera(f"{line} --json").json
    assert found["pins"] == {"p0": 0, "p1": 1, "p2": 1, "p3": 0}
    assert sorted(tuple(each["words"].values()) for each in found["witnesses"]) == [(2, 3, 6), (3, 2, 6)]
    out = camera(line).out
    assert "a=2 b=3 | p=6" in out and "multiplier-2x2, p=6" in out


@pytest.mark.parametrize(
    ("pins", "said"),
    [
        ("p=16", "from 0 to 15"),
        ("p=-1", "from 0 to 15"),
        ("p=011", "no leading zeros"),
        ("p=" + "9" * 5000, "takes a number"),
        ("p=6 --pin p=0x7", "both 6 and 7"),
        ("p=6 --pin p0=1", "both 0 and 1"),
    ],
    ids=range(6),
)
def test_a_number_that_does_not_fit_is_refused(camera, pins, said):
    status, _, err = camera(f"solve multiplier-2x2 --pin {pins}")
    assert status == 2 and said in err


def test_a_counterexample_is_shown_in_words(camera):
    line = "equiv a0&a1 a0^a1^(a0|a1)^(a1&~a0) --backend exact --propagate"
    assert camera(f"{line} --json").json["counterexample"]["b"]["words"] == {"a": 2}
    assert "a=2" in camera(line).out


def test_a_query_that_needs_no_search_is_marked_before_and_after_the_shots(camera):
    query = f"{ADDER} --pin O1=1 --pin O2=1"
    assert ALONE in camera(f"program {query} -o p.json").out
    assert ALONE in camera("submit p.json --shots 10 --dry-run --rehearse").out
    assert ALONE in camera(f"solve {query} --backend exact --report r.html").out
    assert ALONE in Path("r.html").read_text()
    assert ALONE not in camera(f"program {ADDER} --pin O1=1 --pin O2=0 -o p.json").out


def test_a_decided_query_runs_nothing(camera):
    query = f"{ADDER} --pin O1=1 --pin O2=1 --propagate"
    found = camera(f"solve {query} --json").json
    assert (found["verdict"], found["paid_shots"], found["propagation"]["fixed_inputs"]) == ("sat", 0, 3)
    status, _, err = camera(f"program {query} -o p.json")
    assert status == 2 and "nothing to run: propagation" in err and not Path("p.json").exists()


def test_a_sweep_keeps_to_the_propagated_atoms(camera):
    from camera_hw.program.model import Program
    from camera_hw.tuning.knobs import final_levels
    from camera_hw.tuning.trials import Bench

    camera(f"compile {ADDER} -o layout.json")
    query = "layout.json --pin O1=1 --pin O2=0"
    plain = camera(f"program {query} -o p.json --json").json
    spread = camera(f"program {query} --propagate -o p.json --json").json
    assert spread["sites"] < plain["sites"] and spread["propagation"]["used"]
    program = Program.load("p.json")
    assert Bench(program, final_levels(program), {}).built({"rabi": 0.9}).site_atoms == program.site_atoms
    trials = camera(f"sweep {query} --propagate --vary rabi=1 --shots 100 -o s.json --json").json["trials"]
    assert trials[0]["optimal_share"] > 0.5
