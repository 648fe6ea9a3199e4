"""Finding a circuit and telling its format, however the file was saved."""

import gzip
import io
import sys
from pathlib import Path

import pytest

from camera_hw.circuit.readers.read import is_expression, parse_circuit, read_circuit
from camera_hw.errors import InputError
from tests.circuit.tables import tables

SAMPLES = sorted((Path(__file__).parent / "samples").iterdir())
ADDER = {"s": "01101001", "cout": "00010111"}
SUM = {"total[0]": "0101101001011010", "total[1]": "0011011011001001", "total[2]": "0000000100110111"}
SAVED = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: text.replace("A full", "Un µ é").replace("At", "Ât").encode("cp1252"),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", " \n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_samples_read_alike_by_extension_and_by_content(sample, saved, tmp_path, monkeypatch):
    data = SAVED[saved](sample.read_text())
    path = tmp_path / (sample.name.upper() + (".gz" if saved == "gzip" else ""))
    path.write_bytes(data)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    expected = {"adder": ADDER, "majority": {"o0": ADDER["cout"]}, "abc-sum": SUM}[sample.stem]
    assert tables(read_circuit(path)) == tables(read_circuit("-")) == expected
    assert read_circuit(path).name == sample.stem.upper()


def test_a_given_format_wins_over_the_extension():
    assert parse_circuit("p cnf 1 1\n1 0\n", name="a.v", format="dimacs").inputs == ("1",)
    assert tables(read_circuit("a", format="expr")) == {"out": "01"}


def test_a_file_wins_over_a_built_in_name_and_an_expression(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (read_circuit("unsat").inputs, read_circuit("a&b").inputs) == (("I1",), ("a", "b"))
    for name in ("unsat", "a&b"):
        Path(name).write_text("INPUT(x)\nOUTPUT(x)\n")
        assert read_circuit(name).inputs == ("x",)


@pytest.mark.parametrize(
    "path", ["c17", "ful-adder", "R&D/c17", "~/c17", "a&b.bench", "c17~", "c(1)", "O1=1"]
)
def test_a_mistyped_path_is_not_an_expression(path):
    assert not is_expression(path)
    with pytest.raises(InputError, match="no such file"):
        read_circuit(path)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (" \n", {}, "empty"),
        ("# hello\nworld\n", {}, "line 2: cannot tell the circuit format"),
        ("a & b", {"format": "vhdl"}, "Choose from bench"),
        ("INPUT(a)\n", {}, "no outputs"),
        (b"INPUT(a\xe9)\nOUTPUT(y)\ny = NOT(a\xe8)\n", {}, "line 1: .* not valid UTF-8"),
        (b"INPUT(a)\nOUTPUT(y)\ny = NOT(\x1b[2J)\n", {}, r"\\x1b\[2J"),
        (b".model m\n.inputs a\xe9\n.end", {}, "line 2: .* not valid UTF-8"),
        (b"module m(\\a\xe9 );", {}, "line 1: .* not valid UTF-8"),
        (b"aig 1 1 0 0 0\ni0 a\xe9\n", {}, "line 2: .* not valid UTF-8"),
        ("aig 0 0 0 0 0\n".encode("utf-16"), {}, "binary AIGER"),
    ],
)
def test_unreadable_content_is_refused(data, options, cause):
    with pytest.raises(InputError, match=cause):
        parse_circuit(data, **options)
