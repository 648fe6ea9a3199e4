"""A program with no circuit behind it, and the one door by which every kind of program comes in."""

import os
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from camera_hw.device.profile import Device, load_device
from camera_hw.errors import InputError, printable, warn
from camera_hw.program.document import MAX_DOCUMENT_BYTES, read_ahs, warn_of_units
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.program.model import Program
from camera_hw.program.validate import check_limits
from camera_hw.program.vendor_objects import document_of
from camera_hw.support.display import Displayed
from camera_hw.support.exact_decimal import exact
from camera_hw.support.files import PathLike, parse_json, read_text, unpacked_name
from camera_hw.support.saved import Saved


class BareProgram(Displayed, Saved):
    """A Braket AHS document on a device. Its shots decode to counts and densities.

    `checked` is False when the device's limits were waived, which hardware submission never honours.
    `varied` is what sets the program apart from the others of a study.
    """

    VERSION: ClassVar[int] = 2

    kind: Literal["bare-program"] = "bare-program"
    name: str
    ahs: dict[str, Any]
    device: Device
    checked: bool = True
    varied: dict[str, str | int | float] = {}  # noqa: RUF012 (pydantic copies it)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.__dict__["ahs"] = read_ahs(self.ahs).to_ahs()  # one spelling, whoever wrote it
        return self

    def __str__(self) -> str:
        pulse = self.hamiltonian
        atoms, sites = sum(pulse.filling), len(pulse.sites)
        register = f"{atoms} atom{'s' * (atoms != 1)}" + f" in {sites} site{'s' * (sites > 1)}" * (
            atoms < sites
        )
        return printable(
            f"{printable(self.name, 60)}: {register} on {self.device.name}, {pulse.duration:g} µs pulse"
        )

    @property
    def hamiltonian(self) -> Hamiltonian:
        """`ahs` in µm, µs and rad/µs."""
        return Hamiltonian.from_ahs(self.ahs)

    @property
    def copies(self) -> int:
        """Always 1: the register is read whole."""
        return 1

    @property
    def sites_per_copy(self) -> int:
        return len(self.ahs["setup"]["ahs_register"]["sites"])

    @property
    def needs_experimental(self) -> bool:
        """Whether the task must opt in: for a local detuning, or for the tall or tight geometry."""
        pulse, standard = self.hamiltonian, load_device("aquila").limits
        rows = sorted({y for _, y in pulse.sites})
        tall = rows[-1] - rows[0] > exact(standard.height)
        tight = any(b - a < exact(standard.row_gap_min) for a, b in pairwise(rows))
        return pulse.local is not None or tall or tight


AnyProgram = Program | BareProgram


def check_program(program: AnyProgram, hint: str = "") -> None:
    """Hold a program to its device's limits, and warn of what is legal and still a mistake."""
    check_limits(program.ahs, program.device, hint=hint, bare=isinstance(program, BareProgram))
    if doubt := idle_local_field(program):
        warn(doubt)


def idle_local_field(program: AnyProgram) -> str | None:
    """A warning, if the program has a local field that shifts no atom."""
    pulse = program.hamiltonian
    if not pulse.local:
        return None
    if not any(pulse.local.values):
        cause = "its values are all 0"
    elif not any(h and filled for h, filled in zip(pulse.pattern, pulse.filling, strict=True)):
        cause = "its pattern is 0 on every atom"
    else:
        return None
    return (
        f"The program has a local field of zeros: {cause}. It shifts no atom, but on Aquila it still "
        "shortens the coherence time, and needs the experimental opt-in. Leave the local detuning out."
    )


def as_program(source: Any, device: Device | PathLike | None = None, *, check: bool = True) -> AnyProgram:
    """From a program, an AHS document, the path of either, or an object of Braket's or Bloqade's.

    `device` replaces a stored program's own, and is Aquila by default for the others. `check=False` marks
    those as unchecked; the limits themselves are not tested here.
    """
    chosen = None if device is None else load_device(device)
    if isinstance(source, Program | BareProgram):
        return source.model_copy(update={"device": chosen}) if chosen else source
    if isinstance(source, str | os.PathLike):
        where = os.fspath(source)
        document, name = parse_program(read_text(where), where), name_of(where)
    elif isinstance(source, Mapping):
        where, document, name = "the given dict", dict(source), "AHS program"
    else:
        where, name = f"the given {type(source).__name__}", "AHS program"
        document = document_of(source, chosen or load_device(), check)
    return as_program(program_of(document, where, name, check=check), chosen)


def parse_program(text: str, where: str) -> Any:
    """The JSON of a file that should hold a program."""
    if not text.lstrip().startswith(("{", "[")):
        found = "OpenQASM, for gate-based machines" if "OPENQASM" in text[:4096] else "not JSON"
        raise InputError(
            f"{where} is {found if text.strip() else 'empty'}. Give a Braket AHS document, "
            "or a file that `camera-hw program` wrote."
        )
    if len(text) > MAX_DOCUMENT_BYTES and '"format_version"' not in text:
        raise InputError(
            f"{where} has {len(text) >> 20} MiB, and the limit for an AHS document is "
            f"{MAX_DOCUMENT_BYTES >> 20} MiB. Check that it is a program, and use fewer points."
        )
    return parse_json(text, where)


def program_of(document: Any, where: str, name: str, *, check: bool = True) -> AnyProgram:
    """From parsed JSON. `where` stands in errors, and `name` names a bare program."""
    if isinstance(document, dict) and {"format_version", "site_atoms"} & document.keys():
        kind = BareProgram if document.get("kind") == "bare-program" else Program
        return kind.from_document(document, where)
    try:
        pulse = read_ahs(document)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    warn_of_units(pulse, where)
    return BareProgram(name=name, ahs=pulse.to_ahs(), device=load_device(), checked=check)


def echoed(ran: Hamiltonian, where: str) -> BareProgram | None:
    """The program that some results say they ran, unless it makes no sense."""
    with suppress(ValueError):
        return BareProgram(name=name_of(where), ahs=ran.to_ahs(), device=load_device(), checked=False)
    return None


def name_of(path: str) -> str:
    return "AHS program" if path == "-" else printable(unpacked_name(path).stem, 60)
