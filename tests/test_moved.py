"""Every name of the first release still imports from the module that defined it then."""

import subprocess
import sys
from importlib import import_module

import pytest

import camera_hw as cam

RELEASED = {
    "backends.handoff": "to_bloqade to_braket",
    "backends.run": "run",
    "circuit.builder": "Signal build_circuit inputs",
    "circuit.examples": "array_multiplier",
    "circuit.miter": "miter",
    "circuit.netlist": "Circuit",
    "circuit.readers.read": "parse_circuit read_circuit",
    "compiler.compile": "compile_circuit",
    "decoding.decode": "decode",
    "decoding.result": "Equivalence Result Witness",
    "device.profile": "Device load_device",
    "errors": "CameraError CameraWarning InputError RunError",
    "gadgets.contract": "Gadget",
    "gadgets.library": "GadgetLibrary load_gadgets",
    "gadgets.search": "count_shapes search_gadgets search_library",
    "jobs.control": "cancel_job job_status resume_job",
    "jobs.model": "Job",
    "jobs.quoting": "Quote",
    "jobs.rehearsal.server": "rehearsal",
    "jobs.results": "job_result job_shots",
    "jobs.store": "list_jobs",
    "jobs.submitting": "quote submit",
    "layout.model": "Layout",
    "layout.query": "Query pin",
    "pipeline": "equiv solve",
    "program.build": "build_program",
    "program.ground_state": "ground_state",
    "program.margins": "margins",
    "program.model": "Program",
    "program.validate": "LimitError",
    "report.page": "save_report",
    "report.plot": "plot",
    "schedule.model": "Schedule load_schedule",
    "shots.model": "Shots",
    "shots.readers.read": "read_shots",
    "tuning.trials": "Sweep Trial",
    "tuning.tune": "Tuning sweep tune",
}
HELPERS = {
    "arguments": "typed",
    "display": "Displayed",
    "exact_decimal": "exact snap plain",
    "files": "read_bytes decode_text read_text parse_json read_json read_toml "
    "check_writable write_atomic find_preset",
    "jit": "kernel is_cold",
    "progress": "task reporting",
    "saved": "Value Saved SavedToml explain",
    "workers": "usable_cores workers gather",
}
# The public ones add addresses on AWS to these two, which stay where they were.
EXTENDED = {"decode", "read_shots"}


@pytest.mark.parametrize("old", RELEASED)
def test_a_public_name_is_the_same_object_at_its_old_home(old):
    module = import_module(f"camera_hw.{old}")
    for name in RELEASED[old].split():
        assert (getattr(module, name) is getattr(cam, name)) == (name not in EXTENDED), name


def test_the_two_that_were_extended_give_the_same_values():
    from camera_hw.decoding.decode import decode
    from camera_hw.shots.readers.read import read_shots

    counts = {"010": 3, "101": 2}
    assert read_shots(counts, rydberg_bit=1) == cam.read_shots(counts, rydberg_bit=1)
    assert decode(counts, rydberg_bit=1) == cam.decode(counts, rydberg_bit=1)


@pytest.mark.parametrize("old", HELPERS)
def test_a_helper_is_the_same_object_at_its_old_home(old):
    before, after = import_module(f"camera_hw.{old}"), import_module(f"camera_hw.support.{old}")
    for name in HELPERS[old].split():
        assert getattr(before, name) is getattr(after, name), name


def test_old_paths_work_as_a_scripts_first_import_and_load_nothing_until_then():
    script = (
        "import sys, camera_hw.exact_decimal\n"
        "assert not {'pydantic', 'camera_hw.jobs'} & set(sys.modules)\n"
        "from camera_hw import progress\n"
        "from camera_hw.jobs.control import cancel_job\n"
        "assert cancel_job is camera_hw.cancel_job\n"
        "print(camera_hw.exact_decimal.exact(0.5), progress.task.__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0.5 task\n"


@pytest.mark.parametrize("name", ["camera_hw.jobs.absent", "camera_hw.absent", "json.files"])
def test_other_modules_stay_missing(name):
    with pytest.raises(ModuleNotFoundError):
        import_module(name)
