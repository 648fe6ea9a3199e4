import pytest
from scipy.stats import binomtest

from camera_hw.circuit.netlist import Circuit, Gate
from camera_hw.circuit.readers.read import read_circuit
from camera_hw.decoding.statistics import budget, random_rate, rate
from camera_hw.device.profile import load_device


@pytest.mark.parametrize(("hits", "trials"), [(1, 1), (1, 1000), (37, 100), (100, 100), (0, 1), (0, 1000)])
def test_intervals_agree_with_scipy(hits, trials):
    theirs = binomtest(hits, trials, alternative="two-sided" if hits else "less").proportion_ci()
    ours = rate(hits, trials)
    assert (ours.value, ours.low, ours.high) == pytest.approx((hits / trials, *theirs))


@pytest.mark.parametrize(
    ("name", "pins", "share"),
    [
        ("three-gate", {"O1": 1}, 0.5),
        ("three-gate", {}, 1),
        ("three-gate", {"I1": 0, "O1": 1}, 0.75),
        ("full-adder", {"O1": 1, "O2": 1}, 0.125),
        ("unsat", {"O1": 1}, 0),
    ],
)
def test_luck_is_exact_for_few_inputs(name, pins, share):
    found = random_rate(read_circuit(name), pins)
    assert found.low == found.value == found.high == share


def test_luck_is_sampled_for_many_inputs():
    names = tuple(f"x{k}" for k in range(40))
    circuit = Circuit(inputs=names, outputs=("y",), gates=(Gate("y", "AND", names[-4:]),))
    found = random_rate(circuit, {"y": 1, "x39": 1})
    assert 0.115 < found.low < found.value < found.high < 0.135


def test_the_budget_pays_for_each_task():
    device = load_device()
    assert (budget(100, 100, device).shots, budget(90, 100, device).shots) == (1, 2)
    rare = budget(1, 1000, device)
    assert (rare.shots, rare.cost_usd) == (4603, 47.53)
