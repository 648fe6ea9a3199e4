"""Optimal shots under the default, the tuned and the paper's pulse, and the multiplier's ground states.

From the project's root: python -m benchmarks.pulses [default] [short] [tuned] [paper] [ground] [random]
"""

import statistics
import sys
import time
from itertools import product

import camera_hw as cam
from benchmarks.compiler import SHARED, random_bench

SHOTS = 4000
ADDER = [{"O1": total, "O2": carry} for carry, total in product((0, 1), repeat=2)]


def compiled(name: str, **options: object) -> cam.Layout:
    return cam.compile_circuit(cam.read_circuit(name), device="aquila", **options)


def measured(
    layout: cam.Layout, pins: dict[str, int], *, noise: bool = False, **options: object
) -> cam.Result:
    return cam.decode(cam.run(cam.build_program(layout, pins, **options), shots=SHOTS, seed=1, noise=noise))


def optimal(result: cam.Result) -> str:
    return f"{result.shots.optimal / result.shots.loaded:.1%}"


def row(
    name: str, layout: cam.Layout, pins: dict[str, int], schedules: dict[str, cam.Schedule] | None = None
) -> None:
    """Two-level and per-site without noise, then both with noise."""
    results = [
        measured(
            layout, pins, noise=noise, detuning=mode, schedule=schedules[mode] if schedules else "default"
        )
        for noise in (False, True)
        for mode in ("two-level", "per-site")
    ]
    clean, noisy = results[0], results[2]
    query = (
        " ".join(f"{port}={bit}" for port, bit in pins.items()) or f"free, {len(clean.witnesses)} rows seen"
    )
    rates = " | ".join(f"{rate.value:.1%}" for rate in (noisy.witness_rate, noisy.random_rate))
    print(
        f"| {name}, {query} | {len(clean.densities)} | {' | '.join(map(optimal, results))} | {rates} |",
        flush=True,
    )


def random_queries() -> None:
    """Circuits that the default pulse was not fitted on."""
    shares: dict[str, list[float]] = {"two-level": [], "per-site": []}
    for seed in range(100, 120):
        circuit = cam.parse_circuit(random_bench(3, seed), format="bench")
        layout = cam.compile_circuit(circuit, simplify=False, effort=0.25)
        if cam.solve(layout, backend="exact").verdict == "sat":
            for mode, found in shares.items():
                found.append(measured(layout, {circuit.outputs[0]: 1}, detuning=mode).optimal_rate.value)
    for mode, found in shares.items():
        summary = f"mean {statistics.mean(found):.1%}, least {min(found):.1%}"
        print(f"{len(found)} satisfiable random circuits, {mode}: {summary}")


def main() -> None:
    parts = sys.argv[1:] or ["default", "short", "tuned", "paper", "ground", "random"]
    adder = compiled("full-adder")
    print("| Query | Atoms | Two-level | Per-site | Both, with noise | | Witness, noise | Guessing |")
    print("|---" * 8 + "|")
    if "default" in parts:
        for name, options in (("three-gate", {}), ("three-gate --no-simplify", {"simplify": False})):
            layout = compiled("three-gate", **options)
            for pins in ({"O1": 1}, {}):
                row(name, layout, pins)
        for pins in ADDER:
            row("full-adder", adder, pins)
    if "short" in parts:
        short = dict.fromkeys(("two-level", "per-site"), cam.load_schedule("short"))
        row("three-gate, short", compiled("three-gate"), {"O1": 1}, short)
        row("full-adder, short", adder, ADDER[1], short)
    if "tuned" in parts:
        for pins in ADDER:
            start = time.perf_counter()
            modes = ("two-level", "per-site")
            tuned = {mode: cam.tune(cam.build_program(adder, pins, detuning=mode)).schedule for mode in modes}
            row(f"full-adder, tuned (both in {time.perf_counter() - start:.0f} s)", adder, pins, tuned)
    if "paper" in parts:
        layout = compiled("three-gate", gadgets="paper", simplify=False)
        for pins, published in (({"O1": 1}, "54.6% and 98.6%"), ({}, "58.0% and 98.8%")):
            for pitch in (4.5, 5):
                result = measured(layout, pins, schedule="paper", pitch=pitch)
                print(
                    f"Paper's pulse and gadgets, {pins or 'free'}, {len(result.densities)} atoms, "
                    f"{pitch} µm: {optimal(result)} optimal, "
                    f"{result.shots.independent / SHOTS:.1%} independent (paper: {published})"
                )
    if "ground" in parts:
        multiplier = compiled("multiplier")
        for number, mode in product((1, 2, 3, 4, 6, 9), ("two-level", "per-site")):
            pins = {f"O{k + 1}": number >> k & 1 for k in range(4)}
            program = cam.build_program(multiplier, pins, detuning=mode)
            print(f"Product {number}, {mode}: {cam.ground_state(program)}")
    if "random" in parts and SHARED.is_dir():
        random_queries()


if __name__ == "__main__":
    main()
