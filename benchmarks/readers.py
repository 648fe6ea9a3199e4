"""Time to read a chain of gates in each format. Run from the project's root: python -m benchmarks.readers"""

import time
from collections.abc import Callable

from camera_hw.circuit.readers.read import parse_circuit
from tests.circuit import writers

SIZES = (10_000, 100_000)
REPEATS = 3


def seconds(data: str | bytes) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        parse_circuit(data)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    files: dict[str, Callable[[int], str | bytes]] = {
        write.__name__: lambda size, write=write: write(writers.chain(size))
        for write in (*writers.WRITERS, writers.expression)
    }
    files["dimacs"] = lambda size: writers.dimacs(size + 1, [(-k, k + 1) for k in range(1, size + 1)])
    print(f"CPU seconds, best of {REPEATS}\n")
    print(f"| Format | {SIZES[0]:,} gates | {SIZES[1]:,} gates | Ratio |\n|---|---|---|---|")
    for name, write in files.items():
        small, large = (seconds(write(size)) for size in SIZES)
        print(f"| {name} | {small:.3f} | {large:.2f} | {large / small:.1f} |", flush=True)


if __name__ == "__main__":
    main()
