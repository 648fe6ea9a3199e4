"""The mps backend against the emulator on the free adder, then on the multiplier with its product at 6.

From the project's root: python -m benchmarks.mps [BOND_DIMENSION ...]
With noise, against tasks that ran on Aquila: python -m benchmarks.mps MEASURED.json ...
"""

import json
import resource
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist, squareform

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


def against_hardware(file: Path, device: cam.Device | str = "aquila") -> None:
    """Edges join nearest neighbours, and the largest independent set that either side saw is optimal."""
    task = json.loads(file.read_text())
    options = {"backend": "mps", "noise": True, "check": False, "device": device}
    seconds, shots = timed(lambda: cam.run(task["ahs"], shots=5000, seed=0, **options))
    predicted = shots.rydberg_array()[shots.loaded_array().all(axis=1)]
    measured = np.repeat([list(map(int, bits)) for bits in task["counts"]], list(task["counts"].values()), 0)
    distances = pdist(np.array(task["ahs"]["setup"]["ahs_register"]["sites"], float))
    edges = squareform(distances < 1.2 * distances.min()).astype(int)
    ours, theirs = (
        np.where((bits @ edges * bits).any(axis=1), -1, bits.sum(axis=1)) for bits in (predicted, measured)
    )
    best, error = max(ours.max(), theirs.max()), predicted.mean(axis=0) - measured.mean(axis=0)
    worker = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(
        f"{file.stem}, {len(error)} atoms: {seconds:.0f} s, {worker / 1e9:.2f} GB in each worker, "
        f"{shots.details['realisations']} realisations, "
        f"truncation error {shots.details['truncation_error']:.2g}\n"
        f"  density RMS {np.sqrt(np.mean(error**2)):.3f}; predicted against measured: "
        f"independent {np.mean(ours >= 0):.3f}, {np.mean(theirs >= 0):.3f}; "
        f"optimal {np.mean(ours == best):.3f}, {np.mean(theirs == best):.3f}",
        flush=True,
    )


if __name__ == "__main__":
    if files := [Path(name) for name in sys.argv[1:] if name.endswith(".json")]:
        for file in files:
            against_hardware(file)
    else:
        main([int(bond) for bond in sys.argv[1:]] or [16, 32])
