"""From a Boolean circuit to Aquila, and back to a checked SAT witness.

>>> import camera_hw as cam
>>> a, b, c = cam.inputs("a", "b", "c")
>>> cam.solve((a & b) ^ (b | c)).verdict
'sat'

The names below are the public API. Each is imported on first use, so the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from camera_hw.backends.handoff import to_bloqade as to_bloqade
    from camera_hw.backends.handoff import to_braket as to_braket
    from camera_hw.backends.run import run as run
    from camera_hw.calibration.fit import Fit as Fit
    from camera_hw.calibration.fit import fit as fit
    from camera_hw.calibration.programs import calibrate as calibrate
    from camera_hw.circuit.builder import Signal as Signal
    from camera_hw.circuit.builder import build_circuit as build_circuit
    from camera_hw.circuit.builder import inputs as inputs
    from camera_hw.circuit.examples import array_multiplier as array_multiplier
    from camera_hw.circuit.miter import miter as miter
    from camera_hw.circuit.netlist import Circuit as Circuit
    from camera_hw.circuit.readers.read import parse_circuit as parse_circuit
    from camera_hw.circuit.readers.read import read_circuit as read_circuit
    from camera_hw.compiler.compile import compile_circuit as compile_circuit
    from camera_hw.decoding.result import Equivalence as Equivalence
    from camera_hw.decoding.result import Result as Result
    from camera_hw.decoding.result import Witness as Witness
    from camera_hw.device.profile import Device as Device
    from camera_hw.device.profile import load_device as load_device
    from camera_hw.errors import CameraError as CameraError
    from camera_hw.errors import CameraWarning as CameraWarning
    from camera_hw.errors import InputError as InputError
    from camera_hw.errors import RunError as RunError
    from camera_hw.gadgets.contract import Gadget as Gadget
    from camera_hw.gadgets.library import GadgetLibrary as GadgetLibrary
    from camera_hw.gadgets.library import load_gadgets as load_gadgets
    from camera_hw.gadgets.search import count_shapes as count_shapes
    from camera_hw.gadgets.search import search_gadgets as search_gadgets
    from camera_hw.gadgets.search import search_library as search_library
    from camera_hw.jobs.control import cancel_job as cancel_job
    from camera_hw.jobs.control import job_status as job_status
    from camera_hw.jobs.control import resume_job as resume_job
    from camera_hw.jobs.model import Job as Job
    from camera_hw.jobs.quoting import Quote as Quote
    from camera_hw.jobs.rehearsal.server import rehearsal as rehearsal
    from camera_hw.jobs.results import job_result as job_result
    from camera_hw.jobs.results import job_shots as job_shots
    from camera_hw.jobs.store import list_jobs as list_jobs
    from camera_hw.jobs.submitting import quote as quote
    from camera_hw.jobs.submitting import submit as submit
    from camera_hw.layout.model import Layout as Layout
    from camera_hw.layout.query import Query as Query
    from camera_hw.layout.query import pin as pin
    from camera_hw.measured import decode as decode
    from camera_hw.measured import read_shots as read_shots
    from camera_hw.pipeline import equiv as equiv
    from camera_hw.pipeline import solve as solve
    from camera_hw.program.bare import BareProgram as BareProgram
    from camera_hw.program.build import build_program as build_program
    from camera_hw.program.ground_state import ground_state as ground_state
    from camera_hw.program.margins import margins as margins
    from camera_hw.program.model import Program as Program
    from camera_hw.program.validate import LimitError as LimitError
    from camera_hw.report.page import save_report as save_report
    from camera_hw.report.plot import plot as plot
    from camera_hw.schedule.model import Schedule as Schedule
    from camera_hw.schedule.model import load_schedule as load_schedule
    from camera_hw.shots.model import Shots as Shots
    from camera_hw.tuning.trials import Sweep as Sweep
    from camera_hw.tuning.trials import Trial as Trial
    from camera_hw.tuning.tune import Tuning as Tuning
    from camera_hw.tuning.tune import sweep as sweep
    from camera_hw.tuning.tune import tune as tune

_EXPORTS = {
    "backends.handoff": ["to_bloqade", "to_braket"],
    "backends.run": ["run"],
    "calibration.fit": ["Fit", "fit"],
    "calibration.programs": ["calibrate"],
    "circuit.builder": ["Signal", "build_circuit", "inputs"],
    "circuit.examples": ["array_multiplier"],
    "circuit.miter": ["miter"],
    "circuit.netlist": ["Circuit"],
    "circuit.readers.read": ["parse_circuit", "read_circuit"],
    "compiler.compile": ["compile_circuit"],
    "decoding.result": ["Equivalence", "Result", "Witness"],
    "device.profile": ["Device", "load_device"],
    "errors": ["CameraError", "CameraWarning", "InputError", "RunError"],
    "gadgets.contract": ["Gadget"],
    "gadgets.library": ["GadgetLibrary", "load_gadgets"],
    "gadgets.search": ["count_shapes", "search_gadgets", "search_library"],
    "jobs.control": ["cancel_job", "job_status", "resume_job"],
    "jobs.model": ["Job"],
    "jobs.quoting": ["Quote"],
    "jobs.rehearsal.server": ["rehearsal"],
    "jobs.results": ["job_result", "job_shots"],
    "jobs.store": ["list_jobs"],
    "jobs.submitting": ["quote", "submit"],
    "layout.model": ["Layout"],
    "layout.query": ["Query", "pin"],
    "measured": ["decode", "read_shots"],
    "pipeline": ["equiv", "solve"],
    "program.bare": ["BareProgram"],
    "program.build": ["build_program"],
    "program.ground_state": ["ground_state"],
    "program.margins": ["margins"],
    "program.model": ["Program"],
    "program.validate": ["LimitError"],
    "report.page": ["save_report"],
    "report.plot": ["plot"],
    "schedule.model": ["Schedule", "load_schedule"],
    "shots.model": ["Shots"],
    "tuning.trials": ["Sweep", "Trial"],
    "tuning.tune": ["Tuning", "sweep", "tune"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("camera-hw")
        if name not in _HOMES:
            raise AttributeError(f"module 'camera_hw' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"camera_hw.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
