"""The corrected reading and the readout estimate, against plain lists of the layout's optima."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

import camera_hw as cam
from camera_hw.decoding import correction
from camera_hw.decoding.correction import AGAINST, FOR, corrected, correction_report, likeliest
from camera_hw.decoding.readout import optimal_before_readout
from camera_hw.decoding.samples import Samples
from camera_hw.decoding.statistics import rate
from camera_hw.decoding.summary import summary
from camera_hw.device.profile import Noise
from camera_hw.layout import trellis
from camera_hw.layout.mwis.exact import exact_optima

SUM_1_CARRY_0 = {"O1": 1, "O2": 0}


@pytest.fixture(scope="module")
def layouts():
    names = "three-gate", "full-adder", "multiplier"
    found = [cam.compile_circuit(cam.read_circuit(name), effort=0.05) for name in names]
    return [*found, cam.compile_circuit(cam.read_circuit("multiplier"), effort=0, simplify=False)]


@pytest.fixture(scope="module")
def program(layouts):
    return cam.build_program(layouts[1], SUM_1_CARRY_0)


def optima(layout, pins):
    return exact_optima(cam.pin(layout, pins), most=64, time_limit=60).sets


def shots_of(program, bits):
    return cam.Shots.from_arrays(bits, source="test", program=program)


@settings(max_examples=20)
@given(st.integers(0, 3), st.integers(0, 10**6), st.sampled_from([1, 3, 32]))
def test_no_listed_row_is_likelier_than_the_one_that_is_read(layouts, which, seed, at_once):
    layout, random = layouts[which], np.random.default_rng(seed)
    rows = optima(layout, {})
    bits = rows[random.integers(len(rows), size=300)] ^ (random.random((300, rows.shape[1])) < 0.3)
    asked = [port.atom for port in layout.ports if port.role == "input"]
    kept = np.union1d(np.flatnonzero(random.random(rows.shape[1]) < 0.8), asked).tolist()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(correction, "_AT_ONCE", at_once)
        lanes = likeliest(
            trellis.trellises(layout), {a: np.packbits(bits[:, a]) for a in kept}, asked, random
        )
    read = np.array([np.unpackbits(lanes[atom], count=300) for atom in asked]).T
    chosen = (read[:, None] == rows[:, asked]).all(axis=2).argmax(axis=1)
    scores = np.where(bits[:, kept], FOR, -AGAINST) @ rows[:, kept].T
    assert (scores[np.arange(300), chosen] == scores.max(axis=1)).all()


def test_the_correction_cannot_see_the_pins(program):
    bits = np.random.default_rng(0).random((2000, len(program.query.atoms))) < 0.45
    code = trellis.trellises(program.layout)
    lied = replace(program.query, pins={"O1": 0, "O2": 1}, excited=(), target_weight=0)
    honest, misled = (corrected(Samples.of(query, bits), code) for query in (program.query, lied))
    assert (honest.lanes == misled.lanes).all()
    assert (honest.lanes != Samples.of(program.query, bits).lanes).any()
    assert honest.witness.mean() == pytest.approx(3 / 8, abs=0.08)


def test_ties_favour_no_row(layouts):
    layout = layouts[1]
    atom = layout.ports[0].atom
    row = optima(layout, {})[0]
    other = next(each for each in optima(layout, {}) if each[atom] != row[atom])
    # One atom speaks for each of the two values of the input, as strongly.
    against = int(np.flatnonzero((row != other) & (row != row[atom]))[0])
    seen = {k: np.full(500, 255, np.uint8) for k in (atom, against)}
    seen |= {int(k): np.full(500, 255 * row[k], np.uint8) for k in np.flatnonzero(row == other)}
    lanes = likeliest(trellis.trellises(layout), seen, [atom], np.random.default_rng(0))
    assert np.unpackbits(lanes[atom]).mean() == pytest.approx(0.5, abs=0.03)


def test_random_shots_beat_the_control_no_more_often_than_the_interval_allows(program):
    random, atoms = np.random.default_rng(0), len(program.query.atoms)
    runs = (Samples.of(program.query, random.random((200, atoms)) < 0.4) for _ in range(400))
    claims = sum(correction_report(samples).advantage.low > 0 for samples in runs)
    assert binomtest(claims, 400, 0.025, alternative="greater").pvalue > 0.01


@pytest.mark.parametrize("density", [0, 0.1, 0.47, 1])
def test_the_control_has_the_runs_density_and_no_correlation(program, density):
    bits = np.random.default_rng(0).random((20_001, 1)) < np.full(len(program.query.atoms), density)
    control = np.unpackbits(Samples.of(program.query, bits).control.lanes, axis=1, count=len(bits))
    assert control.mean(axis=1) == pytest.approx(bits.mean(), abs=0.015)
    assert (control[0] & control[1]).mean() == pytest.approx(bits.mean() ** 2, abs=0.015)


def test_a_flipped_input_is_mended_apart_from_the_counts_and_the_verdict(program):
    bits = optima(program.layout, SUM_1_CARRY_0).repeat(30, axis=0)
    bits[:, program.query.atoms.index(program.layout.ports[0].atom)] ^= True
    result = cam.decode(shots_of(program, bits))
    assert (result.verdict, result.shots.witness, result.witnesses) == ("unknown", 0, ())
    assert result.corrected.witness == sum(each.count for each in result.corrected.witnesses) > 60
    assert all(sum(each.inputs.values()) == 1 for each in result.corrected.witnesses)
    for words in (
        "raw 0.0% | corrected",
        "guessing 37.5%",
        "the atoms beat the control",
        "only after correction",
    ):
        assert words in summary(result)


@pytest.mark.parametrize("pins", [{"O1": 1}, {"O1": 0}, {"O1": 1, "I1": 1}, {"I2": 0}])
def test_an_optimal_sample_stays_a_witness(layouts, pins):
    for layout in layouts[:3]:
        samples = Samples.of(cam.pin(layout, pins), optima(layout, pins).repeat(20, axis=0))
        assert correction_report(samples).witness == samples.count


def test_a_wide_layout_is_left_out_with_a_note(program, monkeypatch):
    monkeypatch.setattr(trellis, "MAX_STATES", 1)
    result = cam.decode(shots_of(program, optima(program.layout, SUM_1_CARRY_0)))
    assert result.corrected is None and result.verdict == "sat"
    assert "too wide" in result.notes[-1]


def test_many_inputs_are_corrected_without_listing_their_rows():
    query = cam.pin(cam.compile_circuit(cam.parse_circuit(" ^ ".join(f"x{k}" for k in range(40))), effort=0))
    rows = exact_optima(query, most=50, time_limit=60).sets
    inner = query.atoms.index(query.layout.ports[20].atom)
    rows[:, inner] ^= True
    samples = Samples.of(query, rows)
    assert not samples.witness.any()
    assert correction_report(samples).witness == 50


@pytest.mark.parametrize(("which", "pins"), [(1, SUM_1_CARRY_0), (2, {"O2": 1})])
def test_the_estimate_undoes_readout_errors_and_its_interval_covers(layouts, which, pins):
    """Most other states lack one atom, so that dividing by the chance of a clean reading would be wrong."""
    query, rows, random = (
        cam.pin(layouts[which], pins),
        optima(layouts[which], pins),
        np.random.default_rng(1),
    )
    noise, found = Noise(ground_detection_error=0.02, rydberg_detection_error=0.05), []
    for _ in range(60):
        bits = rows[random.integers(len(rows), size=1000)]
        spoiled = np.flatnonzero(random.random(1000) < 0.6)
        bits[spoiled, (bits[spoiled] * random.random(bits[spoiled].shape)).argmax(axis=1)] = False
        samples = Samples.of(query, bits ^ (random.random(bits.shape) < np.where(bits, 0.05, 0.02)))
        found.append(optimal_before_readout(samples, rate(int(samples.optimal.sum()), 1000), noise))
    assert np.mean([each.value for each in found]) == pytest.approx(0.4, abs=0.015)
    assert sum(each.low < 0.4 < each.high for each in found) >= 54


def test_only_shots_with_readout_errors_get_the_estimate(layouts):
    clean, noisy = (cam.solve(layouts[0], shots=200, seed=0, noise=noise) for noise in (False, True))
    assert clean.estimated_optimal_rate is None
    assert noisy.estimated_optimal_rate.value > noisy.optimal_rate.value
    assert "before readout errors" in summary(noisy)


def test_measured_shots_of_a_program_with_the_published_figures_get_the_measured_ones(layouts):
    old, new = (cam.build_program(layouts[0], device=name) for name in ("aquila-published", "aquila"))
    shots = cam.run(new, shots=300, seed=0, noise=True)
    expected = cam.decode(shots).estimated_optimal_rate
    measured = cam.decode(shots.model_copy(update={"details": {}, "program": old}))
    assert measured.estimated_optimal_rate == cam.decode(shots, old).estimated_optimal_rate == expected
    assert "measured figures" in measured.notes[-1]


def test_the_estimate_claims_nothing_at_the_edges(program):
    best = optima(program.layout, SUM_1_CARRY_0).repeat(50, axis=0)
    assert cam.decode(shots_of(program, best)).estimated_optimal_rate is None
    best[:, :2] ^= True
    assert cam.decode(shots_of(program, best[::50])).estimated_optimal_rate.low == 0


def test_the_control_of_a_large_run_keeps_a_faint_density(program):
    bits = np.random.default_rng(0).random((200_000, len(program.query.atoms))) < 0.0019
    assert Samples.of(program.query, bits).control.density == pytest.approx(0.0019, rel=0.06)
