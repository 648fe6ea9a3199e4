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
        Witness(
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
    return (rows == np.unpackbits(distinct[counts.argmin()], count=rows.shape[1]).view(bool)).all(axis=1)


def commonest(rows: np.ndarray) -> dict[str, int]:
    """The most frequent rows, of shape (samples, sites), as strings with their counts."""
    distinct, counts = _distinct(rows)
    order = np.argsort(-counts, kind="stable")[:MAX_WITNESSES]
    digits = np.unpackbits(distinct[order], axis=1, count=rows.shape[1]) + ord("0")
    return {row.tobytes().decode(): count for row, count in zip(digits, counts[order].tolist(), strict=True)}


def _distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distinct rows as packed bytes, in counting order, with their counts."""
    packed = np.packbits(rows, axis=1)
    width = max(8, packed.shape[1])
    keys = np.zeros((len(rows), width), dtype=np.uint8)
    keys[:, : packed.shape[1]] = packed
    # Integers sort many times faster than byte strings, and a tiled run has millions of short rows.
    if width == 8:
        numbers, counts = np.unique(keys.view(">u8").astype(np.uint64), return_counts=True)
        distinct = numbers.astype(">u8")
    else:
        distinct, counts = np.unique(keys.view(f"V{width}"), return_counts=True)
    return distinct.view(np.uint8).reshape(-1, width), counts
