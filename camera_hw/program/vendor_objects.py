"""Braket's and Bloqade's own program objects as AHS documents. A vendor is imported only for its objects."""

import json
from dataclasses import replace
from typing import Any

from camera_hw.device.profile import Device
from camera_hw.errors import InputError, printable
from camera_hw.program.hamiltonian import Hamiltonian, Series
from camera_hw.support.exact_decimal import snap


def is_vendors(source: object) -> bool:
    return any(kind.__module__.partition(".")[0] in ("braket", "bloqade") for kind in type(source).__mro__)


def document_of(source: Any, device: Device, rounded: bool) -> Any:
    """Bloqade rounds a program to the device's grids when it submits, so with `rounded` this does too."""
    vendors = is_vendors(source)
    if vendors and hasattr(source, "register") and hasattr(source, "to_ir"):
        try:
            source = source.to_ir()
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"Braket cannot write this program: {_one_line(error)}.") from None
    if vendors and hasattr(source, "braketSchemaHeader"):
        return json.loads(source.json())
    if vendors and hasattr(source, "parse"):
        pulse = _from_bloqade(source)
        return (_on_grids(pulse, device) if rounded else pulse).to_ahs()
    raise InputError(
        "`program` must be a Program, an AHS document, a path, or a Braket AHS or Bloqade program, not "
        f"{'None' if source is None else 'a ' + type(source).__name__}. "
        "build_program or Program.load gives a Program."
    )


def _from_bloqade(source: Any) -> Hamiltonian:
    """The passes that Bloqade itself takes on the way to hardware."""
    from bloqade.analog.compiler.passes import hardware
    from bloqade.analog.ir import ParallelRegister
    from bloqade.analog.submission.capabilities import get_capabilities

    try:
        routine = source.parse()
        if names := routine.params.arg_names:
            raise ValueError(f"it leaves {', '.join(names)} to `args`. Give each a value with `assign`")
        if len(batch := routine.params.batch_assignments()) > 1:
            raise ValueError(f"it is a batch of {len(batch)}. Use `assign`, and give them one at a time")
        circuit, _ = hardware.assign_circuit(routine.circuit, batch[0] | routine.params.static_params)
        channels = hardware.analyze_channels(circuit)
        circuit = hardware.canonicalize_circuit(circuit, channels)
        hardware.validate_waveforms(channels, circuit)
        # Only `parallelize` needs the device's area. Otherwise the limits are our validator's to judge.
        area = get_capabilities(True) if isinstance(circuit.register, ParallelRegister) else None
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


def _on_grids(pulse: Hamiltonian, device: Device) -> Hamiltonian:
    limits = device.limits

    def series(field: Series, grid: float) -> Series:
        times = tuple(snap(time, limits.time_grid) for time in field.times)
        return Series(times, tuple(snap(value, grid) for value in field.values))

    return replace(
        pulse,
        sites=tuple((snap(x, limits.position_grid), snap(y, limits.position_grid)) for x, y in pulse.sites),
        rabi=series(pulse.rabi, limits.rabi_grid),
        phase=series(pulse.phase, limits.phase_grid),
        detuning=series(pulse.detuning, limits.detuning_grid),
        local=pulse.local and series(pulse.local, limits.detuning_grid),
    )


def _one_line(error: Exception) -> str:
    return printable(" ".join(str(error).split()).rstrip(".") or type(error).__name__, 300)
