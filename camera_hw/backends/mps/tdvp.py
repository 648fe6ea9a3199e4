"""TeNPy's two-site TDVP, which grows and truncates the bonds, with cheaper one-site steps in between."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from tenpy import MPO, MPS, Chain, MPOModel, SpinHalfSite, TwoSiteTDVPEngine
from tenpy.linalg.np_conserved import Array
from tenpy.tools.optimization import temporary_level
from threadpoolctl import ThreadpoolController

from camera_hw.backends.mps.krylov import half, propagate
from camera_hw.backends.mps.one_site import one_site_step
from camera_hw.backends.mps.state import State, ground_state

_SHORTEST = 3  # chain that TeNPy takes
_BLAS = ThreadpoolController()


@contextmanager
def solving() -> Iterator[None]:
    """The settings that a `Stepper` needs. Matrices this small run slower on several BLAS threads."""
    with _BLAS.limit(limits=1), temporary_level("skip_arg_checks"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class Stepper:
    """A `state` that starts with every atom in the ground state, and the weight `discarded` from it so far.

    Once the bonds have stopped growing, one step in `stride` is a two-site one. The others discard nothing
    that they could measure, so their loss is interpolated between that of the two-site steps.
    """

    def __init__(self, atoms: int, bond_dimension: int, stride: int) -> None:
        self._complete = is_complete(atoms, bond_dimension)
        self.state, self.discarded = ground_state(atoms, complete=self._complete), 0.0
        self._bond_dimension, self._stride = bond_dimension, stride
        self._wait, self._unmeasured, self._loss = 0, 0, 0.0

    def step(self, operator: list[np.ndarray], time: float) -> None:
        if self._complete or self._wait or len(self.state) < _SHORTEST:
            self.state = one_site_step(self.state, operator, time)
            self._wait, self._unmeasured = self._wait - 1, self._unmeasured + 1
        else:
            before = sum(map(len, self.state))
            self.state, loss = _two_site_step(self.state, operator, time, self._bond_dimension)
            self.discarded += self._unmeasured * (loss - self._loss) / 2
            self._loss, self._unmeasured = loss, 0
            bonds = list(map(len, self.state))
            if sum(bonds) <= before and max(bonds) == self._bond_dimension:
                self._wait = self._stride - 1
        self.discarded += self._loss


def is_complete(atoms: int, bond_dimension: int) -> bool:
    """Whether nothing need be truncated, which makes one-site steps exact."""
    return atoms < _SHORTEST or 2 ** (atoms // 2) <= bond_dimension


def _two_site_step(state: State, operator: list[np.ndarray], time: float, bond: int) -> tuple[State, float]:
    count, lattice = len(state), _lattice(len(state))
    sites = lattice.mps_sites()
    terms = [_array(tensor, ["wL", "wR", "p", "p*"]) for tensor in operator]
    model = MPOModel(lattice, MPO(sites, terms, "finite", 0, -1, mps_unit_cell_width=count))
    tensors = [_array(tensor, ["vL", "p", "vR"]) for tensor in state]
    # A sweep from the left finds each bond's Schmidt values before it reads them.
    unknown = [np.ones(len(tensor)) for tensor in state] + [np.ones(1)]
    psi = MPS(sites, tensors, unknown, "finite", "B", unit_cell_width=count)
    options = {"trunc_params": {"chi_max": bond, "svd_min": 1e-8}, "max_dt": np.inf}
    loss = _Engine(psi, model, options).evolve(1, time).eps
    return [_dense(psi.get_B(k), "vL", "p", "vR") for k in range(count)], float(loss)


@cache
def _lattice(count: int) -> Any:
    return Chain(count, SpinHalfSite(conserve=None), bc="open", bc_MPS="finite")


def _array(tensor: np.ndarray, labels: list[str]) -> Any:
    array = Array.from_ndarray_trivial(tensor, complex, labels)
    array.legs = [
        leg.conj() if label in ("vR", "wR", "p*") else leg
        for leg, label in zip(array.legs, labels, strict=True)
    ]
    return array


def _dense(array: Any, *labels: str) -> np.ndarray:
    return np.ascontiguousarray(array.to_ndarray().transpose(array.get_leg_indices(labels)), np.complex64)


class _Engine(TwoSiteTDVPEngine):
    """Local exponentials on plain arrays. With no conserved charge, TeNPy's blocks only cost time."""

    def _krylov_evolve(self, H: Any, theta: Any, dt: complex) -> tuple[Any, int]:
        pair = H.length == 2
        left = half(_dense(H.LP, "vR*", "wR", "vR"), _dense(H.W0, "wL", "wR", "p0", "p0*"))
        right = half(_dense(H.RP, "vL*", "wL", "vL"), _dense(H.W1, "wR", "wL", "p1", "p1*") if pair else None)
        labels = ["p0", "p1", "vL", "vR"] if pair else ["p0", "vL", "vR"]
        centre = _dense(theta, *labels)
        evolved = propagate(left, centre if pair else centre[:, None], right, -dt.imag).reshape(centre.shape)
        result = Array.from_ndarray_trivial(evolved, complex, labels)
        result.legs = [theta.get_leg(label) for label in labels]
        return result, 0
