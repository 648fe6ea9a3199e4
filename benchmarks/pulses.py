"""Optimal shots in each detuning mode, what they cost under noise, and the multiplier's ground states.

From the project's root: python -m benchmarks.pulses [PART ...]
The parts are clean, cost, cost_global, random, tuned, paper, multiplier and anchors.
"""

import statistics
import sys
import time
import warnings
from functools import cache
from itertools import product

import numpy as np

import camera_hw as cam
from benchmarks.compiler import SHARED, random_bench

SHOTS = 4000
MODES = "two-level", "per-site", "global"
ADDER = [{"O1": total, "O2": carry} for carry, total in product((0, 1), repeat=2)]
AQUILA = cam.load_device()


@cache
def compiled(name: str, **options: object) -> cam.Layout:
    return cam.compile_circuit(cam.read_circuit(name), device="aquila", **options)


def measured(layout: cam.Layout, pins: dict[str, int], **options: object) -> cam.Result:
    return cam.decode(cam.run(cam.build_program(layout, pins, **options), shots=SHOTS, seed=1))


def optimal(result: cam.Result) -> str:
    return f"{result.shots.optimal / result.shots.loaded:.1%}"


def clean() -> None:
    """A solution that was never sampled makes the rarest share 0. † and ‡ mark what tests no search."""
    print("| Query | Atoms + anchors | Optimal: two-level, per-site, global | | | Rarest: the same | | |")
    for name, pins in [("three-gate", {"O1": 1}), ("three-gate", {}), *product(["full-adder"], ADDER)]:
        results = [measured(compiled(name, detuning=mode), pins, detuning=mode) for mode in MODES]
        solutions = cam.solve(compiled(name), pins, backend="exact").distinct_witnesses
        rarest = [each.witnesses[-1].count / SHOTS * (len(each.witnesses) == solutions) for each in results]
        atoms = f"{len(results[0].densities)} + {results[-1].anchors.count}"
        shares = [*map(optimal, results), *(f"{share:.1%}" for share in rarest)]
        mark = " †" * results[0].propagation.decides + " ‡" * results[0].propagation.trivial
        label = f"{name}, {pins or 'free'}{mark}, {solutions} solutions"
        print(f"| {label} | {atoms} | {' | '.join(shares)} |", flush=True)


def readings(result: cam.Result) -> str:
    """Witness rates: raw, corrected, control and guessing."""
    counts = result.shots.witness, result.corrected.witness, result.corrected.control_witness
    return "/".join(
        f"{share:.2f}" for share in (*np.divide(counts, result.shots.loaded), result.random_rate.value)
    )


def cost_global() -> None:
    cost(("global", "default"))


def cost(*choices: tuple[str, str]) -> None:
    """A cost is the price of a shot over the share of all shots, loaded or not, and untiled."""
    worlds = {
        "measured": {},
        "no inferred errors": {"local_leak": 0, "local_dephasing": 0, "local_spread": 0},
    }
    choices = choices or (("two-level", "short"), ("per-site", "short"), ("two-level", "default"))
    for (mode, pulse), (world, changes) in product(choices, worlds.items()):
        if mode == "global" and changes:
            continue
        device = AQUILA.model_copy(update={"noise": AQUILA.noise.model_copy(update=changes)})
        start, results = time.perf_counter(), []
        for name, pins in [("three-gate", {"O1": 1}), *product(["full-adder"], ADDER)]:
            program = cam.build_program(compiled(name, detuning=mode), pins, detuning=mode, schedule=pulse)
            accuracy = "standard" if mode == "global" else "fast"  # few realisations are the larger error
            shots = cam.run(program, shots=SHOTS, seed=1, noise=True, device=device, accuracy=accuracy)
            results.append(cam.decode(shots))
        loaded, witness, best = np.array(
            [(r.shots.loaded, r.shots.witness, r.shots.optimal) for r in results]
        ).T
        cents = 100 * AQUILA.price.shot * SHOTS / np.maximum([witness, best], 1)
        print(
            f"{mode}, {pulse}, {world} ({time.perf_counter() - start:.0f} s). Three-gate, then the adder:"
            f"\n    optimal {(best / loaded).round(3)}, adder's mean {np.mean((best / loaded)[1:]):.3f}"
            f"\n    witness {', '.join(map(readings, results))}"
            f"\n    cents for a witness and an optimal sample: three-gate {cents[:, 0].round(1)}, "
            f"adder's mean {cents[:, 1:].mean(axis=1).round(1)}",
            flush=True,
        )


