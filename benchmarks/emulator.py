"""The built-in emulator's speed, accuracy and reach.

From the project's root: python -m benchmarks.emulator [speed] [accuracy] [estimate] [size]
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np

import camera_hw as cam
from camera_hw.backends.emulator import plan
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.handoff import to_bloqade
from camera_hw.device.interactions import king_adjacency
from tests.backends.reference import C6, distance, exact_probabilities, king_shape


def adder(pins: dict[str, int]) -> cam.Program:
    return cam.build_program(cam.compile_circuit(cam.read_circuit("full-adder"), seed=0), pins)


def optimal_share(program: cam.Program, states: np.ndarray, probabilities: np.ndarray) -> float:
    atoms = [program.layout.atoms[index] for index in program.site_atoms]
    states = states.astype(np.int64)
    optimal = sum(atom.weight * (states >> k & 1) for k, atom in enumerate(atoms)) == program.target_weight
    for j, k in np.argwhere(np.triu(king_adjacency([(atom.x, atom.y) for atom in atoms]))):
        optimal &= states >> j & states >> k & 1 == 0
    return float(probabilities[optimal].sum())


def timed(call, repeats=1):
    """The shortest of some runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def speed() -> None:
    """Bloqade is timed to its final state. `run` also validates, estimates its error and draws shots."""
    program = adder({"O1": 1, "O2": 0})

    def final_state(accuracy):
        return evolve(program.hamiltonian, C6, accuracy=accuracy, estimate_error=False)

    def ours(accuracy):
        final = final_state(accuracy)
        return optimal_share(program, final.states, final.probabilities), len(final.states)

    def theirs(pulse, **options):
        def final(state, *_):
            return state.space.configurations, np.abs(state.data) ** 2 / np.linalg.norm(state.data) ** 2

        # The radius forbids side neighbours and leaves the diagonals soft.
        routine = to_bloqade(pulse).bloqade.python()
        return routine.run_callback(final, blockade_radius=1.2 * program.pitch, **options)[0]

    with patch.object(plan, "SMALL_REGISTER", 62):
        converged, size = ours("high")
    print(f"Pinned adder, {len(program.site_atoms)} atoms: converged share {converged:.4f} ({size:,} states)")
    theirs(king_shape(4, 0, duration=0.4))  # imports and compilation are not timed, on either side
    rivals = {}
    for name, options in (("default tolerance", {}), ("atol 1e-4", {"atol": 1e-4})):
        rivals[name], (states, probabilities) = timed(lambda o=options: theirs(program, **o), repeats=5)
        share = optimal_share(program, states, probabilities)
        print(f"  Bloqade, {name}: {rivals[name]:.2f} s, share {share:.4f}, {len(states):,} states")
    for accuracy in ("fast", "standard"):
        share, size = ours(accuracy)
        print(f"  emulator, {accuracy}: share {share:.4f}, {size:,} states")
        for what, call in (
            ("to the final state, one thread", lambda a=accuracy: final_state(a)),
            ("all of `run`", lambda a=accuracy: cam.run(program, accuracy=a, seed=0)),
        ):
            seconds, _ = timed(call, repeats=5)
            ratios = ", ".join(f"{rival / seconds:.0f}× {name}" for name, rival in rivals.items())
            print(f"    {what}: {seconds:.4f} s; {ratios}")
    seconds, shots = timed(lambda: cam.run(program, noise=True, seed=0))
    print(f"  emulator, with noise: {seconds:.1f} s, {shots.details['realisations']} realisations")


def accuracy() -> None:
    rows = []
    for seed, (atoms, pitch) in enumerate([(n, a) for n in (6, 8, 10, 12) for a in (4.5, 5, 5, 6)]):
        hamiltonian = king_shape(atoms, seed, pitch=pitch)
        exact = exact_probabilities(hamiltonian)
        finals = [evolve(hamiltonian, C6)]
        with patch.object(plan, "SMALL_REGISTER", 0):
            finals += [evolve(hamiltonian, C6, accuracy=name) for name in ("fast", "standard", "high")]
        rows.append([(distance(final, exact), final.error) for final in finals])
    print(f"Total variation distance from a full-space solver, {len(rows)} random layouts of 6 to 12 atoms:")
    names = "default", *(f"{name}, as on over 12 atoms" for name in ("fast", "standard", "high"))
    for name, (true, estimate) in zip(names, np.transpose(rows, (1, 2, 0)), strict=True):
        print(
            f"  {name}: worst {true.max():.4f}, median {np.median(true):.4f}; "
            f"median estimate {np.median(estimate):.4f}, at or above the truth on {(estimate >= true).sum()}"
        )


def estimate() -> None:
    """Large registers estimate their error on parts. Try that on sizes where `high` can give the truth."""
    shapes = product((22, 24), (4.5, 5, 5, 5), (2, 4))
    cases = [
        king_shape(atoms, seed, duration, pitch) for seed, (atoms, pitch, duration) in enumerate(shapes, 100)
    ]
    cases += [adder(pins).hamiltonian for pins in ({}, {"O1": 0}, {"O1": 1}, {"O2": 1})]
    rows = []
    for hamiltonian in cases:
        converged = evolve(hamiltonian, C6, accuracy="high", estimate_error=False)
        final = evolve(hamiltonian, C6)
        with patch("camera_hw.backends.emulator.evolve.LARGE_BASIS", 0):
            from_parts = evolve(hamiltonian, C6).error
        _, ours, theirs = np.intersect1d(final.states, converged.states, return_indices=True)
        true = 1 - np.minimum(final.probabilities[ours], converged.probabilities[theirs]).sum()
        rows.append((final.error / true, from_parts / true))
    print(f"The error estimate over the distance from `high`, {len(rows)} registers of 20 to 24 atoms:")
    for name, ratios in zip(("from the whole register", "from parts"), np.transpose(rows), strict=True):
        print(
            f"  {name}: {ratios.min():.2f} to {ratios.max():.1f}, median {np.median(ratios):.1f}, "
            f"at or above 1 on {(ratios >= 1).sum()}"
        )


def pinned_multiplier() -> cam.Program:
    layout = cam.compile_circuit(cam.read_circuit("multiplier"), seed=0)
    return cam.build_program(layout, {"O1": 0, "O2": 1, "O3": 1, "O4": 0})


def _measure(hamiltonian) -> str:
    random = np.random.default_rng(0)
    seconds, samples = timed(lambda: sample_emulator(hamiltonian, cam.load_device(), 1000, random))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{seconds:.1f} s, {peak / 1e9:.2f} GB, {samples.details}"


def size() -> None:
    cases = {f"Random layout {seed}": king_shape(30, seed) for seed in range(3)}
    if len((multiplier := pinned_multiplier()).site_atoms) <= 32:
        cases["Multiplier pinned to 6"] = multiplier.hamiltonian
    for name, hamiltonian in cases.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(f"{name}, {len(hamiltonian.sites)} atoms:", fresh.submit(_measure, hamiltonian).result())


if __name__ == "__main__":
    for part in (speed, accuracy, estimate, size):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
