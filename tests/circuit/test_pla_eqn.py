"""PLA and equations, against brute force on seeded random files."""

import random
import warnings

import pytest

from camera_hw.circuit.readers.read import parse_circuit
from camera_hw.errors import CameraWarning, InputError
from tests.circuit.tables import table_of, tables

PLA = ".i 2\n.o 1\n"
EQN = "INORDER = a b;\nOUTORDER = y;\n"


def marks_at(rows, output, assignment):
    return [
        marks[output]
        for cube, marks in rows
        if all(bit in ("-", str(assignment >> k & 1)) for k, bit in enumerate(cube))
    ]


def value(kind, marks):
    """0, 1, "open" or "clash", by Espresso's definition of each type."""
    if kind == "esop":
        return marks.count("1") % 2
    on, off, free = (letter in kind and mark in marks for letter, mark in zip("frd", "10-", strict=True))
    if on or off:
        return "clash" if on and off else int(on)
    return "open" if free or kind in ("fr", "fdr") else int("f" not in kind)


@pytest.mark.parametrize("kind", ["f", "fd", "fr", "fdr", "r", "dr", "esop"])
def test_random_tables_match_brute_force(kind):
    rng, read = random.Random(kind), 0
    for _ in range(200):
        inputs, outputs, bits = rng.randint(1, 4), rng.randint(1, 3), rng.choice(["01", "01-"])
        rows = [
            ("".join(rng.choices(bits, k=inputs)), "".join(rng.choices("01-~", k=outputs)))
            for _ in range(rng.randint(0, 9))
        ]
        body = "".join(cube + rng.choice([" ", "|", "", "\t", "\n"]) + marks + "\n" for cube, marks in rows)
        text = f".i {inputs}\n.o {outputs}\n.type {kind}\n.p {len(rows)}\n{body}.e\n"
        model = {
            f"z{k}": [value(kind, marks_at(rows, k, m)) for m in range(1 << inputs)] for k in range(outputs)
        }
        if any("clash" in column for column in model.values()):
            with pytest.raises(InputError, match="is 1 here and 0 on line"):
                parse_circuit(text)
            continue
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = tables(parse_circuit(text))
        read += 1
        notes = " ".join(str(note.message) for note in caught)
        for k, (name, column) in enumerate(model.items()):
            assert found[name] == "".join("1" if bit == 1 else "0" for bit in column)
            dashed = kind in ("fd", "dr") and any(marks[k] == "-" for _, marks in rows)
            assert (f"'{name}'" in notes) == ("open" in column or dashed)
    assert read > 50


def random_formula(rng, names, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(["", "", "!"]) + rng.choice([*names, *names, "0", "1"])
    text = random_formula(rng, names, depth - 1)
    for _ in range(rng.randint(1, 2)):
        text += rng.choice([" * ", "*", " + ", "\n+", " ^ "]) + random_formula(rng, names, depth - 1)
    return rng.choice(["{}", "({})", "!({})"]).format(text)


def test_random_equations_match_python():
    rng = random.Random(0)
    spelling = str.maketrans({"!": "~", "*": "&", "+": "|", "\n": " "})
    for _ in range(300):
        t, y = random_formula(rng, "abc", 2), random_formula(rng, "abct", 3)
        statements = ["INORDER = a\n b c;", "OUTORDER = y;", f"t = {t};", f"y = {y}; # a note; y = 0"]
        rng.shuffle(statements)
        model = eval(f"lambda a, b, c: (lambda t: {y})({t})".translate(spelling))
        assert tables(parse_circuit("\n".join(statements), format="eqn")) == {"y": table_of(model, 3)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("title\n.i 2\n.o 2\n.p 1\n  1 2 | 4 3 # note\n", {"z0": "0101", "z1": "0000"}),
        (".model m\n.I 2\n.O 1\n.ilb a\n b\n.olb y\n.phase 0\n.pair 1 (a b)\n1\n0 1\n.end", {"y": "0100"}),
        (".i 2\n.o 2\n.ilb a b\n.ob a y\n1- 10\n-- 01\n.e", {"a": "0101", "y": "1111"}),
        (".i 0\n.o 1\n 1\n.e", {"z0": "1"}),
        (PLA + ".type fr\n0- 0\n1- 1\n.e", {"z0": "0101"}),
        ("INORDER = 22 or;OUTORDER = 22 $a.b[0];$a.b[0] = !22*or;", {"22": "0101", "$a.b[0]": "0010"}),
    ],
)
def test_spellings(text, expected, recwarn):
    assert tables(parse_circuit(text, format="eqn" if ";" in text else "pla")) == expected and not recwarn


def test_unlabelled_ports_have_abcs_names():
    circuit = parse_circuit(".i 10\n.o 11\n.e")
    assert (circuit.inputs[0], circuit.outputs[0], circuit.outputs[-1]) == ("x0", "z00", "z10")


@pytest.mark.parametrize(
    ("text", "note", "expected"),
    [
        (PLA + "1- -\n11 1\n.e", "don't-cares of 'z0' are read as 0", {"z0": "0001"}),
        (PLA + ".p 2\n11 1\n.e", "promises 2 rows", {"z0": "0001"}),
        (PLA + "11 1\n", "cut off", {"z0": "0001"}),
        (PLA + "#.phase 0\n11 1\n.e", "inverted", {"z0": "0001"}),
        (PLA + ".ilb a b\n.ob a\n11 1\n.e", "two ports", {"a_2": "0001"}),
    ],
)
def test_tables_that_are_read_with_a_note(text, note, expected):
    with pytest.warns(CameraWarning, match=note):
        assert tables(parse_circuit(text)) == expected


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PLA + "1 1\n0 1\n.e", 3, "needs 2 of"),
        (PLA + "1 11\n.e", 3, "needs 2 of"),
        (PLA + "1x 1\n.e", 3, "cannot read the row"),
        (PLA + "11", 3, "cannot read the row"),
        (PLA + ".p 2\n11 1\n", 3, "cut off"),
        (PLA + ".ilb a\n11 1\n.e", 3, "1 names, but .i is 2"),
        (PLA + ".ilb a a\n.e", 3, "driven twice"),
        (PLA + ".i 3", 3, "already given on line 1"),
        (PLA + "11 0\n.type fr", 4, "before the rows"),
        (PLA + ".type fr\n11 3", 4, "tools differ"),
        (PLA + ".e\n11 1", 4, "after .e"),
        (".i 2\n11 1", 2, "needs .i and .o"),
        (".i two", 1, "whole number"),
        (".i 4000000000", 1, "limit of 1,000,000 inputs"),
        (".mv 3 1 4 2", 1, "multiple-valued"),
        (EQN + "\ny = a *\n c;", 4, "'c' is undriven"),
        (EQN + "y = a b;", 3, "unexpected 'b'"),
        (EQN + "y = a & b;", 3, "unexpected '&'"),
        (EQN + "t = a\ny = t;", 3, "ends with a semicolon"),
        (EQN + "y = a * b", 3, "cut off"),
        (EQN + "y = a;\ny = b;", 4, "driven twice"),
        (EQN + "y = a * y;", 3, "loop"),
        ("INORDER = a\nOUTORDER = y;", 1, "';' that is missing"),
        ("INORDER = 1 2;", 1, "constant"),
    ],
)
def test_faults_are_refused_with_file_line_and_cause(text, line, cause):
    with pytest.raises(InputError, match=f"^mine, line {line}: .*{cause}"):
        parse_circuit(text, name="mine")
