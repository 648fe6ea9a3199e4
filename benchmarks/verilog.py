"""Random Verilog against Icarus Verilog, and the time to refuse designs that are far too large.

Run from the project's root: python -m benchmarks.verilog [icarus [FIRST_SEED [COUNT]] | oversized]
"""

import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from camera_hw.circuit.readers.yosys import process
from tests.circuit.icarus import design, simulate, verdict
from tests.circuit.loaded_yosys import loaded_yosys

FIRST_SEED, COUNT = 2_000_000, 2000  # the tests, and all debugging, use lower seeds


def icarus(first: int = FIRST_SEED, count: int = COUNT) -> None:
    """Draws designs until Icarus has simulated `count` of them."""
    process._execute = loaded_yosys()
    seeds, seed, judged = defaultdict(list), first, 0
    while judged < count:
        drawn = design(seed)
        expected = simulate(drawn)
        seeds[verdict(drawn, expected) if expected else "not judged: Icarus fails on it"].append(seed)
        seed, judged = seed + 1, judged + bool(expected)
    print("| Outcome | Designs | First seeds |\n|---|---|---|")
    for outcome, found in sorted(seeds.items()):
        print(f"| {outcome} | {len(found)} | {' '.join(map(str, found[:20]))} |")
    print(f"\n{sum(os.times()[:4]):.0f} s of processor time")
    sys.exit("wrong" in seeds)


def module(width: int, body: str, out: int = 0) -> str:
    ports = f"input [{width - 1}:0] a, b, output logic [{(out or width) - 1}:0] y"
    return f"module m({ports});\n{body}\nendmodule\n"


def loop(count: int, step: str) -> str:
    return f"always @* begin y = a; for (int i = 0; i < {count}; i++) {step} end"


OVERSIZED = {
    "256-bit product": module(256, "assign y = a * b;", 512),
    "4096-bit product": module(4096, "assign y = a * b;", 8192),
    "256-bit quotient": module(256, "assign y = b == 0 ? 0 : a / b;"),
    "2048-bit remainder by a constant": module(2048, "assign y = a % {32{32'hdeadbeef}};"),
    "64-bit power": module(64, "assign y = a ** b;"),
    "4096-bit shift": module(4096, "assign y = a << b;"),
    "loop of 200 products": module(32, loop(200, "y = y * b + i;")),
    "loop of 10,000 sums": module(32, loop(10_000, "y = (y ^ a) + b;")),
    "loop of 19,000 sums": module(32, loop(19_000, "y = (y ^ a) + b;")),
    "loop of 1,000,000 sums": module(32, loop(10**6, "y = (y ^ a) + b;")),
    "loop of 2,000 ifs": module(32, loop(2000, "if (y[i % 32]) y = y + b;")),
    "loop of 100,000 ifs": module(32, loop(10**5, "if (y[i % 32]) y = y + b;")),
    "1,000 loops of 1,000": module(32, loop(1000, "for (int j = 0; j < 1000; j++) y = (y ^ a) + b;")),
    "loop that never ends": module(32, "always @* begin y = a; while (y > b) y = y - b; end"),
    "100,000 generated sums": module(
        32,
        "wire [31:0] t [0:100000]; assign t[0] = a, y = t[100000];"
        "for (genvar i = 0; i < 100000; i++) assign t[i + 1] = (t[i] ^ a) + b;",
    ),
    "300 by 300 generated gates": module(
        300,
        "for (genvar i = 0; i < 300; i++) begin wire [299:0] t; assign y[i] = ^t;"
        "for (genvar j = 0; j < 300; j++) assign t[j] = a[j] & b[(i + j) % 300]; end",
    ),
    "array of 4,096 words": module(
        32, "logic [31:0] t [4096]; always @* begin t = '{default: 0}; t[a[11:0]] = b; y = t[b[11:0]]; end"
    ),
    "array of 65,536 words": module(
        32, "logic [31:0] t [65536]; always @* begin t = '{default: 0}; t[a[15:0]] = b; y = t[b[15:0]]; end"
    ),
    "table of 16,384 words": module(
        32,
        "logic [31:0] t [16384]; assign y = t[a[13:0]];"
        "initial for (int i = 0; i < 16384; i++) t[i] = i * i * i * 40503 >> 3;",
    ),
}


def oversized(*only: str) -> None:
    print("| Design | CPU seconds of `solve` | Refusal |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in only or OVERSIZED:
            Path(folder, "m.sv").write_text(OVERSIZED[name])
            start = sum(os.times()[2:4])
            command = [sys.executable, "-m", "camera_hw", "solve", "m.sv"]
            ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
            used = sum(os.times()[2:4]) - start
            print(f"| {name} | {used:.1f} | {ended.stderr.strip().partition('m.sv')[2][:70]} |", flush=True)


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["both"]
    if part != "icarus":
        oversized(*arguments)
    if part != "oversized":
        icarus(*map(int, arguments))
