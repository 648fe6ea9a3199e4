"""From rows of bits to the distinct ones: witnesses, or plain bit strings."""

import numpy as np

from camera_hw.circuit.netlist import Circuit
from camera_hw.decoding.result import Witness

MAX_WITNESSES = 4096


def tally(circuit: Circuit, rows: np.ndarray, most: int = MAX_WITNESSES) -> tuple[tuple[Witness, ...], int]:
    """The most frequent rows, of shape (samples, inputs), and how many distinct ones there are."""
    distinct, counts = _distinct(rows)
    order = np.argsort(-counts, kind="stable")[:most]
    inputs = np.unpackbits(distinct[order], axis=1, count=len(circuit.inputs))
    lanes = np.packbits(inputs, axis=0).T
    nets = circuit.simulate(
        dict(zip(circuit.inputs, lanes, strict=True)), np.full(lanes.shape[1], 255, np.uint8)
    )
    outputs = np.empty((len(order), len(circuit.outputs)), dtype=np.uint8)
    for k, name in enumerate(circuit.outputs):
        outputs[:, k] = np.unpackbits(nets[name], count=len(order))
    listed = tuple(
        Witness.model_construct(  # these need no checking, which would take most of the time
            inputs=dict(zip(circuit.inputs, given, strict=True)),
            outputs=dict(zip(circuit.outputs, computed, strict=True)),
            count=count,
        )
        for given, computed, count in zip(
            inputs.tolist(), outputs.tolist(), counts[order].tolist(), strict=True
        )
    )
    return listed, len(counts)


def rarest(rows: np.ndarray) -> np.ndarray:
    """Which of the rows, of shape (samples, inputs), spell the least frequent one."""
    distinct, counts = _distinct(rows)
    bits = np.unpackbits(distinct[counts.argmin()], count=rows.shape[1]).view(bool)
    return (bits[:, None] == rows.T).all(axis=0)


def commonest(rows: np.ndarray) -> dict[str, int]:
    """The most frequent rows, of shape (samples, sites), as strings with their counts."""
    distinct, counts = _distinct(rows)
    order = np.argsort(-counts, kind="stable")[:MAX_WITNESSES]
    digits = np.unpackbits(distinct[order], axis=1, count=rows.shape[1]) + ord("0")
    return {row.tobytes().decode(): count for row, count in zip(digits, counts[order].tolist(), strict=True)}


def _distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distinct rows as packed bytes, in counting order, with their counts."""
    if rows.shape[1] <= 16:  # a tiled run has millions of short rows, which need no sorting
        numbers = np.zeros(len(rows), np.uint16)
        for k, column in enumerate(rows.T):
            numbers |= column * np.uint16(1 << 15 - k)
        (found,) = (counts := np.bincount(numbers)).nonzero()
        return found.astype(">u2").view(np.uint8).reshape(-1, 2), counts[found]
    # Integers sort many times faster than byte strings, so each row is cut into words.
    packed = np.zeros((-(-rows.shape[1] // 64) * 8, len(rows)), np.uint8)
    if rows.flags.c_contiguous:
        packed[: -(-rows.shape[1] // 8)] = np.packbits(rows, axis=1).T
    else:  # packbits is slow across the grain
        for k, column in enumerate(rows.T):
            packed[k // 8] |= column * np.uint8(128 >> k % 8)
    packed = np.ascontiguousarray(packed.T)
    words = packed.view(">u8").astype(np.uint64)
    order = np.argsort(words[:, 0])
    if words.shape[1] > 1 and not np.diff(words[order, 0]).all():
        order = np.lexsort(words.T[::-1])
    changes = (words[order[1:]] != words[order[:-1]]).any(axis=1)
    starts = np.flatnonzero(np.concatenate([[True], changes])[: len(rows)])
    return packed[order[starts]], np.diff(starts, append=len(rows))
