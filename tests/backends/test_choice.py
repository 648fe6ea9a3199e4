"""A run that names no backend gets the one that suits its register."""

from dataclasses import replace

import pytest

import camera_hw as cam
from camera_hw.backends import choice
from camera_hw.backends.choice import choose_backend
from tests.backends.reference import king_shape, series, sweep


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize(("atoms", "backend"), [(5, "emulator"), (22, "emulator"), (34, "mps"), (90, "mps")])
def test_size_decides(atoms, backend, noise):
    assert choose_backend(king_shape(atoms, 0), cam.load_device(), noise) == backend


def test_clusters_count_one_by_one():
    far = sweep([(5 * (k % 4), 200 * (k // 4)) for k in range(100)], [0] * 100)
    assert choose_backend(far, cam.load_device(), False) == "emulator"


def test_a_quench_stays_on_the_emulator_for_longer():
    anneal = king_shape(30, 0)
    quench = replace(anneal, detuning=series([0, 4], [0, 0]))
    assert [choose_backend(each, cam.load_device(), False) for each in (anneal, quench)] == [
        "mps",
        "emulator",
    ]


def test_the_shots_say_which_backend_ran_and_naming_it_gives_the_same(monkeypatch):
    monkeypatch.setattr(choice, "CROSSOVER", 4)
    layout = cam.compile_circuit(cam.read_circuit("three-gate"))
    program = cam.build_program(layout, schedule="short")
    shots = cam.run(program, seed=1)
    assert shots.source == "mps" and "suits mps" in shots.notes[-1]
    assert shots.rydberg == cam.run(program, seed=1, backend="mps").rydberg
    assert cam.run(program, backend="emulator").source == "emulator"


def test_a_bond_dimension_asks_for_mps():
    assert cam.solve("three-gate", schedule="short", bond_dimension=8).source == "mps"
