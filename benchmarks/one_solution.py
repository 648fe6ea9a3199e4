"""Why a query with one solution can fail, and what four remedies give, with `per-site` and without noise.

From the project's root: python -m benchmarks.one_solution [cause] [leads]
"""

import sys
from collections.abc import Callable
from unittest.mock import patch

import networkx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

import camera_hw as cam
from benchmarks.queries import AQUILA, Case, emulated, layout_of, query_program, rates
from camera_hw.compiler.anneal import trouble
from camera_hw.device.interactions import interactions
from camera_hw.program.detunings import AIMS

SMALLEST = Case(4, 25)  # the smallest that fails, of the four-input queries with the fewest conditions
CASES = [Case(4, seed) for seed in (25, 18, 19)]
_HIGHEST = 70  # rad/µs of blockade energy in a state: one broken diagonal


def cause() -> None:
    """The lowest levels along the sweep, by exact diagonalisation, beside what the sweep ends in."""
    program = query_program(*SMALLEST, "per-site")
    pulse, query = program.hamiltonian, program.query
    coupling, atoms = interactions(pulse.positions, AQUILA.c6), len(query.atoms)
    blockade, bits, broken = coupling * (coupling > 20), np.zeros((1, atoms), bool), np.zeros(1)
    for atom in range(atoms):
        raised = broken + bits @ blockade[atom]
        more = bits[raised < _HIGHEST] | (np.arange(atoms) == atom)
        bits, broken = np.concatenate([bits, more]), np.concatenate([broken, raised[raised < _HIGHEST]])
    masks = bits @ (1 << np.arange(atoms))  # ascending
    upper, flipped = np.nonzero(bits)
    drive = sparse.csr_array(
        (np.full(len(upper), 0.5), (upper, np.searchsorted(masks, masks[upper] ^ 1 << flipped)))
    )
    drive.resize(len(bits), len(bits))
    lacks = np.where(broken, -1, query.target_weight - bits @ np.array(query.weights))
    solution, energies = bits[lacks == 0][0], (bits @ coupling * bits).sum(axis=1) / 2
    near = (bits & ~solution).sum(axis=1) <= 1  # the solution as the drive dresses it
    print(f"{program}; {cam.ground_state(program)}. {(lacks == 1).sum()} states lack one unit of weight.")
    for time in np.arange(1.5, 3.9, 0.3):
        rabi = np.interp(time, np.array(pulse.rabi.times, float), np.array(pulse.rabi.values, float))
        diagonal = sparse.diags_array(energies - bits @ pulse.detunings(time))
        levels, vectors = eigsh(diagonal - rabi * (drive + drive.T), 3, which="SA", tol=1e-6)
        shares = " ".join(f"{share:.2f}" for share in np.square(vectors[near]).sum(axis=0))
        print(f"{time:.1f} µs: gap {levels[1] - levels[0]:.2f} rad/µs; the solution's shares {shares}")
    print(cam.decode(cam.run(program, backend="emulator", shots=4000, seed=0)).shots)


def compiled(case: Case, seed: int = 0) -> cam.Layout:
    circuit = cam.parse_circuit(case.netlist, format="bench")
    return cam.compile_circuit(circuit, pins={"y": 1}, device="aquila", seed=seed, effort=0.5)


def with_wires(factor: float) -> Callable[[Case], cam.Program]:
    def built(case: Case) -> cam.Program:
        with patch.dict(AIMS, {"per-site": AIMS["per-site"]._replace(wires=factor)}):
            return query_program(*case, "per-site")

    return built


def by_dynamics(case: Case) -> cam.Program:
    with patch.object(trouble, "ONE_QUERY", trouble.ONE_QUERY._replace(sluggish=0.06)):
        return cam.build_program(compiled(case), detuning="per-site")


def with_short_loops(case: Case) -> cam.Program:
    def longest(layout: cam.Layout) -> int:
        return max(map(len, networkx.minimum_cycle_basis(layout.to_networkx())))

    layouts = [layout_of(case, "per-site"), *(compiled(case, seed) for seed in (1, 2))]
    return cam.build_program(min(layouts, key=longest), detuning="per-site")


def with_quench(start: float) -> Callable[[Case], cam.Program]:
    """Every detuning jumps up by 10 rad/µs for 0.3 µs."""
    usual = cam.load_schedule()
    corners = start + np.array([0, 0.05, 0.35, 0.4])
    times = np.union1d(
        [t for t in usual.offset.times if not start - 0.05 < t < start + 0.45], corners.round(2)
    )
    waves = {
        name: np.interp(times, wave.times, wave.values)
        for name, wave in (("offset", usual.offset), ("bias", usual.bias))
    }
    waves["offset"] += np.interp(times, corners, [0, 10, 10, 0])
    changed = {name: {"times": times.tolist(), "values": values.tolist()} for name, values in waves.items()}
    return lambda case: query_program(*case, "per-site", cam.Schedule(rabi=usual.rabi, **changed))


LEADS: dict[str, Callable[[Case], cam.Program]] = {
    "As shipped": lambda case: query_program(*case, "per-site"),
    "Wires heavier by a fifth": with_wires(1.2),
    "Wires lighter by a fifth": with_wires(0.8),
    "Gadgets' gaps priced ten times as high": by_dynamics,
    "The shortest loops of three layouts": with_short_loops,
    "A quench at 1.6 µs": with_quench(1.6),
    "A quench at 2.4 µs": with_quench(2.4),
}


def leads() -> None:
    for label, lead in LEADS.items():
        programs = list(map(lead, CASES))
        shares = [rates(program, emulated(program, 24)).optimal for program in programs]
        each = ", ".join(
            f"{share:.2f} ({len(p.site_atoms)})" for share, p in zip(shares, programs, strict=True)
        )
        print(f"{label}: {np.mean(shares):.2f} optimal; {each}", flush=True)


if __name__ == "__main__":
    for section in (cause, leads):
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            section()
