"""Placing anchors: judged by the device's rules, by brute force and by the emulator."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import camera_hw as cam
from camera_hw.device.interactions import interactions, king_adjacency


@pytest.fixture(scope="module")
def layouts():
    names = "three-gate", "full-adder"
    return {name: cam.compile_circuit(cam.read_circuit(name), device="aquila", effort=0.1) for name in names}


@settings(max_examples=10)
@given(st.lists(st.sampled_from([None, None, 0, 1]), min_size=5, max_size=5), st.sampled_from([None, 5.3]))
def test_any_query_keeps_to_aquilas_geometry_with_no_local_field(layouts, bits, pitch):
    layout = layouts["full-adder"]
    ports = layout.circuit.inputs + layout.circuit.outputs
    pins = {port: bit for port, bit in zip(ports, bits, strict=True) if bit is not None}
    if cam.pin(layout, pins).decided:
        return
    program = cam.build_program(layout, pins, detuning="global", pitch=pitch)
    assert not program.ahs["hamiltonian"]["localDetuning"]
    assert program.site_atoms == program.query.atoms + (None,) * program.anchors
    sites = program.hamiltonian.sites
    assert all(value * 10 % 1 == 0 for site in sites for value in site)
    for (x, y), (u, v) in combinations(sites, 2):
        assert (x - u) ** 2 + (y - v) ** 2 >= 16
        assert y == v or 4 <= abs(y - v) <= 76
        assert abs(x - u) <= 75


@pytest.mark.parametrize("pins", [{"O1": 1}, {"O1": 0}, {"O1": 1, "I1": 0}])
def test_the_lowest_state_is_an_optimum_with_every_anchor_excited(layouts, pins):
    program = cam.build_program(layouts["three-gate"], pins, detuning="global")
    pulse, query = program.hamiltonian, program.query
    states = np.array(list(product((0, 1), repeat=len(pulse.sites))))
    energies = (states @ interactions(pulse.positions, program.device.c6) * states).sum(axis=1) / 2
    lowest = states[np.argmin(energies - states @ pulse.detunings(pulse.freeze_time))]
    atoms, anchors = np.split(lowest, [len(query.atoms)])
    assert anchors.all()
    assert atoms @ query.weights == query.target_weight
    assert atoms @ king_adjacency(query.sites) @ atoms == 0


def test_placing_them_never_solves_the_query(layouts, monkeypatch):
    """The only states listed are those of the whole layout."""
    from camera_hw.program import landscape

    listed, low_states = [], landscape.low_states
    monkeypatch.setattr(
        landscape, "low_states", lambda s, *a, **k: listed.append(len(s)) or low_states(s, *a, **k)
    )
    cam.build_program(layouts["full-adder"], {"O1": 1, "O2": 1}, detuning="global")
    assert set(listed) == {len(layouts["full-adder"].atoms)}


@pytest.mark.parametrize(("mode", "rarest"), [("per-site", 0.15), ("global", 0.1)])
def test_three_gates_four_solutions_all_come_often(layouts, mode, rarest):
    result = cam.solve(layouts["three-gate"], detuning=mode, shots=2000, seed=0)
    assert result.optimal_rate.value > 0.95
    assert len(result.witnesses) == 4
    assert result.rarest_rate.value > rarest


def test_walled_in_atoms_are_named_with_the_mend(layouts):
    """The device holds the layout, and no more."""
    layout, aquila = layouts["full-adder"], cam.load_device()
    span = 5.0 * (max(layout.window) - 1)
    limits = aquila.limits.model_copy(update={"width": span, "height": span, "atoms_max": len(layout.atoms)})
    with pytest.raises(cam.InputError, match=r"the layout's atoms? \d+ at \(\d+, \d+\).*--detuning global"):
        cam.build_program(layout, {}, detuning="global", device=aquila.model_copy(update={"limits": limits}))


@pytest.mark.parametrize(("schedule", "mode"), [*product(("short", "global"), ("two-level", "global"))])
def test_every_built_in_pulse_is_legal_in_every_mode(layouts, schedule, mode):
    program = cam.build_program(layouts["three-gate"], detuning=mode, schedule=schedule)
    assert program.checked
    assert program.schedule.name == schedule
