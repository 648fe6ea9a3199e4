"""Mistakes in Python calls get an InputError that names the argument."""

import inspect

import numpy as np
import pytest

import camera_hw as cam
from tests.tiny_layouts import or_layout

LAYOUT = or_layout()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: cam.pin("layout.json"), "`layout` must be a Layout, not 'layout.json'.*Layout.load"),
        (lambda: cam.build_program(LAYOUT.circuit), "not a Circuit. compile_circuit"),
        (lambda: cam.build_program(cam.pin(LAYOUT)), "A Query holds its `layout`"),
        (lambda: cam.solve(LAYOUT, cam.pin(LAYOUT)), "`pins` must be a dict or None, not a Query"),
        (lambda: cam.solve(LAYOUT, pitch="5"), "`pitch` must be a number"),
        (lambda: cam.solve(LAYOUT, noise="no"), "True or False"),
        (lambda: cam.solve(LAYOUT, device=None), "`device` must be a Device"),
        (lambda: cam.compile_circuit(LAYOUT.circuit, executor=4), "an Executor"),
        (lambda: cam.miter("a & b", "a | b"), "read_circuit"),
        (lambda: cam.margins(LAYOUT), "build_program"),
        (lambda: cam.count_shapes(4.5), "a whole number"),
        (lambda: cam.search_gadgets([0, 1, 1, 0]), "not a truth table"),
        (lambda: cam.Layout.load(0), "`path`"),
        (lambda: LAYOUT.save(None), "`path`"),
        (lambda: cam.decode({"01": 1}, LAYOUT, rydberg_bit=1), "`program` must be a Program"),
    ],
)
def test_a_wrong_type_is_refused(call, said):
    with pytest.raises(cam.InputError, match=said):
        call()


def test_numpy_values_pass_for_plain_ones():
    program = cam.build_program(LAYOUT, {"y": np.int8(1)}, pitch=np.float32(5), tile=np.False_, check=1)
    assert program == cam.build_program(LAYOUT)
    found = cam.sweep(program, {"rabi": np.linspace(0.5, 1, 2)}, shots=np.int64(5))
    assert [trial.settings["rabi"] for trial in found.trials] == [0.5, 1]


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(cam.CameraWarning, match="rounded") as caught:
        line = cam.build_program(LAYOUT, pitch=5.01) and inspect.currentframe().f_lineno
    assert (caught[0].filename, caught[0].lineno) == (__file__, line)
