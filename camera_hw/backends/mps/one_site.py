"""One-site TDVP, which keeps the bonds' sizes. On plain arrays, since TeNPy's bookkeeping would dwarf it."""

import numpy as np

from camera_hw.backends.mps.krylov import Half, half, propagate
from camera_hw.backends.mps.state import State, split


def one_site_step(state: State, operator: list[np.ndarray], time: float) -> State:
    """Half the `time` on the way to the right, and half on the way back."""
    mirrored = [tensor.transpose(1, 0, 2, 3) for tensor in reversed(operator)]
    ahead = [_edge(operator[-1].shape[1], -1)]
    for tensor, term in zip(state[:0:-1], mirrored, strict=False):
        ahead.append(_extend(half(ahead[-1], term), tensor.T, 0))
    state, behind = _sweep(state, operator, ahead, time / 2, -1)
    return _sweep(state, mirrored, behind, time / 2, 0)[0]


def _sweep(
    state: State, operator: list[np.ndarray], ahead: list[np.ndarray], time: float, ended: int
) -> tuple[State, list[np.ndarray]]:
    """Use up the environments `ahead`. Gives the state as seen from its other end, and those for the return.

    `ended` is the channel that holds the terms which lie wholly behind.
    """
    behind, done, centre = [_edge(len(operator[0]), -1 - ended)], [], state[0]
    for atom, term in enumerate(operator):
        left, right = half(behind[-1], term), half(ahead.pop())
        centre = propagate(left, centre.transpose(1, 0, 2)[:, None], right, time)[:, 0].transpose(1, 0, 2)
        if not ahead:
            break
        tensor, bond = split(centre)
        done.append(tensor)
        behind.append(_extend(left, tensor, ended))
        bond = propagate(half(behind[-1]), bond[None, None], right, -time)[0, 0]
        following = state[atom + 1]
        centre = (bond @ following.reshape(len(following), -1)).reshape(len(bond), 2, -1)
    return [tensor.T for tensor in reversed([*done, centre])], behind


def _edge(channels: int, channel: int) -> np.ndarray:
    return np.eye(channels, dtype=np.complex64)[None, channel, :, None]


def _extend(side: Half, tensor: np.ndarray, ended: int) -> np.ndarray:
    """The environment beyond one more atom, whose `tensor` is [outer, bit, inner]."""
    kets = np.ascontiguousarray(tensor.transpose(1, 0, 2))
    _, outer, inner = kets.shape
    bras = kets.conj().reshape(-1, inner).T
    opened = side.blocks.reshape(2, -1, outer) @ kets
    environment = (bras @ opened.reshape(2 * outer, -1)).reshape(inner, -1, inner)
    lowering = side.drive * (bras[:, :outer] @ kets[1])
    environment[:, ended] += lowering + lowering.conj().T
    return environment
