"""Shots from a matrix product state."""

from importlib.util import find_spec

import numpy as np

from camera_hw.backends import memory
from camera_hw.backends.mps.chain import chain_order, interaction_operator
from camera_hw.backends.pulse import cut_into_steps, detuning_range, peak_rabi
from camera_hw.backends.samples import Samples
from camera_hw.device.interactions import interactions
from camera_hw.errors import InputError
from camera_hw.program.hamiltonian import Hamiltonian

_DRIVE_ANGLE = {"fast": 0.8, "standard": 0.5, "high": 0.25}  # the most that Ω turns an atom in a step
_STRONGEST = 80  # peak Rabi frequencies above resonance; more blockades no better, and slows the solver
_TRUSTED = 0.05  # truncation error
_BATCH = 4096  # shots


def sample_mps(
    hamiltonian: Hamiltonian,
    c6: float,
    shots: int,
    random: np.random.Generator,
    *,
    accuracy: str = "standard",
    bond_dimension: int,
) -> Samples:
    """`truncation_error` in the details is the weight discarded over the whole pulse."""
    if not find_spec("tenpy"):
        raise InputError("The mps backend needs TeNPy. Install it with: pip install physics-tenpy")
    from camera_hw.backends.mps.tdvp import evolve_chain

    rabi, atoms = peak_rabi(hamiltonian), len(hamiltonian.sites)
    strongest = _STRONGEST * rabi + max(0, detuning_range(hamiltonian)[1].max())
    coupling = np.minimum(interactions(hamiltonian.positions, c6), strongest)
    order = chain_order(hamiltonian.positions, coupling / (coupling + rabi))
    # The two-site solver needs three sites; the extra ones are never driven.
    spare = max(0, 3 - atoms)
    operator = interaction_operator(np.pad(coupling[np.ix_(order, order)], (0, spare)))
    bond = min(bond_dimension, 2 ** (atoms // 2))
    needed = (
        16 * bond**2 * (2 * sum(len(tensor) + 2 for tensor in operator) + 20 * max(map(len, operator)) + 200)
    )
    memory.require(needed, f"A bond dimension of {bond} on {atoms} atoms", "Lower --bond-dimension.")

    longest = _DRIVE_ANGLE[accuracy] * min(1 / rabi, (hamiltonian.freeze_time or 1) / 20)
    steps = cut_into_steps(hamiltonian, longest)
    pattern = hamiltonian.coefficients[order]
    tensors, discarded = evolve_chain(operator, steps, pattern, bond_dimension)
    batches = [_draw(tensors, min(_BATCH, shots - done), random) for done in range(0, shots, _BATCH)]
    details = {
        "accuracy": accuracy,
        "steps": len(steps),
        "bond_dimension": bond_dimension,
        "truncation_error": discarded,
    }
    doubt = f"The truncation error is {discarded:.2g}. Check these shots against a higher --bond-dimension."
    return Samples(np.concatenate(batches)[:, np.argsort(order)], details, (doubt,) * (discarded > _TRUSTED))


def _draw(tensors: list[np.ndarray], shots: int, random: np.random.Generator) -> np.ndarray:
    """Measure atom after atom, in all the shots at once."""
    bits, left = np.empty((shots, len(tensors)), bool), np.ones((shots, 1), complex)
    for atom, tensor in enumerate(tensors):
        branches = np.tensordot(left, tensor, 1)
        weights = (np.abs(branches) ** 2).sum(axis=2)
        bits[:, atom] = random.random(shots) * weights.sum(axis=1) < weights[:, 1]
        taken = np.arange(shots), bits[:, atom].astype(int)
        left = branches[taken] / np.sqrt(weights[taken])[:, None]
    return bits
