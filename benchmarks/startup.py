"""How long a new user waits, with numba's cache empty and then warm: python -m benchmarks.startup

Run it on an idle machine. Warm commands take turns with an import of the libraries that they cannot do
without, and each ratio is the median over the rounds. CPU seconds include the first run's second process.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from statistics import median
from typing import NamedTuple

ROUNDS = 9
BASELINE = "import numba, pydantic, typer"
COMMAND = "-m", "camera_hw"


class Wait(NamedTuple):
    wall: float
    cpu: float


def timed(cache: str, *words: str) -> Wait:
    def clocks() -> Wait:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return Wait(time.perf_counter(), usage.ru_utime + usage.ru_stime)

    start, environment = clocks(), os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *words], env=environment, capture_output=True, check=True)
    end = clocks()
    return Wait(end.wall - start.wall, end.cpu - start.cpu)


def first_solve(cache: str, query: str) -> None:
    wait = timed(cache, *COMMAND, "solve", *query.split())
    print(f"first solve {query}: {wait.wall:.1f} s ({wait.cpu:.1f} CPU s)", flush=True)


def warm_commands(cache: str) -> None:
    program, shots = f"{cache}/program.json", f"{cache}/shots.json"
    timed(cache, *COMMAND, "program", "three-gate", "-o", program)
    commands = {
        BASELINE: ("-c", BASELINE),
        "solve three-gate": (*COMMAND, "solve", "three-gate"),
        "run": (*COMMAND, "run", program, "-o", shots),
        "decode": (*COMMAND, "decode", shots),
        "--help": (*COMMAND, "--help"),
    }
    rounds = [{name: timed(cache, *words) for name, words in commands.items()} for _ in range(ROUNDS)]
    print(f"{f'warm, median of {ROUNDS}':30} {'s':>6} {'ratio':>6} {'CPU s':>6} {'ratio':>6}")
    for name in commands:
        figures = []
        for clock in range(len(Wait._fields)):
            figures.append(median(waits[name][clock] for waits in rounds))
            figures.append(median(waits[name][clock] / waits[BASELINE][clock] for waits in rounds))
        print(f"{name:30}", *(f"{figure:6.2f}" for figure in figures))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        first_solve(cache, "full-adder --pin O1=1 --pin O2=0")
    with tempfile.TemporaryDirectory() as cache:
        first_solve(cache, "three-gate")
        warm_commands(cache)
