"""Both backends against a dense solver, on programs from the whole of what Aquila accepts.

From the project's root: python -m benchmarks.any_pulse [COUNT] [FIRST_SEED]
The settings were chosen on seeds below 40,000. One program in 50 has 13 atoms, and so gets the settings of a
large register; the others have 1 to 8.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np

import camera_hw as cam
from camera_hw.program.bare import as_program, check_program
from tests.backends.any_pulse import errors, random_program


def main(count: int = 500, first: int = 40_000) -> None:
    found = defaultdict(list)
    for seed in range(first, first + count):
        program = random_program(seed, atoms=None if seed % 50 else 13)
        with warnings.catch_warnings(action="ignore"):  # of a local field of zeros
            check_program(as_program(program.to_ahs(), cam.load_device()))
        for solver, (error, estimate) in errors(program).items():
            found[solver].append((error, estimate or np.nan))
            if error > min(0.01, estimate or 1):
                print(
                    f"Seed {seed}, {solver}: {error:.4f}, estimated at {estimate}",
                    flush=True,
                )
    for solver, rows in found.items():
        error, estimate = np.array(rows).T
        print(f"{solver}: median {np.median(error):.4f}, worst {error.max():.4f}", end="")
        print("" if np.isnan(estimate).all() else f"; {(error > estimate).sum()} over their estimate")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
