"""What a search is asked, and the gadgets that it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from camera_hw.gadgets.contract import Gadget
from camera_hw.gadgets.king import Site
from camera_hw.gadgets.search import _parse
from camera_hw.paper.minimal.geometry import Pins, Sites, anywhere, wires_cross
from camera_hw.support.saved import Value


class IntegerGadget(Value):
    """Like a `Gadget`, but with weights of any size, so the compiler cannot use it.

    `rows` are the occupations of the pins in the optima. `negated` marks pins that hold a signal's negation.
    """

    sites: tuple[Site, ...]
    weights: tuple[int, ...]
    pins: tuple[int, ...]
    negated: tuple[bool, ...]
    rows: tuple[str, ...]
    optimum: int

    def drawing(self) -> str:
        """The weights on the grid, with y upward."""
        return Gadget.model_construct(**self.model_dump()).drawing()


@dataclass(frozen=True)
class Problem:
    """A relation among pins, and the class of gadgets to search: by default, that of the paper's proofs."""

    rows: tuple[str, ...]
    negation: bool = False  # a pin may hold its signal's negation
    wired: int = 0  # so many pins, from the first, need room for their wires, all at once
    heaviest: int | None = None  # the largest weight, with the 1 that a wire adds to its pin
    ties: bool = False  # a row may have several optima
    window: int | None = None  # the side of a square that holds the gadget
    placed: Callable[[Sites, Pins], bool] = anywhere

    @classmethod
    def of(cls, *tables: str) -> Self:
        """Truth tables as `search_gadgets` takes them, or "crossing", with no rule on the pins."""
        if tables == ("crossing",):
            return cls(("0000", "0101", "1010", "1111"))
        inputs = _parse(list(tables)).inputs
        rows = (f"{m:0{inputs}b}"[::-1] + "".join(table[m] for table in tables) for m in range(1 << inputs))
        return cls(tuple(sorted(rows)))

    @classmethod
    def for_compiler(cls, *tables: str, negation: bool = True, heaviest: int | None = None) -> Self:
        """The same under the compiler's rule, that every pin can take a wire."""
        rows = cls.of(*tables).rows
        placed = wires_cross if tables == ("crossing",) else anywhere
        return cls(rows, negation, len(rows[0]), heaviest, placed=placed)

    def top_weight(self, gadget: IntegerGadget) -> int:
        """The largest weight, once each wire has added 1 to its pin."""
        return max(weight + (atom in gadget.pins[: self.wired]) for atom, weight in enumerate(gadget.weights))
