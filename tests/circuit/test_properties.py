import random
import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from camera_hw.circuit.netlist import Circuit, Gate
from camera_hw.circuit.readers.read import parse_circuit
from camera_hw.circuit.readers.verilog import design
from camera_hw.circuit.readers.verilog import read as verilog
from camera_hw.errors import CameraWarning, InputError
from tests.circuit import writers
from tests.circuit.tables import table_of, tables

SAMPLES = {path.name: path.read_bytes() for path in sorted((Path(__file__).parent / "samples").iterdir())}
SAMPLES["chain.aig"] = writers.aig(writers.chain(5))
SAMPLES |= {
    path.name: path.read_bytes() for path in sorted(Path(__file__).parent.glob("everyday_logic/abc-*"))
}


@st.composite
def circuits(draw):
    inputs = [f"n{k}" for k in range(draw(st.integers(1, 5)))]  # the names that the readers make up too
    nets, gates = list(inputs), []
    for k in range(draw(st.integers(1, 12))):
        op = draw(st.sampled_from(["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "BUF", "NOT"]))
        operands = st.lists(st.sampled_from(nets), min_size=1, max_size=1 if op in ("BUF", "NOT") else 4)
        gates.append(Gate(f"g{k}", op, tuple(draw(operands))))
        nets.append(f"g{k}")
    outputs = draw(st.lists(st.sampled_from(nets[len(inputs) :]), min_size=1, unique=True))
    return Circuit(inputs=tuple(inputs), outputs=tuple(outputs), gates=tuple(gates))


@pytest.mark.parametrize("write", writers.WRITERS)
@given(circuits())
def test_written_circuits_read_back(write, circuit):
    read = parse_circuit(write(circuit))
    assert (read.inputs, read.outputs, tables(read)) == (circuit.inputs, circuit.outputs, tables(circuit))


@given(circuits(), st.lists(st.integers(0, 255), min_size=5, max_size=5))
def test_written_expressions_read_back(circuit, lanes):
    inputs = dict(zip(circuit.inputs, lanes, strict=False))
    found = parse_circuit(writers.expression(circuit), format="expr").simulate(inputs, 255)
    expected = circuit.simulate(inputs, 255)
    assert all(found[gate.name] == expected[gate.name] for gate in circuit.gates)


@given(st.lists(st.lists(st.sampled_from([-4, -3, -2, -1, 1, 2, 3, 4]), max_size=4), max_size=8))
def test_written_clauses_read_back(clauses):
    def holds(*bits):
        return all(any(bits[abs(literal) - 1] == (literal > 0) for literal in clause) for clause in clauses)

    assert tables(parse_circuit(writers.dimacs(4, clauses))) == {"o0": table_of(holds, 4)}


@given(st.integers(0, 2**16 - 1))
def test_a_look_up_table_is_its_truth_table(table):
    text = f"INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nOUTPUT(y)\ny = LUT 0x{table:04x} (a, b, c, d)"
    assert tables(parse_circuit(text)) == {"y": f"{table:016b}"[::-1]}


@pytest.mark.parametrize("write", writers.WRITERS)
def test_a_long_chain_needs_no_recursion(write):
    chain = writers.chain(10_000)
    assert tables(parse_circuit(write(chain))) == tables(chain)


def mutated(data, rng):
    pieces = re.findall(rb"\w+|\W", data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        new = [b"", rng.choice(pieces), rng.randbytes(1), b"9" * rng.choice([1, 10, 5000]), pieces[at] * 2]
        pieces[at] = rng.choice(new)
    return b"".join(pieces[: rng.choice([len(pieces)] * 4 + [at + 1])])


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mutated_file_gives_a_circuit_or_a_one_line_refusal(name, monkeypatch):
    # Only our own Verilog parser: Yosys would take a second for each file that it refuses.
    monkeypatch.setattr(verilog, "parse", lambda text, source, *_: design.parse(text, source))
    rng, refused = random.Random(0), 0
    for _ in range(500):
        try:
            with warnings.catch_warnings(action="ignore", category=CameraWarning):
                parse_circuit(mutated(SAMPLES[name], rng), name=name)
        except InputError as error:
            assert str(error).startswith(name) and str(error).isprintable() and len(str(error)) < 500
            refused += 1
    assert 0 < refused < 500


@given(st.sets(st.integers(0, 7)))
def test_a_cover_of_single_rows_is_its_truth_table(ones):
    rows = "".join(f"{row:03b} 1\n" for row in ones)
    circuit = parse_circuit(f".inputs a b c\n.outputs y\n.names c b a y\n{rows}.end")
    assert tables(circuit) == {"y": "".join(str(int(row in ones)) for row in range(8))}
