"""Verdicts on claims of the fewest atoms."""

import pytest

import camera_hw as cam
from camera_hw.gadgets.library import readings
from camera_hw.gadgets.matching import COPY, CROSSING, Logic
from camera_hw.paper.minimal.claims import Claim, judge, library_claims
from camera_hw.paper.minimal.problem import Problem
from camera_hw.paper.minimal.search import smallest


def test_the_quick_check_decides_all_that_nine_atoms_can():
    rows = cam.check_minimality(max_atoms=9)
    refuted = {row.claim: len(row.gadget.sites) for row in rows if row.verdict == "refuted"}
    assert refuted == {
        "Default library: fan-out, any weights": 3,
        "Default library: crossing, any weights": 8,
        "Default library: half adder, any weights": 8,
    }
    for row in (row for row in rows if row.claim not in refuted):
        if row.published <= 9:
            assert (row.verdict, len(row.gadget.sites)) == ("confirmed", row.published)
        else:
            assert (row.verdict, row.found, row.gadget) == ("not reached", "none up to size 9", None)


def test_running_out_of_time_decides_nothing():
    rows = cam.check_minimality(time_limit=1e-9)
    assert {(row.verdict, row.found) for row in rows} == {
        ("not reached", "none up to size 1, then time ran out")
    }


@pytest.mark.parametrize(
    ("claimed", "searched", "verdict"),
    [(5, (5, 5), "refuted"), (6, (6, 6), "confirmed"), (7, (4, 7), "refuted"), (6, (6, 5), "not reached")],
)
def test_one_reading_refutes_and_all_confirm(claimed, searched, verdict):
    problems = Problem.of("0001"), Problem.of("0111")
    outcomes = smallest(dict(zip(problems, searched, strict=True)))
    assert judge(Claim("", claimed, problems), list(outcomes.values())).verdict == verdict


def test_the_librarys_claims_are_its_own_sizes():
    half_adder = Logic(2, (0b0110, 0b1000))
    uses = [
        (Logic(2, (0b1000,)), (0, 1, 2)),
        (Logic(2, (0b0110,)), (0, 1, 2)),
        (COPY, (0, 0, 0)),
        (CROSSING, (0, 1, 0, 1)),
        (half_adder, (0, 1, 2, 3)),
        (half_adder, (0, 1, 2)),
    ]
    sizes = [
        min(len(match.slots) for match in readings(cam.load_gadgets(), logic) if match.rings(wired))
        for logic, wired in uses
    ]
    assert [claim.atoms for claim in library_claims()] == sizes * 2


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"time_limit": float("nan")}, {"max_atoms": 12}])
def test_bad_limits_are_refused(options):
    with pytest.raises(cam.InputError, match=r"time limit|2 to 11"):
        cam.check_minimality(**options)
