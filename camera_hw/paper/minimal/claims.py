"""The paper's claims that its gadgets have the fewest atoms, and the same claims for the default library."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

from camera_hw.errors import InputError
from camera_hw.paper.minimal.geometry import chords_cross, in_diamond, wires_cross
from camera_hw.paper.minimal.problem import IntegerGadget, Problem
from camera_hw.paper.minimal.search import MAX_ATOMS, Outcome, check_size, smallest
from camera_hw.support.arguments import typed

Verdict = Literal["confirmed", "refuted", "not reached"]


class Claim(NamedTuple):
    """That the smallest gadget has so many atoms, under each reading of the claim's conditions."""

    text: str
    atoms: int
    readings: tuple[Problem, ...]


class CheckedClaim(NamedTuple):
    """A row of the table. `gadget` is the smallest that was found, and so any counterexample."""

    claim: str
    published: int
    verdict: Verdict
    found: str
    seconds: float
    gadget: IntegerGadget | None


@typed
def check_minimality(*, max_atoms: int = MAX_ATOMS, time_limit: float | None = None) -> list[CheckedClaim]:
    """Check by exhaustive search that the paper's gadgets, and the default library's, have the fewest atoms.

    Each row has the `claim`, its `published` atoms, a `verdict`, what was `found`, the CPU `seconds` and
    the smallest `gadget`. The verdict is "confirmed", "refuted", or "not reached" if the claim needs more
    than `max_atoms`, or the table more than `time_limit` seconds. All claims take about a minute and 1 GB,
    and those within `max_atoms=9` a few seconds.
    """
    check_size(max_atoms)
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"The time limit is {time_limit}. Give more than 0 seconds, or None for no limit.")
    claims = [*paper_claims(), *library_claims()]
    sizes = {problem: min(claim.atoms, max_atoms) for claim in claims for problem in claim.readings}
    outcomes = smallest(sizes, math.inf if time_limit is None else float(time_limit))
    return [judge(claim, [outcomes[problem] for problem in claim.readings]) for claim in claims]


def judge(claim: Claim, outcomes: list[Outcome]) -> CheckedClaim:
    """One reading refutes a claim, and it takes them all to confirm it."""
    verdict: Verdict = "not reached"
    if all(each.atoms == claim.atoms for each in outcomes):
        verdict = "confirmed"
    elif any(each.ruled_out >= claim.atoms or 0 < (each.atoms or 0) < claim.atoms for each in outcomes):
        verdict = "refuted"
    found = "; ".join(dict.fromkeys(map(str, outcomes)))
    seconds = sum(each.solving for each in outcomes) + max(each.listing for each in outcomes)
    gadgets = [each.gadgets[0] for each in outcomes if each.gadgets]
    best = min(gadgets, key=lambda gadget: len(gadget.sites), default=None)
    return CheckedClaim(claim.text, claim.atoms, verdict, found, seconds, best)


def paper_claims() -> list[Claim]:
    """The paper's contract lets a row have several optima, and its integer program does not: both are read.

    Nor does it define a genuine crossing, so that is read both by the pins' places and by the wires'.
    """

    def claim(text: str, atoms: int, *problems: Problem) -> Claim:
        readings = tuple(replace(problem, ties=ties) for problem in problems for ties in (False, True))
        return Claim(f"Paper: {text}", atoms, readings)

    fan_out, crossing = Problem.of("01", "01"), replace(Problem.of("crossing"), window=5)
    genuine = [replace(crossing, placed=rule) for rule in (chords_cross, wires_cross)]
    return [
        claim("AND, any weights", 6, Problem.of("0001")),
        claim("OR, any weights", 6, Problem.of("0111")),
        claim("XOR, any weights", 9, Problem.of("0110")),
        claim("fan-out, weights 1 and 2", 5, replace(fan_out, heaviest=2)),
        claim("fan-out, any weights", 4, fan_out),
        claim("crossing in 5 × 5, diamond pins, any weights", 11, replace(crossing, placed=in_diamond)),
        claim("crossing in 5 × 5, any pins, weights 1 and 2", 11, *(replace(p, heaviest=2) for p in genuine)),
        claim("crossing in 5 × 5, any pins, any weights", 10, *genuine),
    ]


def library_claims() -> list[Claim]:
    """Under the compiler's rules: with its own weights, and then held to the paper's test of any weights."""
    half_adder = Problem.for_compiler("0110", "0001")
    gadgets = [
        ("AND, OR", 5, Problem.for_compiler("0001")),
        ("XOR", 8, Problem.for_compiler("0110")),
        ("fan-out", 4, Problem.for_compiler("01", "01")),
        ("crossing", 10, Problem.for_compiler("crossing")),
        ("half adder", 10, half_adder),
        ("half adder, carry only read", 8, replace(half_adder, wired=3)),
    ]
    return [
        Claim(f"Default library: {name}, {weights}", atoms, (replace(problem, heaviest=heaviest),))
        for weights, heaviest in (("weights 1 and 2", 2), ("any weights", None))
        for name, atoms, problem in gadgets
    ]
