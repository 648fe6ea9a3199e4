"""Pinning ports: the paper's branching, which deletes atoms and credits their weight."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from camera_hw.arguments import typed
from camera_hw.errors import printable
from camera_hw.gadgets.king import king_edges
from camera_hw.layout.model import Layout
from camera_hw.layout.pins import checked_pins as checked_pins


@dataclass(frozen=True)
class Query:
    """A layout with some ports pinned.

    `atoms` are the layout's atom indices that remain, and `excited` those deleted as occupied. The pins
    can be met exactly when the remaining atoms have an independent set of `target_weight`. When
    simplification or the pins alone settle that, `decided` is the verdict and `reason` says why.
    """

    layout: Layout
    pins: dict[str, int]
    atoms: tuple[int, ...]
    excited: tuple[int, ...]
    target_weight: int
    decided: Literal["sat", "unsat"] | None = None
    reason: str = ""

    @cached_property
    def sites(self) -> list[tuple[int, int]]:
        """The remaining atoms' sites. This, `weights` and `edges` go by position in `atoms`."""
        sites = self.layout.sites
        return [sites[atom] for atom in self.atoms]

    @cached_property
    def weights(self) -> list[int]:
        return [self.layout.atoms[atom].weight for atom in self.atoms]

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        return king_edges(self.sites)


@typed
def pin(layout: Layout, pins: Mapping[str, int] | None = None) -> Query:
    """Pin ports to bits, and words to numbers. `{}` leaves every port free; None pins a single output to 1."""
    chosen = checked_pins(layout.circuit.inputs, layout.circuit.outputs, pins)
    occupation: dict[int, tuple[int, str]] = {}
    conflict = ""
    for port in (port for port in layout.ports if port.name in chosen):
        bit = chosen[port.name]
        label = f"{printable(port.name)}={bit}"
        if port.atom is not None:
            wanted, other = occupation.setdefault(port.atom, (bit ^ port.negated, label))
            if wanted != bit ^ port.negated:
                conflict = f"{other} and {label} ask opposite values of one atom"
        elif port.constant not in (None, bit):
            conflict = f"{printable(port.name)} simplifies to the constant {port.constant}"

    excited = {atom for atom, (bit, _) in occupation.items() if bit}
    deleted = set(occupation)
    for a, b in layout.edges:
        if a in excited and b in excited:
            conflict = f"{occupation[a][1]} and {occupation[b][1]} need two neighbouring atoms excited"
        if a in excited or b in excited:
            deleted |= {a, b}
    atoms = tuple(index for index in range(len(layout.atoms)) if index not in deleted)
    target = layout.reference_weight - sum(layout.atoms[atom].weight for atom in excited)

    decided: Literal["sat", "unsat"] | None = None
    reason = ""
    if conflict:
        decided, reason = "unsat", conflict
    elif not atoms:
        decided = "sat" if target == 0 else "unsat"
        reason = "the pins leave no atoms" if layout.atoms else "the circuit simplifies to no atoms"
    elif not occupation and any(port.constant is not None and port.name in chosen for port in layout.ports):
        decided, reason = "sat", "each pinned output simplifies to its pinned value"
    return Query(layout, chosen, atoms, tuple(sorted(excited)), target, decided, reason)
