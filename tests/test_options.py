"""Options are declared once, and still behave as the released keyword parameters."""

from inspect import signature

import pytest
import typer

import camera_hw as cam
from camera_hw.cli.app import app

COMPILING = {"gadgets": "default", "simplify": True}
PROGRAMMING = {"device": "aquila", "schedule": "default", "detuning": "two-level", "pitch": None}
PROGRAMMING |= {"tile": False, "check": True}
SAMPLING = {"backend": "auto", "shots": 1000, "noise": False, "accuracy": None, "bond_dimension": None}
TRIALS = SAMPLING | {"shots": 2000, "seed": 0, "executor": None, "checkpoint": None}
SOLVING = COMPILING | PROGRAMMING | SAMPLING | {"format": None, "effort": None, "seed": None}
SOLVING |= {"time_limit": 60.0, "repair": False}
SUBMITTING = {"s3": None, "profile": None, "tags": None, "reservation": None, "rehearse": False}
RELEASED = {
    "compile_circuit": COMPILING | {"device": None, "seed": 0, "effort": 1.0, "executor": None},
    "build_program": PROGRAMMING,
    "run": SAMPLING | {"seed": None, "check": True},
    "read_shots": {"program": None, "rydberg_bit": None, "task": None},
    "decode": {"program": None, "repair": False},
    "tune": TRIALS | {"evaluations": 120, "time_limit": 540.0},
    "sweep": TRIALS,
    "solve": SOLVING,
    "equiv": SOLVING,
    "quote": SUBMITTING,
    "submit": SUBMITTING,
}


@pytest.mark.parametrize("name", RELEASED)
def test_the_released_keywords_keep_their_defaults_and_a_misspelt_one_is_refused(name):
    function = getattr(cam, name)
    defaults = {key: parameter.default for key, parameter in signature(function).parameters.items()}
    assert RELEASED[name].items() <= defaults.items()
    with pytest.raises(TypeError, match=f"{name}.*unexpected keyword argument 'rehears'"):
        function(rehears=True)


def test_each_keyword_of_solve_is_a_flag_with_the_same_default():
    flags = {flag.name: flag.default for flag in typer.main.get_command(app).commands["solve"].params}
    keywords = {
        name: p.default for name, p in signature(cam.solve).parameters.items() if p.kind == p.KEYWORD_ONLY
    }
    del keywords["executor"]
    assert keywords.items() <= flags.items()


def test_options_are_type_checked_wherever_they_are_taken():
    with pytest.raises(cam.InputError, match="`device` must be a Device, a string or a path, not 3"):
        cam.equiv("~a", "~b", device=3)
    assert cam.equiv("a & b", "b & a", device=cam.load_device(), backend="exact").equivalent
