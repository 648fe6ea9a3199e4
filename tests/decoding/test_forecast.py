"""The interval in which a real run's rate should fall."""

import json

import numpy as np
import pytest

import camera_hw as cam
from camera_hw.cli.app import main
from camera_hw.decoding.forecast import forecast
from camera_hw.decoding.statistics import Sharing
from camera_hw.device.noise import Provenance, RateError
from tests.tiny_layouts import or_layout


def known_to(**errors):
    record = Provenance(data="by hand", rate_error=RateError(**errors))
    return cam.load_device().model_copy(update={"fit": record})


@pytest.mark.parametrize(("truth", "error"), [(0.5, 0), (0.3, 0.2), (0.02, 0.3), (0.95, 0.4)])
def test_nine_real_runs_in_ten_fall_inside(truth, error):
    random, inside = np.random.default_rng(0), []
    for hits in random.binomial(400, truth, 40):
        found = forecast(hits / 400, 400, Sharing(), error)
        real = random.binomial(400, truth ** np.exp(error * random.standard_normal(500))) / 400
        inside.append(np.mean((found.low <= real) & (real <= found.high)))
    assert 0.86 < np.mean(inside) < 0.96


def test_no_hit_and_no_miss_leave_room():
    none, every = (forecast(share, 100, Sharing(), 0.2) for share in (0, 1))
    assert none.low == 0 < none.high < 0.1 and 0.9 < every.low < every.high == 1
    assert forecast(0, 100, Sharing(worth=0.1), 0.2).high > 2 * none.high


def test_the_text_the_page_and_the_json_show_it(tmp_path, capsys):
    program = cam.build_program(or_layout(), {"y": 1})
    shots = cam.run(program, shots=300, seed=1, noise=True, device=known_to(day=0.3, model=0.4))
    shots.save(file := tmp_path / "shots.json")
    result = cam.decode(file)
    sampled, real = result.optimal_rate, result.forecast.optimal_rate
    assert real.low < sampled.low < sampled.value == real.value < sampled.high < real.high
    words = f"optimal {real.low:.1%} to {real.high:.1%}"
    cam.save_report(result, tmp_path / "page.html")
    assert words in (tmp_path / "page.html").read_text()
    assert main(["decode", str(file)]) == 0 and words in capsys.readouterr().out
    assert main(["decode", str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["forecast"]["optimal_rate"] == dict(real)


def test_only_noisy_shots_of_a_judged_profile_have_one():
    program = cam.build_program(or_layout(), {"y": 1})
    noisy = cam.run(program, shots=30, seed=1, noise=True)
    assert cam.decode(noisy).forecast
    assert not cam.decode(noisy.model_copy(update={"rehearsal": True})).forecast
    assert not cam.decode(cam.run(program, shots=30, seed=1)).forecast
    assert not cam.decode(cam.run(program, shots=30, seed=1, noise=True, device="aquila-published")).forecast


def test_the_local_fields_error_needs_the_field_and_a_free_query_cannot_miss():
    device, widths = known_to(day=0, model=0, local=1), {}
    for mode in ("two-level", "global"):
        program = cam.build_program(or_layout(), {}, detuning=mode)
        result = cam.decode(cam.run(program, shots=300, seed=1, noise=True, device=device))
        assert result.forecast.witness_rate.low == 1
        real, sampled = result.forecast.optimal_rate, result.optimal_rate
        widths[mode] = (real.high - real.low) / (sampled.high - sampled.low)
    assert widths["global"] < 1.5 and widths["two-level"] > 2.5
