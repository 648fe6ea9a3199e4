import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from camera_hw.device.profile import load_device
from camera_hw.errors import CameraWarning, InputError
from camera_hw.program.build import build_program
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.program.margins import margins
from camera_hw.program.model import Program
from camera_hw.program.tiling import MAX_RESIDUAL
from camera_hw.program.validate import LimitError, violations
from camera_hw.schedule.model import Waveform, load_schedule
from tests.tiny_layouts import or_layout
from tests.wire_layout import wire_layout


def small_device(**limits):
    device = load_device()
    return device.model_copy(update={"limits": device.limits.model_copy(update=limits)})


def final_detunings(program):
    return program.hamiltonian.detunings(program.hamiltonian.freeze_time)


@pytest.mark.parametrize("options", [{}, {"tile": True}, {"detuning": "per-site"}, {"pitch": 5.7}])
def test_programs_are_legal_and_parse_in_brakets_schema(options, tmp_path):
    from braket.ir.ahs import Program as BraketProgram

    program = build_program(or_layout(), **options)
    assert violations(program.ahs, load_device()) == []
    theirs = json.loads(BraketProgram.parse_raw(json.dumps(program.ahs)).json())
    assert Hamiltonian.from_ahs(theirs) == program.hamiltonian
    program.save(tmp_path / "program.json")
    assert Program.load(tmp_path / "program.json") == program


def test_the_document_is_in_si_units():
    program = build_program(or_layout(), {}, pitch=6)
    sites = np.array(program.ahs["setup"]["ahs_register"]["sites"], dtype=float)
    assert sites == pytest.approx(np.array(or_layout().sites) * 6e-6)
    rabi = program.ahs["hamiltonian"]["drivingFields"][0]["amplitude"]["time_series"]
    assert float(rabi["times"][-1]) == pytest.approx(program.schedule.rabi.times[-1] * 1e-6)
    assert max(map(float, rabi["values"])) == pytest.approx(max(program.schedule.rabi.values) * 1e6, abs=400)


def test_two_weights_become_exactly_two_detunings():
    program = build_program(or_layout(), {})
    weights = [program.layout.atoms[atom].weight for atom in program.site_atoms]
    assert set(zip(weights, program.hamiltonian.pattern, strict=True)) == {(1, 1), (2, 0)}
    (_, light), (_, heavy) = sorted(set(zip(weights, final_detunings(program), strict=True)))
    assert 0 < light < heavy
    assert program.needs_experimental
    assert len(set(final_detunings(build_program(or_layout(), {}, detuning="per-site")))) > 2


def test_equal_weights_go_without_a_local_field():
    program = build_program(wire_layout(), {})
    assert program.ahs["hamiltonian"]["localDetuning"] == []
    assert not program.needs_experimental


def test_the_papers_pulse_is_for_emulators_only():
    program = build_program(or_layout(), {}, schedule="paper")
    assert not program.checked
    assert sorted(set(np.round(final_detunings(program) / (2 * np.pi), 3))) == [3.8, 7.6]
    assert "local.range" in [found.rule for found in violations(program.ahs, load_device())]


def test_limits_hold_unless_they_are_waived():
    with pytest.raises(LimitError, match="--no-check"):
        build_program(or_layout(), pitch=3)
    assert not build_program(or_layout(), pitch=3, check=False).checked
    with pytest.raises(InputError, match="too large"):
        build_program(or_layout(), device=small_device(width=10, height=10))


def test_values_are_rounded_first_and_checked_after():
    def with_ramp(end):
        pulse = load_schedule()
        times = (0, end, pulse.rabi.times[-1] - 0.5, pulse.rabi.times[-1])
        return pulse.model_copy(update={"rabi": Waveform(times=times, values=(0, 0.1 + 0.2, 10.00013, 0))})

    rabi = build_program(or_layout(), schedule=with_ramp(0.0496)).ahs["hamiltonian"]["drivingFields"][0][
        "amplitude"
    ]
    assert rabi["time_series"]["values"] == ["0", "300000", "10000000", "0"]
    with pytest.raises(LimitError, match="time step"):
        build_program(or_layout(), schedule=with_ramp(0.0494))
    with pytest.warns(CameraWarning, match=r"rounded to 5\.2"):
        assert build_program(or_layout(), pitch=5.23).pitch == 5.2


def test_a_layout_is_turned_when_only_that_fits():
    upright = build_program(or_layout(), {}, pitch=5).hamiltonian.positions
    turned = build_program(or_layout(), {}, pitch=5, device=small_device(height=15)).hamiltonian.positions
    assert np.ptp(turned, axis=0).tolist() == [20, 15]
    assert pdist(turned) == pytest.approx(pdist(upright))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"pitch": 5e-6}, "in µm"),
        ({"pitch": float("nan")}, "in µm"),
        ({"detuning": "three-level"}, "two-level or per-site"),
        ({"device": "aquilla"}, "aquila, aquila-published, aquila-tall"),
        ({"pins": {"a": 1, "y": 0}}, "nothing to run"),
    ],
)
def test_refusals(options, said):
    with pytest.raises(InputError, match=said):
        build_program(or_layout(), **options)


@pytest.mark.parametrize(
    "change", [{"target_weight": 4}, {"pins": {}}, {"copies": 2}, {"format_version": 99}]
)
def test_an_edited_program_is_refused(change):
    document = build_program(or_layout()).model_dump(mode="json")
    with pytest.raises(InputError):
        Program.from_document(document | change, "program.json")


def test_margins_at_five_micrometres():
    found = margins(build_program(or_layout(), {}, pitch=5))
    assert (found.weakest_blockade, found.strongest_tail) == pytest.approx((43.36, 5.42))
    assert found.strongest_tail < found.smallest_detuning < found.largest_detuning
    assert found.tile_residual == 0


def test_tiles_are_the_same_program_far_apart():
    single, tiled = build_program(or_layout()), build_program(or_layout(), tile=True)
    copies = tiled.hamiltonian.positions.reshape(tiled.copies, -1, 2)
    assert tiled.copies >= 4
    assert tiled.site_atoms == single.site_atoms * tiled.copies
    assert final_detunings(tiled) == pytest.approx(np.tile(final_detunings(single), tiled.copies))
    shifts = []
    for number, copy in enumerate(copies):
        assert pdist(copy) == pytest.approx(pdist(single.hamiltonian.positions))
        others = np.delete(copies, number, axis=0).reshape(-1, 2)
        shifts.append((5.42e6 / cdist(copy, others) ** 6).sum(axis=1).max())
    assert margins(tiled).tile_residual == pytest.approx(max(shifts))
    assert max(shifts) <= MAX_RESIDUAL


def test_tiling_keeps_to_the_number_of_sites():
    assert build_program(or_layout(), tile=True, device=small_device(sites_max=22)).copies == 3
    with pytest.warns(CameraWarning, match="too large to tile"):
        assert build_program(or_layout(), tile=True, device=small_device(width=30, height=30)).copies == 1
