import pkgutil
import signal
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

from camera_hw.backends import memory
from camera_hw.backends.handoff import to_bloqade, to_braket
from camera_hw.backends.run import BACKENDS, run
from camera_hw.backends.vendors import sample_bloqade, sample_braket
from camera_hw.errors import InputError
from camera_hw.program.build import build_program
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.shots.model import Shots
from tests.backends.reference import C6, exact_probabilities, king_shape, sampled_distance, sweep
from tests.tiny_layouts import or_layout


@pytest.fixture(scope="module")
def program():
    return build_program(or_layout(), {})


@pytest.fixture(scope="module")
def exact(program):
    return exact_probabilities(program.hamiltonian)


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_agrees_on_an_asymmetric_layout(program, exact, backend):
    """Both weights and no symmetry: that fixes bit order, bit sense and the local field's sign."""
    shots = run(program, backend=backend, shots=5000, seed=1)
    bits = shots.rydberg_array()
    assert sampled_distance(bits, exact) < 0.04
    assert sampled_distance(bits[:500], exact) < 0.1  # not grouped by state
    assert min(sampled_distance(wrong, exact) for wrong in (~bits, bits[:, ::-1])) > 0.5
    assert (shots.source, shots.program, shots.present, shots.details["seed"]) == (backend, program, None, 1)
    assert Shots.model_validate_json(shots.model_dump_json()) == shots


@pytest.mark.parametrize("sample", [sample_bloqade, sample_braket])
def test_the_vendors_are_seeded_take_any_c6_and_leave_the_global_generator_alone(sample):
    hamiltonian = sweep([(0, 0), (6, 0), (6, 7)], [1, 0, 1], duration=1)
    np.random.seed(5)
    expected = np.random.random()
    np.random.seed(5)
    first, again, other = (
        sample(hamiltonian, 1e6, 2000, np.random.default_rng(s)).rydberg for s in (1, 1, 2)
    )
    assert np.random.random() == expected
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert sampled_distance(first, exact_probabilities(hamiltonian, 1e6)) < 0.04


@pytest.mark.parametrize(
    ("sample", "callback"),
    [
        (sample_bloqade, "bloqade.analog.emulate.ir.state_vector.RydbergHamiltonian._ode_complex_kernel"),
        (sample_braket, "braket.analog_hamiltonian_simulator.rydberg.scipy_solver._apply_hamiltonian"),
    ],
)
def test_ctrl_c_inside_a_vendors_integrator_interrupts_it(sample, callback, monkeypatch):
    original, calls = pkgutil.resolve_name(callback), []

    def interrupting(*arguments, **options):
        calls.append(None)
        if len(calls) == 5:
            signal.raise_signal(signal.SIGINT)
        return original(*arguments, **options)

    monkeypatch.setattr(callback, interrupting)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    try:
        with pytest.raises(KeyboardInterrupt):
            sample(king_shape(10, 0), C6, 1, np.random.default_rng(0))
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(calls) < 2000


def test_diagonal_neighbours_are_not_forbidden():
    corner = sweep([(0, 0), (5, 0), (5, 5)], [0, 0, 0], duration=1)
    details = sample_bloqade(corner, C6, 1, np.random.default_rng(0), accuracy="fast").details
    assert details["basis_size"] == 5
    assert 5 < details["blockade_radius"] < 7


@pytest.mark.parametrize(
    ("sample", "atoms", "mend"),
    [(sample_braket, 28, "emulator"), (sample_bloqade, 50, "mps"), (sample_braket, 90, "mps")],
)
def test_a_refusal_names_a_backend_that_would_fit(sample, atoms, mend, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 8e9)
    with pytest.raises(InputError, match=f"Use --backend {mend}"):
        sample(king_shape(atoms, 0), C6, 1, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("line", "folder", "limit", "used"),
    [
        ("0::/job/step", "job", "memory.max", "anon"),
        ("4:memory:/job", "memory", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_a_control_group_limits_the_memory(tmp_path, monkeypatch, line, folder, limit, used):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / limit).write_text("5000\n")
    (tmp_path / folder / "memory.stat").write_text(f"{used} 1000\nfile 3000\n")
    (tmp_path / "cgroup").write_text(f"3:cpu:/\n{line}\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    assert memory.available_bytes() == 4000


@pytest.mark.parametrize("noise", [False, True])
def test_a_drawn_seed_is_recorded_and_repeats_the_shots(program, noise):
    first = run(program, shots=100, noise=noise)
    assert run(program, shots=100, noise=noise, seed=first.details["seed"]) == first
    assert (first.present is not None) == noise


def test_each_copy_of_a_tiled_program_gets_its_own_draw(exact):
    tiled = build_program(or_layout(), {}, tile=True)
    shots = run(tiled, seed=0)
    copies = shots.rydberg_array().reshape(1000, tiled.copies, -1)
    assert max(sampled_distance(copies[:, k], exact) for k in range(tiled.copies)) < 0.08
    assert (copies[:, 0] != copies[:, 1]).any()
    assert "One copy was emulated" in shots.notes[0]


def test_the_limits_hold_unless_waived():
    waived = build_program(or_layout(), {}, pitch=3.5, check=False)
    assert len(run(waived, shots=3).rydberg) == 3
    checked = waived.model_copy(update={"checked": True})
    with pytest.raises(InputError, match="--no-check"):
        run(checked)
    assert len(run(checked, shots=3, check=False).rydberg) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"shots": shots}, "number of shots|`shots` must be a whole number")
            for shots in (0, -1, 10**12, 2.5, True, "9")
        ),
        *(({"seed": seed}, "seed") for seed in (-1, 2**64, 0.5)),
        ({"backend": "aquila"}, "Choose emulator"),
        ({"accuracy": "best"}, "Choose fast"),
        ({"backend": "bloqade", "noise": True}, "no noise model"),
        ({"backend": "emulator", "bond_dimension": 8}, "no bond dimension"),
        ({"backend": "mps", "bond_dimension": 0}, "bond dimension is 0"),
    ],
)
def test_bad_options_are_refused(program, options, message):
    with pytest.raises(InputError, match=message):
        run(program, **options)


def test_the_braket_hand_off_is_the_same_document(program):
    assert Hamiltonian.from_ahs(to_braket(program).to_ir().dict()) == program.hamiltonian


def test_the_bloqade_hand_off_has_the_same_register_and_length(program):
    circuit = to_bloqade(program).parse_circuit()
    sites = [tuple(axis() for axis in site.position) for site in circuit.register.enumerate()]
    assert tuple(sites) == program.hamiltonian.sites
    assert circuit.sequence.duration() == Decimal(str(program.hamiltonian.duration))


def test_bloqade_runs_the_hand_off_and_reports_rydberg_as_0():
    hamiltonian = sweep([(0, 0), (6, 0), (6, 7)], [1, 0, 1], duration=1)
    np.random.seed(0)
    (bits,) = to_bloqade(hamiltonian).bloqade.python().run(2000).report().bitstrings()
    assert sampled_distance(bits == 0, exact_probabilities(hamiltonian)) < 0.04


def test_importing_run_loads_no_solver():
    code = "import sys, camera_hw.backends.run; print({'numba', 'scipy', 'braket'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