def random() -> None:
    """Circuits that nothing was fitted on, with every port free."""
    for mode in MODES if SHARED.is_dir() else ():
        results = []
        for seed in range(100, 120):
            circuit = cam.parse_circuit(random_bench(3, seed), format="bench")
            layout = cam.compile_circuit(circuit, simplify=False, device="aquila", detuning=mode)
            results.append(measured(layout, {}, detuning=mode))
        shares = [result.optimal_rate.value for result in results]
        seen = np.mean([len(result.witnesses) / 2 ** len(result.witnesses[0].inputs) for result in results])
        print(f"{mode}: mean {statistics.mean(shares):.1%}, least {min(shares):.1%}; {seen:.1%} of rows seen")


def tuned() -> None:
    for pins in ADDER:
        start, adder = time.perf_counter(), compiled("full-adder")
        schedule = cam.tune(cam.build_program(adder, pins)).schedule
        print(pins, optimal(measured(adder, pins, schedule=schedule)), f"{time.perf_counter() - start:.0f} s")


def paper() -> None:
    layout = compiled("three-gate", gadgets="paper", simplify=False)
    for pins, published in (({"O1": 1}, "54.6% and 98.6%"), ({}, "58.0% and 98.8%")):
        for pitch in (4.5, 5):
            result = measured(layout, pins, schedule="paper", pitch=pitch)
            print(
                f"Paper's pulse and gadgets, {pins or 'free'}, {len(result.densities)} atoms, "
                f"{pitch} µm: {optimal(result)} optimal, "
                f"{result.shots.independent / SHOTS:.1%} independent (paper: {published})"
            )


def multiplier() -> None:
    programs = {}
    for mode, number in product(MODES, (1, 2, 3, 4, 6, 9)):
        pins = {f"O{k + 1}": number >> k & 1 for k in range(4)}
        programs[mode, number] = built = cam.build_program(
            compiled("multiplier", detuning=mode), pins, detuning=mode
        )
        print(
            f"Product {number}, {mode}, {len(built.query.atoms)} + {built.anchors}: {cam.ground_state(built)}"
        )
    for mode in reversed(MODES):
        pulse, start = "default" if mode == "global" else "short", time.perf_counter()
        built = programs[mode, 6]
        program = cam.build_program(built.layout, built.pins, detuning=mode, schedule=pulse)
        result = cam.decode(cam.run(program, backend="mps", noise=True, shots=SHOTS, seed=1))
        print(
            f"Product 6, {mode}, {pulse}, on mps with noise, in {time.perf_counter() - start:.0f} s: "
            f"optimal {result.optimal_rate}, witness {readings(result)}"
        )


def anchors() -> None:
    """Placing them, on layouts that nearly fill the device; and tiles."""
    for gates, device in ((10, "aquila"), (13, "aquila-tall")) * SHARED.is_dir():
        for seed in range(3):
            circuit = cam.parse_circuit(random_bench(gates, seed), format="bench")
            try:
                layout = cam.compile_circuit(circuit, simplify=False, device=device)
            except cam.InputError:
                continue  # too large for the device
            start = time.process_time()
            count = cam.build_program(layout, {}, detuning="global", device=device).anchors
            print(
                f"{len(layout.atoms)} atoms on {device}: {time.process_time() - start:.1f} s, {count} anchors"
            )
    for (name, pins), mode in product(
        (("three-gate", None), ("full-adder", ADDER[1])), ("two-level", "global")
    ):
        built = (
            cam.build_program(compiled(name), pins, detuning=mode, tile=True, device=device)
            for device in ("aquila", "aquila-tall")
        )
        print(f"{name}, {mode}: {[program.copies for program in built]} copies")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (clean, cost, cost_global, random, tuned, paper, multiplier, anchors):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
