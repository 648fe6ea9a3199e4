"""A matrix product state as a list of right-canonical tensors [left, bit, right]."""

import numpy as np
from scipy.linalg.lapack import cgeqrf, cungqr

State = list[np.ndarray]

_BATCH = 4096  # shots


def ground_state(atoms: int, *, complete: bool) -> State:
    """If `complete`, the bonds have room for every state of the atoms."""
    bonds = [2 ** min(k, atoms - k) if complete else 1 for k in range(atoms + 1)]
    return [
        np.eye(bonds[k], 2 * bonds[k + 1], dtype=np.complex64).reshape(bonds[k], 2, -1) for k in range(atoms)
    ]


def split(tensor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A left-canonical tensor, and the matrix that remains on its right."""
    matrix = tensor.reshape(-1, tensor.shape[2])
    packed, factors, _, _ = cgeqrf(matrix)
    isometry = cungqr(packed[:, : len(factors)], factors)[0]
    return isometry.reshape(len(tensor), 2, -1), isometry.conj().T @ matrix


def apply_to_atoms(state: State, gates: np.ndarray) -> float:
    """Apply `gates` [atom, out, in] and normalise, in place. Gives the log of the weight that was left."""
    rest, log_weight = np.ones((1, 1), np.complex64), 0.0
    for atom in reversed(range(len(state))):
        tensor = gates[atom].astype(np.complex64) @ (state[atom] @ rest.T)
        isometry, rest = split(tensor.T)
        norm = float(np.linalg.norm(rest))
        state[atom], rest, log_weight = isometry.T, rest / norm, log_weight + 2 * np.log(norm)
    return log_weight


def remove_atom(state: State, atom: int) -> None:
    """Take an atom that is in the ground state out of the chain, in place."""
    bond = state.pop(atom)[:, 0]
    if atom:
        state[atom - 1] = state[atom - 1] @ bond
    elif state:
        state[0] = np.tensordot(bond, state[0], 1)
    apply_to_atoms(state, np.tile(np.eye(2), (len(state), 1, 1)))


def densities(state: State) -> np.ndarray:
    found, left = [], np.ones((1, 1))
    for tensor in state:
        ground, excited = (part.conj().T @ left @ part for part in tensor.transpose(1, 0, 2))
        found.append(max(0, excited.trace().real))
        left = ground + excited
    return np.array(found)


def measure(state: State, shots: int, random: np.random.Generator) -> np.ndarray:
    """Booleans [shot, atom]: atom after atom, in many shots at once."""
    bits = np.empty((shots, len(state)), bool)
    for batch in np.split(bits, range(_BATCH, shots, _BATCH)):
        left = np.ones((len(batch), 1), complex)
        for atom, tensor in enumerate(state):
            branches = np.tensordot(left, tensor, 1)
            weights = (np.abs(branches) ** 2).sum(axis=2)
            batch[:, atom] = random.random(len(batch)) * weights.sum(axis=1) < weights[:, 1]
            taken = np.arange(len(batch)), batch[:, atom].astype(int)
            left = branches[taken] / np.sqrt(weights[taken])[:, None]
    return bits
