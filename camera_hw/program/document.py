"""Somebody else's AHS document: what is refused whatever the device, and even with its limits waived."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Context, Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from camera_hw.errors import InputError, printable, warn
from camera_hw.program.hamiltonian import Hamiltonian, Series

SCHEMA = "braket.ir.ahs.program"
MAX_DOCUMENT_BYTES = 16 << 20
MAX_SITES = 2000
MAX_POINTS = 10_000

# In µm, µs and rad/µs. They are far from any machine's figures, and catch a factor of a million.
_FARTHEST, _CLOSEST = 100_000, 0.01
_LONGEST, _SHORTEST = 1000, Decimal("0.001")
_STRONGEST, _FAINTEST = 100_000, Decimal("0.0004")
_IDLE = "1e-7"  # seconds of a program with no field at all
_DIGITS = Context(prec=13)  # finer than any grid, and coarser than the dust in 3 * 5.5e-6

_QUERA = "effective_hamiltonian"  # the field by which its task specification is known
_SI = "An AHS document is in SI units: metres, seconds and rad/s."


def read_ahs(document: Any) -> Hamiltonian:
    """The pulse of a whole, sensible document. Errors are sentences that follow a file's name."""
    if isinstance(document, Mapping) and _QUERA in document:
        document = _from_quera(document)
    _check_kind(document)
    _check_size(document)
    try:
        pulse = _without_dust(Hamiltonian.from_ahs(_driven(document)))
    except InputError as error:
        raise InputError(f"{error}. Write it again, as Braket's `to_ir().json()` does.") from None
    for what, series in _fields(pulse).items():
        _check_times(what, series, pulse.rabi.times[-1])
    _check_units(pulse)
    return pulse


def is_program(document: Any) -> bool:
    """Whether parsed JSON means to be Braket's AHS document or QuEra's task."""
    return isinstance(document, Mapping) and bool({"setup", "hamiltonian", _QUERA} & document.keys())


def ahs_from_task_ir(task_ir: Mapping[str, Any]) -> dict[str, Any]:
    """QuEra's task specification holds the same SI numbers as Braket's document, under other names."""
    fields = task_ir["effective_hamiltonian"]["rydberg"]
    names = {"amplitude": "rabi_frequency_amplitude", "phase": "rabi_frequency_phase", "detuning": "detuning"}
    drive = {
        ours: {"time_series": fields[theirs].get("global") or fields[theirs]["global_"], "pattern": "uniform"}
        for ours, theirs in names.items()
    }
    shifts = []
    if local := fields["detuning"].get("local"):
        shifts = [{"magnitude": {"time_series": local, "pattern": local["lattice_site_coefficients"]}}]
    return {
        "setup": {"ahs_register": task_ir["lattice"]},
        "hamiltonian": {"drivingFields": [drive], "localDetuning": shifts},
    }


def warn_of_units(pulse: Hamiltonian, where: str) -> None:
    """A detuning of a few rad/s is legal, so it is not refused as such a drive is."""
    for what, series in (("Δ", pulse.detuning), ("Δ_local", pulse.local)):
        if series and Decimal("1e-7") < (peak := max(map(abs, series.values))) < _FAINTEST:
            warn(f"{where}: {what} is only {_si(peak, 6)} rad/s at most, which does nothing. {_SI}")


def _from_quera(task: Mapping[str, Any]) -> dict[str, Any]:
    try:
        fields = task[_QUERA]["rydberg"]
        played = [
            name for name in ("rabi_frequency_amplitude", "rabi_frequency_phase") if fields[name].get("local")
        ]
        if not (extra := [*played, *(name for name in task[_QUERA] if name != "rydberg")]):
            return ahs_from_task_ir(task)
        cause = f"has a field that Aquila does not drive, in `{printable(extra[0], 40)}`"
    except KeyError as error:
        cause = f"lacks the field {str(error).replace('global_', 'global')}"
    except (TypeError, AttributeError):
        cause = "has a list or a number where an object belongs"
    raise InputError(f"this QuEra task {cause}. Write it again, as Bloqade's `task_ir.json()` does.")


def _check_kind(document: Any) -> None:
    mend = f"Give a {SCHEMA} document, or a file that `camera-hw program` wrote."
    if not isinstance(document, Mapping):
        raise InputError(f"this is not a JSON object, so it is no program. {mend}")
    header = document.get("braketSchemaHeader")
    schema = header.get("name", SCHEMA) if isinstance(header, Mapping) else SCHEMA
    if "measurements" in document or any(str(key).startswith("bloqade.") for key in document):
        raise InputError(f"this is a task's results or a Bloqade file, not a program. {mend}")
    if schema != SCHEMA:
        raise InputError(f"this is a {printable(schema, 80)}, not an AHS program. {mend}")
    if isinstance(header, Mapping) and str(header.get("version", 1)) != "1":
        version = printable(header["version"], 20)
        raise InputError(f"its schema has version {version}; this release reads 1. Upgrade camera_hw.")
    if not is_program(document):
        if inside := [key for key, part in document.items() if is_program(part)]:
            mend = f"Its field `{printable(inside[0], 40)}` looks like one: give that alone."
        raise InputError(f"this is not an AHS program: it has no `setup` and no `hamiltonian`. {mend}")


