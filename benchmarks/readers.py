"""Time to read each format, and for whole commands to end on files far too large for the compiler.

Run from the project's root: python -m benchmarks.readers [chains | oversized]
"""

import bz2
import lzma
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from camera_hw.circuit.readers.read import parse_circuit
from tests.circuit import writers

SIZES = (10_000, 100_000)
REPEATS = 3
PROGRAM = [sys.executable, "-m", "camera_hw"]
COMMANDS = (["solve"], ["solve", "--backend", "exact"], ["compile", "-o", "layout.json"])


def seconds(data: str | bytes) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        parse_circuit(data)
        times.append(time.process_time() - start)
    return min(times)


def chains() -> None:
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


def oversized_files() -> Iterator[tuple[str, bytes]]:
    """About 10 MB of each format once unpacked, and headers that promise a million ports."""
    rng = random.Random(0)

    def clauses(variables: int, count: int, length: int) -> bytes:
        literals = [*range(-variables, 0), *range(1, variables + 1)]
        return writers.dimacs(variables, [rng.choices(literals, k=length) for _ in range(count)]).encode()

    def repeated(head: str, line: str, tail: str = "") -> bytes:
        count = 10**7 // len(line.format(10**5, 10**5))
        return (head + "".join(line.format(k, k + 1) for k in range(count)) + tail.format(count)).encode()

    yield "3-sat.cnf", (cnf := clauses(100_000, 470_000, 3))
    yield "3-sat.cnf.xz", lzma.compress(cnf, preset=0)
    yield "3-sat.cnf.bz2", bz2.compress(cnf)
    yield "500-mb.cnf.xz", lzma.compress(cnf[:20] + b"1 2 3 0\n" * 1_250_000, preset=0) * 50
    yield "long-clauses.cnf", clauses(5000, 1000, 1900)
    yield "one-clause.cnf", clauses(5000, 1, 1_900_000)
    yield "header.cnf", b"p cnf 1000000 1\n1 -2 3 0\n"
    yield "header.aig", b"aig 1000000 1000000 0 1 0\n2\n"
    yield "header.pla", b".i 1000000\n.o 1\n.e\n"
    rows = "".join(f"{rng.getrandbits(30):030b} 1\n" for _ in range(300_000))
    yield "rows.pla", f".i 30\n.o 1\n{rows}.e\n".encode()
    yield "chain.aag", writers.aag(writers.chain(40_000)).encode()
    yield "chain.bench", repeated("INPUT(a)\nINPUT(g0)\n", "g{1} = NAND(a, g{0})\n", "OUTPUT(g{})\n")
    yield "chain.blif", repeated(".inputs a g0\n", ".names a g{0} g{1}\n11 0\n", ".outputs g{}\n.end\n")
    yield "chain.eqn", repeated("INORDER = a g0;\n", "g{1} = !a * g{0};\n", "OUTORDER = g{};\n")
    yield "sum.expr", repeated("a", " | a & b")
    # The largest that are answered, beside the same clause with nothing unused.
    yield "10000-variables.cnf", b"p cnf 10000 1\n1 -2 3 0\n"
    yield "3-variables.cnf", b"p cnf 3 1\n1 -2 3 0\n"


def oversized() -> None:
    print("CPU seconds of the whole command, and its exit status\n")
    print("| File | `solve` | `solve --backend exact` | `compile` |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, data in oversized_files():
            Path(folder, name).write_bytes(data)
            cells = []
            for command in COMMANDS:
                start = os.times()
                ended = subprocess.run(
                    [*PROGRAM, *command, name], cwd=folder, capture_output=True, check=False
                )
                used = sum(os.times()[2:4]) - sum(start[2:4])
                cells.append(f"{used:.1f} ({ended.returncode})")
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["chains", "oversized"]:
        {"chains": chains, "oversized": oversized}[part]()
