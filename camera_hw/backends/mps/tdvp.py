"""TeNPy's two-site TDVP, one step of the pulse at a time."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg.lapack import dstev
from tenpy import MPO, MPS, Chain, MPOModel, SpinHalfSite, TwoSiteTDVPEngine
from tenpy.linalg.np_conserved import Array
from tenpy.tools.optimization import temporary_level
from threadpoolctl import threadpool_limits

from camera_hw import progress
from camera_hw.backends.mps.chain import set_fields
from camera_hw.backends.pulse import Steps

_KRYLOV_TOLERANCE = 1e-4
_KRYLOV_VECTORS = 40


def evolve_chain(
    operator: list[np.ndarray], steps: Steps, pattern: np.ndarray, bond_dimension: int
) -> tuple[list[np.ndarray], float]:
    """The final state as right-canonical tensors [left, bit, right], and the weight discarded on the way."""
    count, discarded = len(operator), 0.0
    lattice = Chain(count, SpinHalfSite(conserve=None), bc="open", bc_MPS="finite")
    sites = lattice.mps_sites()
    state = MPS.from_product_state(sites, [0] * count, dtype=complex, unit_cell_width=count)

    def model() -> Any:
        arrays = [Array.from_ndarray_trivial(tensor, labels=["wL", "wR", "p", "p*"]) for tensor in operator]
        for array in arrays:
            array.legs[1], array.legs[3] = array.legs[1].conj(), array.legs[3].conj()
        return MPOModel(lattice, MPO(sites, arrays, "finite", 0, -1, mps_unit_cell_width=count))

    # Matrices this small run slower on several BLAS threads.
    with (
        progress.task("Evolving the MPS", len(steps)) as advance,
        threadpool_limits(1),
        temporary_level("skip_arg_checks"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        for width, rabi, detuning, local in zip(steps.width, *steps.means, strict=True):
            set_fields(operator[: len(pattern)], rabi, detuning + local * pattern)
            truncation = {"chi_max": bond_dimension, "svd_min": 1e-8}
            discarded += _Engine(state, model(), {"trunc_params": truncation}).evolve(1, width).eps
            advance(1)
        state.canonical_form()
    tensors = [state.get_B(k).transpose(["vL", "p", "vR"]).to_ndarray() for k in range(len(pattern))]
    return tensors, float(discarded)


class _Engine(TwoSiteTDVPEngine):
    """Local exponentials on plain arrays. With no conserved charge, TeNPy's blocks only cost time."""

    def _krylov_evolve(self, H: Any, theta: Any, dt: complex) -> tuple[Any, int]:
        def dense(array: Any, *labels: str) -> np.ndarray:
            return np.ascontiguousarray(
                array.to_ndarray().transpose(array.get_leg_indices(labels)), np.complex64
            )

        left, right = dense(H.LP, "vR*", "wR", "vR"), dense(H.RP, "wL", "vL", "vL*")
        middle = dense(H.W0, "p0", "wR", "wL", "p0*")
        if H.length == 2:
            joined = np.tensordot(middle, dense(H.W1, "p1", "wR", "wL", "p1*"), (1, 2))
            middle = joined.transpose(0, 3, 4, 1, 2, 5)
        bits, rows, columns = 2**H.length, len(left), right.shape[2]
        left, right = left.reshape(-1, rows), right.reshape(-1, columns)
        middle = middle.reshape(bits * len(right) // columns, -1)

        def apply(vector: np.ndarray) -> np.ndarray:
            opened = (left @ vector.reshape(rows, -1)).reshape(rows, -1, columns)
            return ((middle @ opened).reshape(rows * bits, -1) @ right).ravel()

        theta.itranspose(H.acts_on)
        evolved, used = _exponential(apply, dense(theta, *H.acts_on).ravel(), dt)
        result = Array.from_ndarray_trivial(evolved.reshape(theta.shape), complex, H.acts_on)
        result.legs = list(theta.legs)
        return result, used


def _exponential(
    apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray, factor: complex
) -> tuple[np.ndarray, int]:
    """exp(factor · H) · start, normalised, by Lanczos; and the number of vectors that it took."""
    vectors = np.empty((_KRYLOV_VECTORS + 1, len(start)), start.dtype)
    vectors[0] = start / np.linalg.norm(start)
    diagonal, beside = np.zeros((2, _KRYLOV_VECTORS))
    for k in range(_KRYLOV_VECTORS):
        vector = apply(vectors[k])
        diagonal[k] = energy = np.vdot(vectors[k], vector).real
        vector -= energy * vectors[k]
        if k:
            vector -= float(beside[k - 1]) * vectors[k - 1]
        beside[k] = norm = np.sqrt(np.vdot(vector, vector).real)
        if k % 3 == 0 or norm * abs(factor) < _KRYLOV_TOLERANCE:
            energies, modes, _ = dstev(diagonal[: k + 1], beside[: max(k, 1)])
            weights = modes @ (np.exp(factor * energies) * modes[0])
            if abs(weights[-1] * factor) * norm < _KRYLOV_TOLERANCE:
                result = weights.astype(start.dtype) @ vectors[: k + 1]
                return result / np.linalg.norm(result), k + 1
        vectors[k + 1] = vector / norm
    halfway, _ = _exponential(apply, start, factor / 2)
    return _exponential(apply, halfway, factor / 2)
