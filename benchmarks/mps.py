"""The mps backend against the emulator on the free adder, then on the multiplier with its product at 6.

From the project's root: python -m benchmarks.mps [BOND_DIMENSION ...]
benchmarks/hardware.py has it with noise, against tasks that ran on Aquila.
"""

import resource
import sys

import numpy as np

import camera_hw as cam
from benchmarks.emulator import adder, optimal_share, pinned_multiplier, timed
from camera_hw.backends.emulator.evolve import evolve

SHOTS = 50_000


def report(program: cam.Program, bond: int) -> np.ndarray:
    seconds, shots = timed(lambda: cam.run(program, backend="mps", shots=SHOTS, seed=0, bond_dimension=bond))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    counts = cam.decode(shots).shots
    print(
        f"  bond dimension {bond}: {seconds:.0f} s, {peak / 1e9:.2f} GB, "
        f"truncation error {shots.details['truncation_error']:.2g}; optimal {counts.optimal / SHOTS:.4f}, "
        f"independent {counts.independent / SHOTS:.4f}, witness {counts.witness / SHOTS:.4f}",
        flush=True,
    )
    return shots.rydberg_array()


def main(bonds: list[int]) -> None:
    free = adder({})
    final = evolve(free.hamiltonian, free.device.c6, accuracy="high")
    share = optimal_share(free, final.states, final.probabilities)

    def distance(bits: np.ndarray) -> float:
        seen, counts = np.unique(bits @ (1 << np.arange(final.sites)), return_counts=True)
        _, ours, theirs = np.intersect1d(final.states, seen, return_indices=True)
        return 1 - np.minimum(final.probabilities[ours], counts[theirs] / len(bits)).sum()

    floor = distance(final.sample(SHOTS, np.random.default_rng(0)))
    print(f"Free adder, {final.sites} atoms. Emulator: optimal {share:.4f}")
    for bond in bonds:
        bits = report(free, bond)
        print(
            f"    total variation distance {distance(bits):.4f} ({floor:.4f} from sampling alone), "
            f"worst density error {np.abs(bits.mean(axis=0) - final.densities()).max():.4f}"
        )

    multiplier = pinned_multiplier()
    print(f"Multiplier pinned to 6, {len(multiplier.site_atoms)} atoms")
    for bond in bonds:
        report(multiplier, bond)


if __name__ == "__main__":
    main([int(bond) for bond in sys.argv[1:]] or [16, 32])
