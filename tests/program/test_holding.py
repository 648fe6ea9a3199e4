"""--pin-by detuning, held to the circuit's own truth table."""

from itertools import product

import numpy as np
import pytest

import camera_hw as cam
from camera_hw.tuning.knobs import final_levels
from camera_hw.tuning.trials import Bench

CIRCUIT = cam.read_circuit("three-gate")
FORWARD = [dict(zip(CIRCUIT.inputs, bits, strict=True)) for bits in product((0, 1), repeat=3)]
QUERIES = [*FORWARD, {"O1": 0}, {"O1": 1}, {"I1": 1, "O1": 0}]


@pytest.fixture(scope="module")
def layout():
    return cam.compile_circuit(CIRCUIT, device="aquila")


def held(layout, pins, **options):
    return cam.build_program(layout, pins, pin_by="detuning", **options)


def answers(layout, pins, bits):
    """Which rows of bits are optima of the unpinned layout that meet the pins."""
    good = bits @ [atom.weight for atom in layout.atoms] == layout.reference_weight
    for a, b in layout.edges:
        good &= ~(bits[:, a] & bits[:, b])
    for port in layout.ports:
        if port.name in pins:
            good &= bits[:, port.atom] ^ port.negated == pins[port.name]
    return good


@pytest.mark.parametrize("pins", QUERIES, ids=str)
def test_the_unpinned_register_answers_every_query(layout, pins):
    program = held(layout, pins)
    assert program.ahs["setup"] == cam.build_program(layout, {}).ahs["setup"]
    shots = cam.run(program, shots=400, seed=1, accuracy="fast")
    good = answers(layout, pins, shots.rydberg_array())
    assert cam.decode(shots).shots.optimal == good.sum() >= 360
    assert cam.ground_state(program).optimal


def test_an_optimum_that_breaks_a_pin_is_not_optimal(layout):
    every = np.array(list(product((False, True), repeat=len(layout.atoms))))
    rows = every[answers(layout, {}, every)]
    result = cam.decode(cam.Shots.from_arrays(rows, source="test", program=held(layout, {"O1": 1})))
    assert (result.shots.independent, result.shots.optimal, result.shots.witness) == (8, 4, 4)
    assert [(found.independent, found.violating) for found in result.histogram] == [(4, 4)]


def test_a_field_that_pins_the_wrong_way_fails_the_ground_state_check(layout):
    crossed = held(layout, {"O1": 1}).model_copy(update={"ahs": held(layout, {"O1": 0}).ahs})
    assert not cam.ground_state(crossed).optimal


@pytest.mark.parametrize("schedule", ["default", "short"])
@pytest.mark.parametrize("detuning", ["two-level", "per-site"])
def test_any_pins_stay_within_the_limits_and_move_only_their_own_atoms(layout, schedule, detuning):
    def final(program):
        return program.hamiltonian.detunings(program.hamiltonian.freeze_time)

    free = final(cam.build_program(layout, {}, schedule=schedule, detuning=detuning))
    for pins in QUERIES:
        program = held(layout, pins, schedule=schedule, detuning=detuning)
        signs = [2 * program.query.held.get(atom, 0.5) - 1 for atom in range(len(free))]
        assert program.checked and np.sign((final(program) - free).round(2)).tolist() == signs


def test_it_survives_saving_tiling_and_tuning(layout, tmp_path):
    program = held(layout, {"O1": 1})
    program.save(tmp_path / "program.json")
    assert cam.Program.load(tmp_path / "program.json").query == program.query
    again = Bench(program, final_levels(program), {}).built({})
    assert again.pin_by == "detuning"
    assert again.hamiltonian.coefficients == pytest.approx(program.hamiltonian.coefficients, abs=1e-4)
    result = cam.solve(layout, FORWARD[5], pin_by="detuning", tile=True, shots=100, seed=1)
    assert result.copies > 1 and result.optimal_rate.value > 0.9


def test_what_cannot_go_with_it_is_refused(layout):
    for options, cause in [
        ({"propagate": True}, "Give one or the other"),
        ({"detuning": "global"}, "global has none"),
        ({"pin_by": "glue"}, "Choose deletion or detuning"),
    ]:
        for step, source in ((cam.build_program, layout), (cam.solve, "no-such-file.v")):
            with pytest.raises(cam.InputError, match=cause):
                step(source, **{"pin_by": "detuning"} | options)
    with pytest.raises(cam.InputError, match="compiled for one query"):
        held(cam.compile_circuit(CIRCUIT, pins={"O1": 1}, effort=0), None)
    assert cam.solve("unsat", pin_by="detuning", backend="exact").verdict == "unsat"
