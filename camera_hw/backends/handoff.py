"""A program as the vendors' own objects, for their tools to draw, change or run."""

from decimal import Decimal
from itertools import pairwise
from typing import Any

from camera_hw.arguments import typed
from camera_hw.program.hamiltonian import Hamiltonian, Series
from camera_hw.program.model import Program


@typed
def to_braket(program: Program | Hamiltonian) -> Any:
    """A `braket.ahs.AnalogHamiltonianSimulation`, in SI units and already on the device's grids."""
    from braket.ahs import AnalogHamiltonianSimulation
    from braket.ir.ahs import Program as Document

    return AnalogHamiltonianSimulation.from_ir(Document.parse_obj(_hamiltonian(program).to_ahs()))


@typed
def to_bloqade(program: Program | Hamiltonian) -> Any:
    """A `bloqade.analog` program, ready for `.bloqade.python().run(...)`. In Bloqade's bits, 0 is Rydberg."""
    from bloqade.analog import start

    pulse = _hamiltonian(program)
    register = start.add_position(list(pulse.sites), [bool(filled) for filled in pulse.filling])
    built = register.rydberg.rabi.amplitude.uniform.piecewise_linear(*_segments(pulse.rabi))
    if any(pulse.phase.values):
        durations, phases = _segments(pulse.phase)
        built = built.phase.uniform.piecewise_constant(durations, phases[:-1])
    built = built.detuning.uniform.piecewise_linear(*_segments(pulse.detuning))
    if pulse.local:
        built = built.scale(list(pulse.pattern)).piecewise_linear(*_segments(pulse.local))
    return built


def _hamiltonian(program: Program | Hamiltonian) -> Hamiltonian:
    return program if isinstance(program, Hamiltonian) else program.hamiltonian


def _segments(series: Series) -> tuple[list[Decimal], list[Decimal]]:
    return [stop - start for start, stop in pairwise(series.times)], list(series.values)
