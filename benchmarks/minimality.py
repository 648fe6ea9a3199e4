"""The claims that gadgets have the fewest atoms, and what weights above 2 would save.

Run from the project's root: python -m benchmarks.minimality [claims | two-inputs | three-inputs]
"""

import sys
import time
from dataclasses import replace
from itertools import permutations, product

import camera_hw as cam
from camera_hw.paper.minimal.problem import IntegerGadget, Problem
from camera_hw.paper.minimal.search import MAX_ATOMS, Outcome, smallest

THREE_INPUT_ATOMS = 10

# Every function of one or two inputs, up to the order of the inputs, and the larger gadgets of two signals.
SMALL = {
    "Wire": ("01",),
    "NOT": ("10",),
    "AND": ("0001",),
    "OR": ("0111",),
    "NAND": ("1110",),
    "NOR": ("1000",),
    "a AND NOT b": ("0100",),
    "a OR NOT b": ("1101",),
    "XOR": ("0110",),
    "XNOR": ("1001",),
    "Fan-out": ("01", "01"),
    "Crossing": ("crossing",),
    "Half adder": ("0110", "0001"),
}


def show(title: str, gadget: IntegerGadget) -> None:
    pins = " ".join(str(gadget.sites[pin]) for pin in gadget.pins)
    print(f"\n{title}\n{gadget.drawing()}\npins at {pins} spell {' '.join(gadget.rows)}")


def claims() -> None:
    rows = cam.check_minimality()
    print("| Claim | Atoms | Verdict | Found | CPU seconds |\n|---|---|---|---|---|")
    for row in rows:
        print(f"| {row.claim} | {row.published} | {row.verdict} | {row.found} | {row.seconds:.2f} |")
    for row in rows:
        if row.gadget and row.verdict == "refuted":
            show(row.claim, row.gadget)


def compare(problems: list[Problem], atoms: int) -> dict[Problem, tuple[Outcome, Outcome]]:
    """Each problem with weights 1 and 2, and with any."""
    heavy = smallest(dict.fromkeys(problems, atoms))
    # Where no weights will do, neither will 1 and 2.
    light = smallest({replace(each, heaviest=2): atoms for each in problems if heavy[each].gadgets})
    if stopped := [outcome.stopped for outcome in (heavy | light).values() if outcome.stopped]:
        sys.exit(f"Not reached: {stopped[0]}")
    return {each: (light.get(replace(each, heaviest=2), heavy[each]), heavy[each]) for each in problems}


def cell(light: Outcome, heavy: Outcome) -> str:
    light_atoms, heavy_atoms = (outcome.atoms or f"> {outcome.ruled_out}" for outcome in (light, heavy))
    if light_atoms == heavy_atoms:
        return str(light_atoms)
    return f"{light_atoms} → {heavy_atoms} (weight {heavy.problem.top_weight(heavy.gadgets[0])})"


def two_inputs() -> None:
    problems = {}
    for name, tables in SMALL.items():
        plain = Problem.for_compiler(*tables, negation=False)
        problems[name] = [replace(plain, negation=True), plain, replace(plain, wired=0)]
    found = compare([problem for row in problems.values() for problem in row], MAX_ATOMS)
    print("Fewest atoms with weights 1 and 2 → with any weights, where that is fewer\n")
    print("| Logic | Free negation | No negation | No negation, pins anywhere |\n|---|---|---|---|")
    for name, row in problems.items():
        print(f"| {name} | {' | '.join(cell(*found[problem]) for problem in row)} |")


def reordered(row: int, order: tuple[int, ...]) -> int:
    return sum((row >> old & 1) << new for new, old in enumerate(order))


def three_input_tables(negation: bool) -> list[str]:
    """One table for each function that needs all three inputs, up to their order and any free negation."""
    flips = range(8 if negation else 1)
    classes = set()
    for bits in product((0, 1), repeat=8):
        if all(any(bits[m] != bits[m ^ 1 << k] for m in range(8)) for k in range(3)):
            forms = (
                "".join(str(bits[reordered(m, order) ^ flip] ^ out) for m in range(8))
                for order, flip, out in product(permutations(range(3)), flips, range(1 + negation))
            )
            classes.add(min(forms))
    return sorted(classes)


def three_inputs() -> None:
    problems = {
        (negation, table): Problem.for_compiler(table, negation=negation)
        for negation in (True, False)
        for table in three_input_tables(negation)
    }
    found = compare(list(problems.values()), THREE_INPUT_ATOMS)
    for negation in (True, False):
        pairs = {table: found[problem] for (free, table), problem in problems.items() if free == negation}
        reached = {table: pair for table, pair in pairs.items() if pair[1].atoms}
        saved = sum(light.atoms != heavy.atoms for light, heavy in reached.values())
        print(
            f"\n{'Free' if negation else 'No'} negation: of {len(pairs)} functions, {len(reached)} have a "
            f"gadget of up to {THREE_INPUT_ATOMS} atoms, and a weight above 2 saves atoms in {saved}\n"
        )
        print("| Truth table | Weights 1 and 2 → any weights |\n|---|---|")
        for table, pair in reached.items():
            print(f"| {table} | {cell(*pair)} |")


if __name__ == "__main__":
    parts = {"claims": claims, "two-inputs": two_inputs, "three-inputs": three_inputs}
    cam.search_integer_gadgets("0001")  # compile the kernels before timing
    for part in sys.argv[1:] or parts:
        start = time.process_time()
        parts[part]()
        print(f"\n{part}: {time.process_time() - start:.0f} CPU seconds\n", flush=True)
