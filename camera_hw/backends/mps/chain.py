"""Lay the atoms along a chain, and write their Hamiltonian as a matrix product operator on it."""

import numpy as np

_NUMBER, _ONE = np.diag([0.0, 1.0]), np.eye(2)
_REACH = 12  # places that one move of the search may span


def chain_order(positions: np.ndarray, links: np.ndarray) -> np.ndarray:
    """An order of the atoms in which few strong `links` cross any one bond, since each adds entanglement."""

    def cost(order: np.ndarray) -> float:
        places = np.argsort(order)
        opened = (links * np.sign(places - places[:, None])).sum(axis=1)
        return float((np.cumsum(opened[order]) ** 3).sum())

    def improved(order: np.ndarray) -> np.ndarray:
        best, before = cost(order), np.inf
        while best < 0.999 * before:
            before = best
            for start in range(len(order)):
                for stop in range(start + 2, min(start + _REACH, len(order)) + 1):
                    part = order[start:stop]
                    for moved in (part[::-1], np.roll(part, 1), np.roll(part, -1)):
                        trial = np.concatenate([order[:start], moved, order[stop:]])
                        if (found := cost(trial)) < best:
                            order, best = trial, found
        return order

    angles = np.linspace(0.01, np.pi, 16, endpoint=False)
    sweeps = list((positions @ [np.cos(angles), np.sin(angles)]).T)
    _, modes = np.linalg.eigh(np.diag(links.sum(axis=1)) - links)
    starts = sorted((np.argsort(key, kind="stable") for key in [*sweeps, *modes.T[1:3]]), key=cost)
    return min(map(improved, starts[:3]), key=cost)


def interaction_operator(coupling: np.ndarray, weakest: float) -> list[np.ndarray]:
    """Σ V nⱼnₖ as one tensor [left, right, out, in] per atom.

    A bond's first channel means that no term has begun, and its last that one has ended. Those between carry
    the few sums of the atoms on its left that the atoms on its right can tell apart, to `weakest` rad/µs.
    """
    tensors, carried = [], np.zeros((0, 0))
    for atom in range(len(coupling)):
        left, strengths, _ = np.linalg.svd(coupling[: atom + 1, atom + 1 :], full_matrices=False)
        sums = left[:, strengths > weakest]
        tensor = np.zeros((carried.shape[1] + 2, sums.shape[1] + 2, 2, 2), complex)
        tensor[0, 0] = tensor[-1, -1] = _ONE
        tensor[0, 1:-1] = np.multiply.outer(sums[-1], _NUMBER)
        tensor[1:-1, 1:-1] = np.multiply.outer(carried.T @ sums[:-1], _ONE)
        tensor[1:-1, -1] = np.multiply.outer(carried.T @ coupling[:atom, atom], _NUMBER)
        tensors.append(tensor)
        carried = sums
    return tensors


def set_fields(tensors: list[np.ndarray], rabis: np.ndarray, detunings: np.ndarray) -> None:
    """Write the one-atom terms into the operator, in place."""
    for tensor, rabi, detuning in zip(tensors, rabis, detunings, strict=True):
        tensor[0, -1] = [[0, rabi / 2], [np.conj(rabi) / 2, -detuning]]
