import json
import random

import pytest

from camera_hw.circuit.examples import BUILT_IN
from camera_hw.circuit.miter import miter
from camera_hw.circuit.readers.read import parse_circuit, read_circuit
from camera_hw.errors import InputError
from tests.circuit.tables import tables


def test_public_files_give_their_published_answers(shared):
    folder = shared / "data" / "circuits"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if "refuse" in expected:
            with pytest.raises(InputError, match=rf"{name}, line \d+: .*sequential"):
                read_circuit(folder / name)
            continue
        circuit = read_circuit(folder / name)
        assert (list(circuit.inputs), list(circuit.outputs)) == (expected["inputs"], expected["outputs"])
        assert parse_circuit((folder / name).read_bytes()).gates == circuit.gates, "detected by content"
        if "counts" in expected:
            found = tables(circuit)
            assert {output: table.count("1") for output, table in found.items()} == expected["counts"], name
            assert found == expected.get("truth_tables", found), name
        else:
            rng = random.Random(0)
            nets = circuit.simulate({net: rng.getrandbits(4096) for net in circuit.inputs}, (1 << 4096) - 1)
            assert {output: nets[output] != 0 for output in circuit.outputs} == expected["sat"], name


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_circuits_are_the_papers(shared, name):
    assert read_circuit(name) == read_circuit(shared / "data" / "reference" / f"{name}.bench")


@pytest.mark.parametrize("other", ["c17.v", "C17_offset.blif"])
def test_c17_agrees_across_formats(shared, other):
    a, b = (read_circuit(shared / "data" / "circuits" / name) for name in ("c17.bench", other))
    assert tables(miter(a, b, by_position=True)) == {"differ": "0" * 32}
