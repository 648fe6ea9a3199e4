import itertools

import pytest

from camera_hw.circuit.builder import build_circuit, inputs
from camera_hw.circuit.examples import BUILT_IN, array_multiplier
from camera_hw.errors import InputError
from tests.circuit.tables import table_of, tables


def test_operators_and_constants_mean_what_they_do_on_bits():
    def function(a, b, c):
        return (a & b & 1) ^ (0 | ~b | c) ^ (1 ^ a)

    assert tables(build_circuit(function(*inputs("a", "b", "c")))) == {"out": table_of(function, 3)}


def test_inputs_keep_their_declared_order_unless_given():
    z, unused, a = inputs("z", "unused", "a")
    assert build_circuit(a & z).inputs == ("z", "a")
    assert build_circuit(a & z, inputs=[a, unused, z]).inputs == ("a", "unused", "z")


def test_outputs_may_be_inputs_constants_or_shared():
    a, n1 = inputs("a", "n1")
    both = ~(a & n1)
    circuit = build_circuit({"a": a, "copy": a, "one": 1, "y": both, "z": both})
    assert tables(circuit) == {"a": "0101", "copy": "0101", "one": "1111", "y": "1110", "z": "1110"}


def test_a_deep_chain_needs_no_recursion():
    a, b = inputs("a", "b")
    for _ in range(10_001):
        a ^= b
    assert tables(build_circuit(a)) == {"out": "0110"}


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda a, b: a and b, "in place of `and`"),
        (lambda a, b: a & (a == b), "cannot be compared"),
        (lambda a, b: a & 2, "0 or 1"),
        (lambda a, b: inputs("a b"), "one word"),
        (lambda a, b: build_circuit(a & inputs("a")[0]), "Two inputs are called 'a'"),
        (lambda a, b: build_circuit(a & b, inputs=[a]), "depend on 'b'"),
        (lambda a, b: build_circuit(a, inputs=[~a]), "List only signals"),
        (lambda a, b: build_circuit({"a": a & b}), "already an input"),
        (lambda a, b: array_multiplier(0), "1 to 256"),
    ],
)
def test_mistakes_are_explained(mistake, cause):
    with pytest.raises(InputError, match=cause):
        mistake(*inputs("a", "b"))


def test_built_in_circuits_compute_their_functions():
    assert tables(BUILT_IN["three-gate"]()) == {"O1": table_of(lambda a, b, c: (a & b) ^ (b | c), 3)}
    assert tables(BUILT_IN["unsat"]()) == {"O1": "00"}
    assert tables(BUILT_IN["full-adder"]()) == {"O1": "01101001", "O2": "00010111"}
    assert tables(BUILT_IN["multiplier"]()) == {
        f"O{k + 1}": table_of(lambda a0, b0, a1, b1, k=k: (a0 + 2 * a1) * (b0 + 2 * b1) >> k, 4)
        for k in range(4)
    }


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
def test_the_array_multiplier_multiplies(bits):
    found = tables(array_multiplier(bits))
    assert list(found) == [f"p{k}" for k in range(2 * bits)]
    for a, b in itertools.product(range(1 << bits), repeat=2):
        assert sum(int(table[a | b << bits]) << k for k, table in enumerate(found.values())) == a * b
