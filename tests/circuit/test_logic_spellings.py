"""Expressions as logicians and sympy write them."""

import random

import pytest

from camera_hw.circuit.readers.read import parse_circuit, read_circuit
from camera_hw.errors import InputError
from tests.circuit.tables import table_of, tables

AND, OR = "\N{LOGICAL AND}", "\N{LOGICAL OR}"


@pytest.mark.parametrize(
    ("text", "function"),
    [
        (f"¬a {AND} b {OR} c", lambda a, b, c: (not a and b) or c),
        (f"a ⊕ b {AND} c", lambda a, b, c: a ^ (b & c)),
        (r"a /\ b \/ ~c", lambda a, b, c: (a and b) or not c),
        (r"a\/b/\c", lambda a, b, c: a or (b and c)),
        ("a·b·c", lambda a, b, c: a and b and c),
        ("a → b → c", lambda a, b, c: not a or not b or c),
        ("a -> b <-> c", lambda a, b, c: (a <= b) == c),
        ("a=>b or c", lambda a, b, c: a <= b | c),
        (f"(a ⇔ b) {AND} (c {OR} ⊥)", lambda a, b, c: a == b and c),
        ("Not(a) & b | c", lambda a, b, c: (not a and b) or c),
        ("not(a) & b | c", lambda a, b, c: not (a & b | c)),
        ("AND(NOT(a), or (b, c))", lambda a, b, c: not a and (b or c)),
        ("a And (b Or (c))", lambda a, b, c: a and (b or c)),
        ("Equivalent(a, b, c)", lambda a, b, c: a == b == c),
        ("Nor(a) ^ Xnor(ite, c)", lambda a, b, c: a ^ b ^ c),
    ],
)
def test_spellings_read_alike_as_an_argument_and_in_a_file(text, function, tmp_path):
    (tmp_path / "f.expr").write_text(text, encoding="utf-8")
    for circuit in (read_circuit(text), read_circuit(tmp_path / "f.expr"), parse_circuit(text)):
        assert tables(circuit) == {"out": table_of(function, 3)}


def test_what_sympy_prints_is_read_as_sympy_means_it():
    sympy = pytest.importorskip("sympy")
    logic, symbols, rng = sympy.logic.boolalg, sympy.symbols("a b c d"), random.Random(0)
    counts = {"Not": 1, "Implies": 2, "ITE": 3}

    def draw(depth):
        if not depth:
            return rng.choice(symbols)
        name = rng.choice([*counts, "And", "Or", "Xor", "Nand", "Nor", "Xnor", "Equivalent"])
        return getattr(logic, name)(*(draw(depth - 1) for _ in range(counts.get(name, rng.randint(2, 3)))))

    for formula in (draw(2) for _ in range(40)):
        circuit = read_circuit(str(formula), format="expr")
        for row in range(16):
            values = {symbol: row >> k & 1 for k, symbol in enumerate(symbols)}
            given = {symbol.name: bit for symbol, bit in values.items() if symbol.name in circuit.inputs}
            assert circuit.evaluate(given)["out"] == bool(formula.subs(values)), formula


def test_a_sympy_object_is_told_to_become_a_string():
    sympy = pytest.importorskip("sympy")
    for read in (read_circuit, parse_circuit):
        with pytest.raises(InputError, match=r"str\(formula\)"):
            read(sympy.And(*sympy.symbols("a b")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a ↔ b ↔ c", "two readings"),
        ("a ⊼ b", "unexpected '⊼'.*Nand"),
        ("a·b + c", r"unexpected '\+'"),
        ("a >> b", "unexpected '>>'.*Implies"),
        ("Majority(a, b, c)", "'Majority' is no function"),
        ("ITE(a, b)", "must be 3"),
        ("And(a, (b, c))", "unexpected ','"),
        ("And(a, b", "never closed"),
        ("Or()", "unexpected"),
    ],
)
def test_the_rest_is_refused_by_name(text, cause):
    with pytest.raises(InputError, match=cause):
        read_circuit(text)
