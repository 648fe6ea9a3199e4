"""Evolve the centre of a matrix product state, of no, one or two atoms, under its effective Hamiltonian."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dstev

from camera_hw.support.jit import kernel

_TOLERANCE = 1e-4
_VECTORS = 40


class Half(NamedTuple):
    """The Hamiltonian on one side of a bond, which may take in the atom next to that bond.

    Only the `drive`, ⟨g|H|r⟩, flips that atom. The rest is a block [bra, channel, ket] for each bit.
    """

    blocks: np.ndarray
    drive: complex = 0j


def half(environment: np.ndarray, tensor: np.ndarray | None = None) -> Half:
    """An `environment` [bra, channel, ket], and an atom's operator `tensor` [outer, inner, out, in]."""
    if tensor is None:
        return Half(np.ascontiguousarray(environment[None], np.complex64))
    diagonal = np.ascontiguousarray(tensor.diagonal(0, 2, 3).T[:, None], np.complex64)
    blocks = diagonal @ np.ascontiguousarray(environment, np.complex64)
    # Only one corner holds a drive, and which it is depends on the side.
    return Half(blocks, complex(tensor[0, -1, 0, 1] + tensor[-1, 0, 0, 1]))


def propagate(left: Half, centre: np.ndarray, right: Half, time: float) -> np.ndarray:
    """exp(-i·H·time) on a `centre` [left bit, right bit, left bond, right bond], normalised."""
    vectors = np.empty((_VECTORS + 1, centre.size), np.complex64)
    vectors[0] = centre.ravel()
    diagonal, beside = np.zeros((2, _VECTORS))
    used = _lanczos(left.blocks, left.drive, right.blocks, right.drive, abs(time), vectors, diagonal, beside)
    if not used:
        return propagate(left, propagate(left, centre, right, time / 2), right, time / 2)
    energies, modes, _ = dstev(diagonal[:used], beside[: max(used - 1, 1)])
    weights = modes @ (np.exp(-1j * time * energies) * modes[0])
    return (weights.astype(np.complex64) @ vectors[:used]).reshape(centre.shape)


@kernel()
def _lanczos(
    left: np.ndarray,
    left_drive: complex,
    right: np.ndarray,
    right_drive: complex,
    time: float,
    vectors: np.ndarray,
    diagonal: np.ndarray,
    beside: np.ndarray,
) -> int:
    """Fill in the Krylov space of `vectors[0]`. Gives the size that will do for `time`, or 0 if none does."""
    (_, rows, channels, _), columns = left.shape, right.shape[1]
    shape = len(left), len(right), rows, columns
    opened, floats = np.empty((rows * channels, columns), np.complex64), vectors.view(np.float32)
    _normalise(floats[0])
    bound = 1.0
    for k in range(_VECTORS):
        old, new = vectors[k].reshape(shape), vectors[k + 1].reshape(shape)
        for s in range(len(left)):
            for t in range(len(right)):
                np.dot(left[s].reshape(-1, rows), old[s, t], opened)
                np.dot(opened.reshape(rows, -1), right[t].reshape(columns, -1).T, new[s, t])
                if len(left) == 2:
                    _add(new[s, t], left_drive.conjugate() if s else left_drive, old[1 - s, t])
                if len(right) == 2:
                    _add(new[s, t], right_drive.conjugate() if t else right_drive, old[s, 1 - t])
        diagonal[k] = np.dot(floats[k], floats[k + 1])
        for back in range(min(k + 1, 2)):
            overlap = np.float32(beside[k - 1] if back else diagonal[k])
            for index in range(floats.shape[1]):
                floats[k + 1, index] -= overlap * floats[k - back, index]
        beside[k] = _normalise(floats[k + 1])
        bound *= beside[k] * time / (k + 1)  # the next term of the Taylor series bounds the error
        if bound < _TOLERANCE:
            return k + 1
    return 0


@kernel()
def _add(total: np.ndarray, factor: complex, term: np.ndarray) -> None:
    single = np.complex64(factor)
    for row in range(total.shape[0]):
        for column in range(total.shape[1]):
            total[row, column] += single * term[row, column]


@kernel()
def _normalise(vector: np.ndarray) -> float:
    norm = np.sqrt(np.dot(vector, vector))
    scale = np.float32(1 / max(norm, 1e-30))
    for index in range(len(vector)):
        vector[index] *= scale
    return norm