def _check_size(document: Mapping[str, Any]) -> None:
    """Before any number is parsed, so that the refusal is quick."""
    parts: list[tuple[Any, Any]] = [(key, document.get(key)) for key in ("setup", "hamiltonian")]
    for _ in range(6):  # the depth of a time series
        for key, part in parts:
            most = MAX_POINTS if key in ("times", "values") else MAX_SITES
            if isinstance(part, list | tuple) and len(part) > most:
                raise InputError(
                    f"`{printable(key, 40)}` has {len(part):,} entries, and the limit is {most:,}, even "
                    "with --no-check. Use fewer."
                )
        parts = [inner for key, part in parts for inner in _inside(key, part)]


def _inside(key: Any, part: Any) -> list[tuple[Any, Any]]:
    if isinstance(part, Mapping):
        return list(part.items())
    return [(key, item) for item in part if isinstance(item, Mapping)] if isinstance(part, list) else []


def _driven(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """Braket's schema allows no driving field, and Aquila wants one. A drive of 0 is the same physics."""
    fields = document.get("hamiltonian")
    if not isinstance(fields, Mapping) or fields.get("drivingFields") != []:
        return document
    try:
        local = fields.get("localDetuning") or fields["shiftingFields"]
        end = local[0]["magnitude"]["time_series"]["times"][-1]
    except (LookupError, TypeError):
        end = _IDLE
    off = {"time_series": {"times": [0, end], "values": [0, 0]}, "pattern": "uniform"}
    drive = dict.fromkeys(("amplitude", "phase", "detuning"), off)
    return {**document, "hamiltonian": {**fields, "drivingFields": [drive]}}


def _without_dust(pulse: Hamiltonian) -> Hamiltonian:
    def clean(numbers: tuple[Decimal, ...]) -> Any:
        return tuple(map(_DIGITS.plus, numbers))

    def series(field: Series) -> Series:
        return Series(*map(clean, field))

    return replace(
        pulse,
        sites=tuple(map(clean, pulse.sites)),
        rabi=series(pulse.rabi),
        phase=series(pulse.phase),
        detuning=series(pulse.detuning),
        local=pulse.local and series(pulse.local),
        pattern=clean(pulse.pattern),
    )


def _fields(pulse: Hamiltonian) -> dict[str, Series]:
    fields = {"Ω": pulse.rabi, "φ": pulse.phase, "Δ": pulse.detuning}
    return fields | ({"Δ_local": pulse.local} if pulse.local else {})


def _si(number: Decimal | float, power: int) -> str:
    return f"{float(number) * 10.0**power:.12g}"


def _check_times(what: str, series: Series, end: Decimal) -> None:
    for before, after in pairwise(series.times):
        if after <= before:
            raise InputError(
                f"the times of {what} go from {_si(before, -6)} s to {_si(after, -6)} s. "
                "They must increase: sort the points, and give each time once."
            )
    if series.times[0] != 0 or series.times[-1] != end:
        raise InputError(
            f"{what} runs from {_si(series.times[0], -6)} s to {_si(series.times[-1], -6)} s. "
            f"Every field must start at 0 and end with Ω, at {_si(end, -6)} s."
        )


def _check_units(pulse: Hamiltonian) -> None:
    positions, end = pulse.positions, pulse.rabi.times[-1]
    if (reach := np.abs(positions).max()) > _FARTHEST:
        raise InputError(f"a site is {_si(reach, -6)} m from the origin. {_SI} Write 5 µm as 5e-6.")
    if not _SHORTEST <= end <= _LONGEST:
        raise InputError(
            f"the pulse lasts {_si(end, -6)} s, outside 1e-9 to {_si(_LONGEST, -6)}. {_SI} "
            "Write 4 µs as 4e-6."
        )
    for what, series in _fields(pulse).items():
        peak = max(map(abs, series.values))
        if what != "φ" and (peak > _STRONGEST or (what == "Ω" and 0 < peak < _FAINTEST)):
            raise InputError(f"{what} peaks at {_si(peak, 6)} rad/s. {_SI} Write 15 rad/µs as 1.5e7.")
    points = positions[:, 0] + 1j * positions[:, 1]
    close = np.argwhere(np.triu(np.abs(points[:, None] - points) < _CLOSEST, 1))
    if len(close):
        j, k = close[0]
        raise InputError(
            f"sites {j} and {k}, counted from 0, are {_si(abs(points[j] - points[k]), -6)} m apart. "
            "Give each site once, in metres: write 5 µm as 5e-6."
        )
