"""Measured bits, the same from every emulator and from the hardware."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, model_validator

from camera_hw.errors import printable
from camera_hw.program.bare import AnyProgram, BareProgram
from camera_hw.program.model import Program
from camera_hw.support.display import Displayed
from camera_hw.support.saved import Saved


class Shots(Displayed, Saved):
    """One string of bits per shot, one bit per site, in the program's site order.

    `rydberg` is 1 where an atom was there before the pulse and gone after it. `present` is the image
    taken before the pulse, or None when every shot was loaded as `filling` asks. `failed` counts
    further shots that gave no image. `source` names what ran them, and `details` holds its settings
    and error estimates. `rehearsal` marks shots of the loopback service, which are not hardware's.
    `program` is a circuit's, and `bare` stands in for it where there is no circuit. `realisation` numbers
    each sample's draw of the emulated noise, copy by copy within a shot, or is None if none is shared.
    """

    VERSION: ClassVar[int] = 2

    kind: Literal["shots"] = "shots"
    source: str
    rehearsal: bool = False
    details: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)
    notes: tuple[str, ...] = ()
    filling: str
    rydberg: tuple[str, ...]
    present: tuple[str, ...] | None = None
    failed: NonNegativeInt = 0
    program: Program | None = None
    bare: BareProgram | None = None
    realisation: tuple[Annotated[int, Field(ge=0, lt=2**62)], ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        sites = len(self.filling)
        if self.program and len(self.program.site_atoms) != sites:
            raise ValueError(
                f"the shots have {sites} sites, and their program has {len(self.program.site_atoms)}"
            )
        if self.bare and (self.program or filling_of(self.bare) != self.filling):
            raise ValueError("the bare program has another register, or stands beside a circuit's program")
        samples = len(self.rydberg) * (self.program.copies if self.program else 1)
        if self.realisation is not None and len(self.realisation) != samples:
            raise ValueError(f"{len(self.realisation)} realisations are listed for {samples} samples")
        if self.present is not None and len(self.present) != len(self.rydberg):
            raise ValueError(f"{len(self.present)} images before the pulse, but {len(self.rydberg)} after it")
        for rows in ((self.filling,), self.rydberg, self.present or ()):
            if not sites or set(map(len, rows)) - {sites} or "".join(rows).encode().translate(None, b"01"):
                raise ValueError(f"every shot must be a string of {sites} bits, each 0 or 1")
        return self

    def __str__(self) -> str:
        source = printable(self.source) + " (rehearsal)" * self.rehearsal
        return f"{len(self.rydberg)} of {len(self.filling)} sites, from {source}"

    @classmethod
    def from_arrays(
        cls,
        rydberg: np.ndarray,
        present: np.ndarray | None = None,
        *,
        filling: str | None = None,
        **fields: Any,
    ) -> Self:
        """From arrays of shape (shots, sites). An atom that was missing is never read as Rydberg."""
        excited = rydberg.astype(bool) if present is None else rydberg.astype(bool) & present.astype(bool)
        return cls(
            filling=filling or "1" * rydberg.shape[1],
            rydberg=_strings(excited),
            present=None if present is None else _strings(present),
            **fields,
        )

    def rydberg_array(self) -> np.ndarray:
        """Booleans of shape (shots, sites)."""
        return _array(self.rydberg, len(self.filling))

    def loaded_array(self) -> np.ndarray:
        """Booleans of shape (shots, sites): whether each site was loaded as asked."""
        sites = len(self.filling)
        if self.present is None:
            return np.ones((len(self.rydberg), sites), dtype=bool)
        return _array(self.present, sites) == _array((self.filling,), sites)


def filling_of(program: AnyProgram) -> str:
    return "".join(str(int(bit)) for bit in program.ahs["setup"]["ahs_register"]["filling"])


def carrying(program: AnyProgram | None) -> dict[str, Any]:
    """The fields in which Shots keep a program of either kind."""
    bare = isinstance(program, BareProgram)
    return {"program": None if bare else program, "bare": program if bare else None}


def _strings(bits: np.ndarray) -> tuple[str, ...]:
    text, width = (bits.astype(np.uint8) + ord("0")).tobytes().decode(), bits.shape[1]
    return tuple(text[start : start + width] for start in range(0, len(text), width))


def _array(rows: tuple[str, ...], sites: int) -> np.ndarray:
    return np.frombuffer("".join(rows).encode(), dtype=np.uint8).reshape(-1, sites) == ord("1")
