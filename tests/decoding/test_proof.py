from dataclasses import replace
from itertools import product

import pytest

from camera_hw.circuit.netlist import Circuit, Gate
from camera_hw.decoding.proof import prove, settle
from camera_hw.decoding.witnesses import MAX_WITNESSES
from camera_hw.errors import RunError
from camera_hw.layout.model import Layout
from camera_hw.layout.mwis import elimination
from camera_hw.layout.parts import Port
from camera_hw.layout.query import pin
from tests.tiny_layouts import or_layout


def padded(unused=1):
    """The OR layout, with unused inputs, a constant output, and an output that is an input."""
    base, spare = or_layout(), tuple(f"u{k}" for k in range(unused))
    ports = (
        *base.ports[:2],
        *(Port(name=name, role="input", atom=None) for name in spare),
        base.ports[2],
        Port(name="one", role="output", atom=None, constant=1),
        Port(name="a", role="output", atom=0),
    )
    gates = (*base.circuit.gates, Gate("one", "CONST1", ()))
    circuit = Circuit(inputs=("a", "b", *spare), outputs=("y", "one", "a"), gates=gates)
    return Layout(**dict(base) | {"ports": ports, "circuit": circuit})


@pytest.fixture(params=["bucket elimination", "CaDiCaL"])
def method(request, monkeypatch):
    if request.param == "CaDiCaL":
        monkeypatch.setattr(elimination, "MAX_WIDTH", -1)
    return request.param


def test_every_query_gives_exactly_its_rows_of_the_truth_table(method):
    layout, names = padded(), ("a", "b", "u0", "y", "one")
    table = [dict(zip(names, (a, b, u, a | b, 1), strict=True)) for a, b, u in product((0, 1), repeat=3)]
    for bits in product((None, 0, 1), repeat=len(names)):
        query = pin(layout, {name: bit for name, bit in zip(names, bits, strict=True) if bit is not None})
        result = settle(query) if query.decided else prove(query, time_limit=10)
        expected = [row for row in table if query.pins.items() <= row.items()]
        assert [found.inputs | found.outputs for found in result.witnesses] == expected
        assert (result.verdict, result.distinct_witnesses) == ("sat" if expected else "unsat", len(expected))
        assert "nothing was run" in result.reason if query.decided else result.details["method"] == method


@pytest.mark.parametrize(
    ("unused", "count", "said"), [(20, 3 << 20, "of 3,145,728"), (80, None, "may be more")]
)
def test_a_capped_list_says_so(unused, count, said):
    result = prove(pin(padded(unused), {"y": 1}), time_limit=10)
    assert (len(result.witnesses), result.distinct_witnesses) == (MAX_WITNESSES, count)
    assert said in result.notes[0]


def test_running_out_of_time_proves_nothing(method):
    result = prove(pin(or_layout(), {"b": 1, "y": 0}), time_limit=1e-12)
    assert (result.verdict, result.best_weight, result.distinct_witnesses) == ("unknown", None, None)
    assert "--time-limit" in result.reason


def test_an_answer_that_the_circuit_or_the_certificate_denies_is_never_given(method):
    query = pin(or_layout())
    with pytest.raises(RunError, match="misses the pins"):
        prove(replace(query, pins={"y": 0}), time_limit=10)
    with pytest.raises(RunError, match="contradicts"):
        prove(replace(query, target_weight=query.target_weight - 1), time_limit=10)
