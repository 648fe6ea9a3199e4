"""Braket's and Bloqade's own program objects as AHS documents. A vendor is imported only for its objects."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from camera_hw.device.profile import Device
from camera_hw.errors import InputError, printable, warn
from camera_hw.program.hamiltonian import Hamiltonian, Series
from camera_hw.support.exact_decimal import exact, snap

_UNNOTICED = Decimal("1e-6")  # in µm, µs, rad or rad/µs: a float's dust, and the grids of Δ and φ


def is_vendors(source: object) -> bool:
    return any(kind.__module__.partition(".")[0] in ("braket", "bloqade") for kind in type(source).__mro__)


def batch_of(source: Any) -> list[dict[str, Any]]:
    """The values that `batch_assign` gives to each program, if this is a Bloqade batch of several."""
    try:
        batch = source.parse().params.batch_params if is_vendors(source) else []
    except Exception:  # not Bloqade's, or unfinished, which `document_of` explains
        return []
    return list(batch) if len(batch) > 1 else []


def document_of(source: Any, device: Device, rounded: bool, values: Mapping[str, Any] | None = None) -> Any:
    """Bloqade rounds a program to the device's grids when it submits, so with `rounded` this does too.

    `values` picks one program of a batch.
    """
    vendors = is_vendors(source)
    if vendors and hasattr(source, "register") and hasattr(source, "to_ir"):
        try:
            source = source.to_ir()
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"Braket cannot write this program: {_one_line(error)}.") from None
    if vendors and (hasattr(source, "braketSchemaHeader") or hasattr(source, "effective_hamiltonian")):
        return json.loads(source.json())
    if values is None and (batch := batch_of(source)):
        raise InputError(
            f"This Bloqade program is a batch of {len(batch)}, which only `run`, `quote` and `submit` take. "
            "Use `assign` to give one."
        )
    if vendors and hasattr(source, "parse"):
        pulse = _from_bloqade(source, device, values)
        return (_on_grids(pulse, device.as_stated()) if rounded else pulse).to_ahs()
    raise InputError(
        "`program` must be a Program, an AHS document, a path, or a Braket AHS or Bloqade program, not "
        f"{'None' if source is None else 'a ' + type(source).__name__}. "
        "build_program or Program.load gives a Program."
    )


def _from_bloqade(source: Any, device: Device, values: Mapping[str, Any] | None) -> Hamiltonian:
    """The passes that Bloqade itself takes on the way to hardware."""
    from bloqade.analog.compiler.passes import hardware
    from bloqade.analog.ir import ParallelRegister

    try:
        routine = source.parse()
        if names := routine.params.arg_names:
            raise ValueError(f"it leaves {', '.join(names)} to `args`. Give each a value with `assign`")
        assigned = {**(values or routine.params.batch_assignments()[0]), **routine.params.static_params}
        circuit, _ = hardware.assign_circuit(routine.circuit, assigned)
        channels = hardware.analyze_channels(circuit)
        circuit = hardware.canonicalize_circuit(circuit, channels)
        hardware.validate_waveforms(channels, circuit)
        # Only `parallelize` needs the device's area. Otherwise the limits are our validator's to judge.
        area = _capabilities(device) if isinstance(circuit.register, ParallelRegister) else None
        parts = hardware.generate_ahs_code(area, channels, circuit)
    except Exception as error:  # an unfinished builder fails in many ways
        raise InputError(
            f"This Bloqade program is not one that Aquila could take: {_one_line(error)}. It needs a "
            "register, piecewise-linear fields, a piecewise-constant phase, and every variable assigned."
        ) from None

    def series(field: Any) -> Series:
        return Series(tuple(field.times), tuple(field.values))

    return Hamiltonian(
        sites=tuple(parts.lattice_data.sites),
        filling=tuple(map(int, parts.lattice_data.filling)),
        rabi=series(parts.global_amplitude),
        phase=series(parts.global_phase),
        detuning=series(parts.global_detuning),
        local=parts.local_detuning and series(parts.local_detuning),
        pattern=tuple(parts.lattice_site_coefficients or ()),
    )


def _capabilities(device: Device) -> Any:
    """Bloqade's description of a machine with this area. Only its experimental one has a local field."""
    from bloqade.analog.submission.capabilities import get_capabilities

    described, limits = get_capabilities(True), device.limits
    lattice = described.capabilities.lattice
    lattice.area.width, lattice.area.height = exact(limits.width).scaleb(-6), exact(limits.height).scaleb(-6)
    lattice.geometry.number_sites_max = limits.sites_max
    return described


def _on_grids(pulse: Hamiltonian, device: Device) -> Hamiltonian:
    """Round what Bloqade would, and say so. The local field's values and pattern have no grid."""
    limits = device.limits
    moved: dict[tuple[str, str], Decimal] = {}

    def rounded(numbers: Iterable[Decimal], grid: float, what: str, unit: str) -> Any:
        pairs = [(number, snap(number, grid)) for number in numbers]
        moved[what, unit] = max(moved.get((what, unit), Decimal(0)), *(abs(new - old) for old, new in pairs))
        return tuple(new for _, new in pairs)

    def series(field: Series, grid: float, what: str, unit: str) -> Series:
        times = rounded(field.times, limits.time_grid, "times", "µs")
        return Series(times, rounded(field.values, grid, what, unit))

    local, local_grid = pulse.local, (device.local or limits).time_grid
    pulse = replace(
        pulse,
        sites=tuple(rounded(site, limits.position_grid, "atoms' coordinates", "µm") for site in pulse.sites),
        rabi=series(pulse.rabi, limits.rabi_grid, "Ω", "rad/µs"),
        phase=series(pulse.phase, limits.phase_grid, "φ", "rad"),
        detuning=series(pulse.detuning, limits.detuning_grid, "Δ", "rad/µs"),
        local=local and local._replace(times=rounded(local.times, local_grid, "times", "µs")),
    )
    changes = [
        f"{what} by up to {float(by):.2g} {unit}" for (what, unit), by in moved.items() if by > _UNNOTICED
    ]
    if changes:
        warn(
            f"The Bloqade program was rounded to the grids of {printable(device.name, 60)}, as Bloqade does "
            f"when it submits. That moved {', '.join(changes)}."
        )
    return pulse


def _one_line(error: Exception) -> str:
    return printable(" ".join(str(error).split()).rstrip(".") or type(error).__name__, 300)
