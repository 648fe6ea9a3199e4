"""How the corrected reading's weights were chosen, and how long it takes.

From the project's root: python -m benchmarks.correction [weights] [speed]
benchmarks/pulses.py reports what it gains, from the noisy shots that it takes anyway.
"""

import sys
import time
import warnings

import numpy as np

import camera_hw as cam
from benchmarks.compiler import SHARED, random_bench
from benchmarks.training import queries
from camera_hw.decoding import correction
from camera_hw.layout.trellis import links_of, trellises


def weights() -> None:
    """Other log-likelihoods for an atom that reads as Rydberg and as ground, on random circuits."""
    pinned = [query for query in queries(12, 16) if query.pins][::12]
    for schedule in ("default", "short"):
        programs = [cam.build_program(query.layout, query.pins, schedule=schedule) for query in pinned]
        runs = [cam.run(program, shots=400, seed=1, noise=True, accuracy="fast") for program in programs]
        for correction.FOR, correction.AGAINST in ((1, 1), (3, 2), (2, 1), (3, 1), (2, 3), (1, 2)):
            found = [(each.corrected, each.shots.loaded) for each in map(cam.decode, runs)]
            read, control = np.mean([(c.witness / n, c.control_witness / n) for c, n in found], axis=0)
            print(f"{schedule}, {correction.FOR}:{correction.AGAINST}: {read:.3f}, control {control:.3f}")


def speed() -> None:
    for gates, seed in ((11, 0), (12, 1), (16, 2)):
        circuit = cam.parse_circuit(random_bench(gates, seed), format="bench")
        program = cam.build_program(cam.compile_circuit(circuit, simplify=False, effort=0.1), check=False)
        bits = np.random.default_rng(0).random((10_000, len(program.site_atoms))) < 0.4
        shots, start = cam.Shots.from_arrays(bits, source="benchmark", program=program), time.perf_counter()
        assert cam.decode(shots).corrected
        seconds, links = time.perf_counter() - start, sum(map(links_of, trellises(program.layout)))
        print(f"10,000 shots of {bits.shape[1]} atoms, {links} links in the trellis: {seconds:.2f} s")


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit(f"Skipped: {SHARED} is absent.")
    warnings.simplefilter("ignore")
    for part in (weights, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
