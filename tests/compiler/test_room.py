"""Room for anchors, judged here by a plain scan of the spots that the device allows."""

from concurrent.futures import ThreadPoolExecutor
from inspect import signature

import numpy as np
import pytest

import camera_hw as cam
from camera_hw.compiler.anneal.room import room_around
from camera_hw.options import DetuningMode
from camera_hw.pipeline import program_for
from tests.oracles import assert_optima_are_truth_table


def room_of(*rows, window=None):
    drawn = [(x, y, mark) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark != "."]
    return room_around(np.array([a[:2] for a in drawn]), np.array([a[2] == "o" for a in drawn]), window)


def out_of_reach(layout):
    """Light atoms with no spot within 1.8 pitches that is 1.4 from every atom, the better way round."""
    light, counts = np.array([atom.weight == 1 for atom in layout.atoms]), []
    for sites in np.array(layout.sites), np.array(layout.sites)[:, ::-1]:
        (right, top), outside = sites.max(axis=0), np.arange(0.8, 2, 0.1)
        rows = [*range(top + 1), *-outside, *top + outside]
        spots = np.array([(x, y) for y in rows for x in np.arange(-2, right + 2, 0.1)])
        distances = np.linalg.norm(spots[:, None] - sites, axis=2)
        counts.append((distances[distances.min(axis=1) >= 1.4][:, light].min(axis=0) > 1.8).sum())
    return min(counts)


def test_a_wires_ends_have_room_and_an_enclosed_atom_has_none():
    assert room_of("o###o")[:3] == (2, 0, 0)
    assert room_of(".###.", "#...#", "#.o.#", "#...#", ".###.")[:2] == (1, 1)


def test_the_edge_of_the_window_walls_atoms_in():
    corner = "o#.", "#.#", ".#."
    assert room_of(*corner, window=(7, 7)).walled == 0
    assert room_of(*corner, window=(3, 3)).walled == 1


def test_a_layout_that_has_room_is_kept():
    circuit = cam.read_circuit("three-gate")
    plain, roomy = (cam.compile_circuit(circuit, detuning=mode) for mode in ("two-level", "global"))
    assert roomy.settings == plain.settings | {"detuning": "global"}
    assert (roomy.atoms, roomy.ports) == (plain.atoms, plain.ports)


def test_the_multipliers_light_atoms_come_within_reach_on_any_workers():
    circuit, options = cam.read_circuit("multiplier"), {"device": "aquila", "effort": 0.05}
    roomy = cam.compile_circuit(circuit, detuning="global", **options)
    assert out_of_reach(roomy) == 0 < out_of_reach(cam.compile_circuit(circuit, **options))
    assert_optima_are_truth_table(roomy)
    with ThreadPoolExecutor(1) as executor:
        assert cam.compile_circuit(circuit, detuning="global", executor=executor, **options) == roomy


def test_a_global_program_asks_for_room():
    assert program_for("a & b", {}, detuning="global", effort=0.01).layout.settings["detuning"] == "global"
    assert "detuning" not in program_for("a & b", {}, detuning="per-site", effort=0.01).layout.settings


def test_the_compiler_takes_the_programs_modes_and_no_other():
    assert signature(cam.compile_circuit).parameters["detuning"].annotation == DetuningMode
    with pytest.raises(cam.InputError, match="Choose two-level, per-site or global"):
        cam.compile_circuit(cam.read_circuit("three-gate"), detuning="local")
