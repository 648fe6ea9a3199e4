"""Many samples of one query at once. Bits are packed along the samples, eight to a byte: a "lane"."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from camera_hw.layout.query import Query


@dataclass(frozen=True)
class Samples:
    """`lanes[k]` holds the occupation of atom `query.atoms[k]` in each of `count` samples."""

    query: Query
    lanes: np.ndarray
    count: int

    @classmethod
    def of(cls, query: Query, bits: np.ndarray) -> "Samples":
        """From booleans of shape (samples, atoms)."""
        return cls(query, np.packbits(np.ascontiguousarray(bits.T), axis=1), len(bits))

    @cached_property
    def weights(self) -> np.ndarray:
        total = np.zeros(self.count, dtype=np.int32)
        for lane, weight in zip(self.lanes, self.query.weights, strict=True):
            total += self.unpacked(lane) * np.uint8(weight)
        return total

    @cached_property
    def independent(self) -> np.ndarray:
        violated = self.constant(0)
        for a, b in self.query.edges:
            violated |= self.lanes[a] & self.lanes[b]
        return ~self.unpacked(violated)

    @cached_property
    def optimal(self) -> np.ndarray:
        """The sample-wise branch criterion."""
        return self.independent & (self.weights == self.query.target_weight)

    @cached_property
    def inputs(self) -> dict[str, np.ndarray]:
        """The lane of each input port. One that is neither pinned nor used reads 0."""
        query = self.query
        place = {atom: k for k, atom in enumerate(query.atoms)}
        lanes = {}
        for port in query.layout.ports[: len(query.layout.circuit.inputs)]:
            if port.atom is None:
                lanes[port.name] = self.constant(query.pins.get(port.name, 0))
            elif port.atom in place:
                lanes[port.name] = self.lanes[place[port.atom]] ^ self.constant(port.negated)
            else:
                lanes[port.name] = self.constant((port.atom in query.excited) ^ port.negated)
        return lanes

    @cached_property
    def witness(self) -> np.ndarray:
        """Whether the input bits, evaluated on the source circuit, meet the pins."""
        nets = self.query.layout.circuit.simulate(self.inputs, self.constant(1))
        missed = self.constant(0)
        for name, bit in self.query.pins.items():
            missed |= nets[name] ^ self.constant(bit)
        return ~self.unpacked(missed)

    def input_rows(self, chosen: np.ndarray) -> np.ndarray:
        """Booleans of shape (chosen samples, inputs)."""
        rows = np.empty((len(self.inputs), np.count_nonzero(chosen)), dtype=bool)
        for row, lane in zip(rows, self.inputs.values(), strict=True):
            row[:] = self.unpacked(lane)[chosen]
        return rows.T

    def excited_atoms(self, sample: int) -> tuple[int, ...]:
        """The layout's atoms that one sample excites, with those that the pins do."""
        bits = self.lanes[:, sample // 8] >> (7 - sample % 8) & 1
        return tuple(sorted([*self.query.excited, *(self.query.atoms[k] for k in np.flatnonzero(bits))]))

    def constant(self, bit: int) -> np.ndarray:
        return np.full(self.lanes.shape[1], 255 * bit, dtype=np.uint8)

    def unpacked(self, lane: np.ndarray) -> np.ndarray:
        return np.unpackbits(lane, count=self.count).view(bool)
