"""No test rests on the machine's speed: the clock is stopped, or stepped by hand."""

import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import camera_hw as cam
from camera_hw.cli.app import main

LAYOUT = cam.Program.load(Path(__file__).parents[1] / "samples" / "program-v1.json").layout
QUICK = {"time_limit": 1, "tile": False, "detuning": "two-level", "schedule": "short"}


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    monkeypatch.setattr("camera_hw.advice.budget.monotonic", lambda: 0.0)


def noisier(**figures):
    aquila = cam.load_device()
    return aquila.model_copy(update={"noise": aquila.noise.model_copy(update=figures)})


def test_each_options_flags_build_it_again_and_the_best_is_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for realisations in ("_FEWEST", "_ENOUGH", "_MOST"):
        monkeypatch.setattr(f"camera_hw.advice.race.{realisations}", 4)
    source, found = "a | b", []
    monkeypatch.setattr(cam.Advice, "program", property(lambda it: found.append(it) or it.options[0].program))
    given = ["--no-tile", "--no-simplify", "--device", "aquila-tall", "--effort", "0.05", "--seed", "3"]
    assert main(["advise", source, "-o", "best.json", "--time-limit", "40", "--json", *given]) == 0
    options = json.loads(capsys.readouterr().out)["options"]
    assert options[0]["witness_rate"].keys() == {"value", "low", "high"}
    assert cam.Program.load("best.json") == found[0].options[0].program
    for option, built in zip(options, found[0].options, strict=True):
        assert main(["program", source, *option["flags"], "-o", "again.json"]) == 0
        assert cam.Program.load("again.json") == built.program
    tried = {word for option in options for word in option["flags"]}
    assert tried >= {"--propagate", "global", "per-site", "short", "--advised", "--seed"}
    assert not all("--propagate" in option["flags"] for option in options)
    costs = [option["cents_per_witness"] for option in options[1:]]
    assert costs == sorted(costs)
    assert any("`advise` chose" in note for note in cam.decode(cam.run("best.json", shots=10)).notes)


@pytest.mark.parametrize("exact_up_to", [16, 0], ids=["emulator", "mps"])
def test_the_rate_and_the_cost_are_those_of_a_whole_noisy_run(monkeypatch, exact_up_to):
    monkeypatch.setattr("camera_hw.advice.entrant.EXACT_UP_TO", exact_up_to)
    device = noisier(filling_error=0.06)
    (option,) = cam.advise(
        LAYOUT, device=device, propagate=False, **QUICK | {"tile": True, "time_limit": 4}
    ).options
    result = cam.decode(cam.run(option.program, shots=1000, noise=True, seed=1, accuracy="fast"))
    assert option.copies > 1 and option.loaded < 0.9 and "DEVICE_FILE" in option.flags
    assert option.witness_rate.low < result.witness_rate.value < option.witness_rate.high
    assert option.cents_per_witness == pytest.approx(1030 / result.shots.witness, rel=0.08)
    assert option.random_rate == result.random_rate


def test_an_executor_that_pickles_gives_the_same_advice():
    class Remote(ThreadPoolExecutor):
        sent = 0

        def submit(self, *call):
            self.sent += 1
            return super().submit(*pickle.loads(pickle.dumps(call)))

    with Remote(3) as remote:
        advice = cam.advise(LAYOUT, executor=remote, **QUICK)
    assert advice == cam.advise(LAYOUT, **QUICK)
    assert advice.options[0].propagation.trivial and "† No test of a search" in advice.table
    assert remote.sent == sum(option.realisations for option in advice.options)


def test_when_the_time_is_up_the_first_option_is_all_there_is(monkeypatch):
    monkeypatch.setattr("camera_hw.advice.budget.monotonic", itertools.count(0, 100).__next__)
    advice = cam.advise(LAYOUT, detuning="per-site", tile=False, time_limit=60)
    assert [option.realisations for option in advice.options] == [4]
    assert "The time ran out" in str(advice) and any("--time-limit" in note for note in advice.notes)


def test_the_time_limit_stops_the_compiler_too(monkeypatch):
    monkeypatch.setattr("camera_hw.advice.budget.monotonic", itertools.count(0, 100).__next__)
    with pytest.raises(cam.InputError, match="time ran out before a layout was found"):
        cam.advise("multiplier-2x2", {})


def test_a_readout_that_tosses_coins_is_not_said_to_beat_guessing():
    blind = noisier(ground_detection_error=0.5, rydberg_detection_error=0.5)
    advice = cam.advise(LAYOUT, device=blind, **QUICK)
    assert advice.verdict.startswith("NO OPTION") and not any(each.beats_guessing for each in advice.options)


def test_with_no_solution_it_says_not_to_pay():
    advice = cam.advise("unsat", propagate=False, simplify=False, effort=0.05, **QUICK)
    assert advice.verdict.startswith("DO NOT PAY") and advice.options[0].cents_per_witness is None


def test_where_every_input_is_a_witness_optimal_samples_count():
    advice = cam.advise(LAYOUT, {}, **QUICK)
    assert advice.ranked_by == "optimal" and "--free" in advice.options[0].flags
    assert "cents/optimal" in advice.table


@pytest.mark.parametrize(
    ("source", "options", "said"),
    [
        ("a & ~a", {}, "nothing to pay for: .* unsat"),
        ("a | ~a", {}, "nothing to pay for: .* is sat"),
        ("a ^ b ^ c", {"device": "tiny"}, "No option gives a program for tiny. No layout fits"),
        ("a & b", {"time_limit": 0}, "above 0"),
        ("a & b", {"detuning": "local"}, "two-level or per-site"),
        ("a & b", {"schedule": "paper"}, "for emulation only"),
    ],
)
def test_it_says_why_there_is_no_advice(source, options, said):
    if "device" in options:
        aquila = cam.load_device()
        limits = aquila.limits.model_copy(update={"width": 4.0, "height": 4.0})
        options = {"device": aquila.model_copy(update={"name": "tiny", "limits": limits}), "effort": 0}
    with pytest.raises(cam.InputError, match=said):
        cam.advise(source, **options)
