from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from camera_hw.circuit.netlist import Circuit, Gate
from camera_hw.decoding.decode import decode
from camera_hw.decoding.repair import repaired
from camera_hw.decoding.result import Result
from camera_hw.decoding.samples import Samples
from camera_hw.decoding.summary import summary
from camera_hw.decoding.witnesses import MAX_WITNESSES, tally
from camera_hw.errors import InputError
from camera_hw.layout.query import pin
from camera_hw.program.build import build_program
from camera_hw.shots.model import Shots
from tests.measurements import random_shots
from tests.tiny_layouts import or_layout

SAMPLES = Path(__file__).parents[1] / "samples"


def one_by_one(shots):
    """The design's definitions, on one sample at a time."""
    program, layout = shots.program, shots.program.layout
    size, counts, witnesses, weights = program.sites_per_copy, Counter(), Counter(), Counter()
    for (bits, present), start in product(
        zip(shots.rydberg, shots.present, strict=True), range(0, len(shots.filling), size)
    ):
        counts["total"] += 1
        if "0" in present[start : start + size]:
            continue
        sampled = {program.site_atoms[k] for k in range(start, start + size) if bits[k] == "1"}
        weight = sum(layout.atoms[atom].weight for atom in sampled)
        independent = not any(a in sampled and b in sampled for a, b in layout.edges)
        excited = sampled | set(program.query.excited)
        inputs = {p.name: int((p.atom in excited) ^ p.negated) for p in layout.ports if p.role == "input"}
        witness = program.pins.items() <= (inputs | layout.circuit.evaluate(inputs)).items()
        optimal = independent and weight == program.target_weight
        counts.update(loaded=1, independent=int(independent), optimal=int(optimal), witness=int(witness))
        weights[weight, independent] += 1
        witnesses[tuple(inputs.values())] += witness
    return +counts, +witnesses, weights


@given(
    pins=st.sampled_from([{}, {"y": 1}, {"y": 0}, {"a": 1}, {"b": 0}, {"a": 0, "y": 1}, {"b": 1, "y": 0}]),
    tile=st.booleans(),
    count=st.integers(0, 40),
    seed=st.integers(0, 99),
)
def test_counts_follow_their_definitions(pins, tile, count, seed):
    shots = random_shots(build_program(or_layout(), pins, tile=tile), count, seed=seed)
    result = decode(shots)
    counts, witnesses, weights = one_by_one(shots)
    assert +Counter(result.shots.model_dump()) == counts
    assert {tuple(found.inputs.values()): found.count for found in result.witnesses} == witnesses
    assert all(found.outputs == {"y": found.inputs["a"] | found.inputs["b"]} for found in result.witnesses)
    assert [(row.independent, row.violating) for row in result.histogram] == [
        (weights[weight, True], weights[weight, False]) for weight in sorted({w for w, _ in weights})
    ]
    assert result.verdict == ("sat" if witnesses else "unknown")
    assert result.paid_shots * result.copies == result.shots.total


def test_samples_without_a_witness_give_a_bound_and_never_unsat():
    result = decode(random_shots(build_program(or_layout(), {"b": 1, "y": 0}), 300, missing=0))
    assert (result.verdict, result.witnesses, result.budget) == ("unknown", (), None)
    assert (1 - result.witness_rate.high) ** 300 == pytest.approx(0.05)
    assert "below 0.99%" in result.reason


def test_a_witness_is_priced_by_paid_shots_however_many_copies_give_one():
    program = build_program(or_layout(), tile=True)
    miss = np.zeros(program.sites_per_copy, dtype=bool)
    miss[-1] = True  # a = 0, and b's port is negated
    lucky, unlucky = np.tile(~miss, program.copies), np.tile(miss, program.copies)
    result = decode(
        Shots.from_arrays(np.array([lucky] * 10 + [unlucky] * 90), source="test", program=program)
    )
    assert result.shots.witness == 10 * program.copies
    assert (result.budget.shots, result.budget.cost_usd) == (44, 0.74)  # 0.9^43 > 0.01 > 0.9^44
    assert result.budget.shots_high > 44


def test_the_best_shot_is_an_optimum_of_the_whole_layout():
    layout = or_layout()
    result = decode(random_shots(build_program(layout, {"a": 1}), 500))
    assert sum(layout.atoms[atom].weight for atom in result.best_shot) == layout.reference_weight
    assert not any({a, b} <= set(result.best_shot) for a, b in layout.edges)


def test_repair_gives_maximal_independent_sets_and_keeps_those_it_is_given():
    layout = or_layout()
    bits = np.array(list(product([False, True], repeat=8)))
    mended = repaired(Samples.of(pin(layout, {}), bits))
    graph = layout.to_networkx()
    for number, row in enumerate(bits):
        before, after = set(np.flatnonzero(row)), set(mended.excited_atoms(number))
        assert all((atom in after) != bool(after & set(graph[atom])) for atom in graph)
        assert before <= after or graph.subgraph(before).number_of_edges()


def test_repair_is_reported_apart_and_changes_nothing_else():
    shots = random_shots(build_program(or_layout()), 400)
    raw, both = decode(shots), decode(shots, repair=True)
    assert both.model_copy(update={"repair": None}) == raw
    assert raw.shots.optimal < both.repair.optimal <= both.repair.witness <= raw.shots.loaded
    assert 0 < both.repair.random_optimal <= both.repair.random_witness
    with pytest.raises(InputError, match="needs the program"):
        decode({"01": 1}, rydberg_bit=1, repair=True)


@pytest.mark.parametrize("width", [0, 1, 9, 64, 65, 130])
def test_witnesses_of_any_width_are_counted_and_capped(width):
    names = tuple(f"x{k}" for k in range(width))
    circuit = Circuit(inputs=names, outputs=("y",), gates=(Gate("y", "XOR" if width else "CONST0", names),))
    rng = np.random.default_rng(width)
    rows = (rng.random((6000, width)) < 0.5)[rng.integers(0, 6000, 12000)]
    expected = Counter(map(tuple, rows.tolist()))
    listed, distinct = tally(circuit, rows)
    assert distinct == len(expected)
    assert [found.count for found in listed] == sorted(expected.values(), reverse=True)[:MAX_WITNESSES]
    assert all(expected[tuple(found.inputs.values())] == found.count for found in listed)
    assert all(found.outputs["y"] == sum(found.inputs.values()) % 2 for found in listed)


def test_a_saved_result_comes_back_whole(tmp_path):
    result = decode(random_shots(build_program(or_layout()), 50), repair=True)
    result.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json") == result


def test_version_1_files_still_open():
    result = Result.load(SAMPLES / "result-v1.json")
    assert (result.verdict, result.program.pins) == ("sat", {"y": 1})
    assert decode(SAMPLES / "shots-v1.json").shots == result.shots


def test_the_summary_is_short_and_labels_a_rehearsal():
    shots = random_shots(build_program(or_layout()), 100)
    text = summary(decode(shots.model_copy(update={"rehearsal": True, "source": "\x1b[2Jx\ny"})))
    assert text.startswith("REHEARSAL")
    assert "75.0% of uniformly random inputs" in text
    assert r"\x1b[2Jx\ny" in text
    assert len(text.splitlines()) <= 20
