"""Reading for the compiler gives up early. Each file ends in a fault that a reader would otherwise meet."""

import pytest

from camera_hw.circuit.draft import Ceiling, reading_up_to
from camera_hw.circuit.netlist import Circuit
from camera_hw.circuit.readers.read import parse_circuit
from camera_hw.compiler.compile import MAX_PORTS, compile_circuit
from camera_hw.errors import InputError
from tests.circuit import writers

LOW = Ceiling(gates=50, ports=20, gates_mend="too many gates", ports_mend="too many ports")


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("p cnf 2 100\n?", "gates"),
        ("p cnf 2 1\n" + "1 -2 " * 50 + "?", "gates"),
        ("p cnf 2 40\n" + "1 -2 1 0\n" * 39 + "?", "gates"),
        ("aag 102 2 0 1 100\n?", "gates"),
        (writers.bench(writers.chain(100)) + "\n?", "gates"),
        (writers.blif(writers.chain(100)) + "\n?", "gates"),
        (".i 9\n.o 1\n" + "111111111 1\n" * 60 + "?", "gates"),
        ("INORDER = a;\ny = " + "a * " * 60 + "?;", "gates"),
        ("a & (" * 60 + "?", "gates"),
        ("p cnf 21 1\n?", "ports"),
        ("aig 21 21 0 1 0\n?", "ports"),
        (".i 2\n.o 21\n?", "ports"),
        ("".join(f"INPUT(i{k})\n" for k in range(21)) + "?", "ports"),
    ],
    ids=lambda text: text[:12],
)
def test_reading_stops_at_the_ceiling(text, what):
    with reading_up_to(LOW), pytest.raises(InputError, match=f"too many {what}"):
        parse_circuit(text)


@pytest.mark.parametrize("write", writers.WRITERS)
def test_the_ceiling_changes_nothing_below_it_or_after_it(write):
    with reading_up_to(LOW):
        small = parse_circuit(write(writers.chain(10)))
    assert small == parse_circuit(write(writers.chain(10)))
    assert len(parse_circuit(write(writers.chain(100))).gates) >= 100


def test_the_compiler_limits_ports():
    names = tuple(map(str, range(MAX_PORTS + 1)))
    with pytest.raises(InputError, match=r"10,001 inputs.*up to 10,000"):
        compile_circuit(Circuit(inputs=names, outputs=names[:1], gates=()))
