import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import camera_hw as cam
from camera_hw.circuit.words import MAX_BITS, assignment, words_of
from camera_hw.decoding.result import Witness
from camera_hw.errors import InputError
from camera_hw.layout.query import checked_pins
from tests.oracles import outputs_of

P = ("p0", "p1", "p2")


@pytest.mark.parametrize(
    ("ports", "words"),
    [
        ("p1 x p0", {"p": ("p0", "p1")}),
        ("p[1] p[0] q2[0]", {"p": ("p[0]", "p[1]"), "q2": ("q2[0]",)}),
        ("m[0][0] m[0][1]", {"m[0]": ("m[0][0]", "m[0][1]")}),
        ("p00 p01", {"p": ("p00", "p01")}),
        ("p0 p1 p0", {"p": ("p0", "p1")}),  # an input that is an output too
        ("p00 p01 p10 p11", {}),
        ("p0 p00", {}),
        ("p0 p2", {}),
        ("I1 I2", {}),
        ("p0 p[1]", {}),
        ("p0 p1 p[0] p[1]", {}),
        ("p p0 p1", {}),
        ("0 1 10 11", {}),
        ("p0 p" + "1" * 5000, {"p": ("p0",)}),
    ],
    ids=range(14),
)
def test_which_ports_form_words(ports, words):
    assert words_of(tuple(ports.split())) == words


def test_bit_ten_comes_after_bit_nine():
    ports = tuple(sorted(f"p{k}" for k in range(12)))
    assert [port for port, bit in checked_pins((), ports, {"p": 1028}).items() if bit] == ["p10", "p2"]


def test_a_word_is_pinned_bit_by_bit():
    bits = {"p0": 0, "p1": 1, "p2": 1}
    assert checked_pins(("a",), P, {"p": 6}) == checked_pins(("a",), P, {"p": np.int8(6), "p1": 1}) == bits
    assert checked_pins(P[:2], P[2:], {"p": 6}) == bits
    assert checked_pins(("p",), P, {"p": 1}) == {"p": 1}


@pytest.mark.parametrize(
    ("ports", "pins", "said"),
    [
        (P, {"p": 8}, "3 bits.*from 0 to 7"),
        (P, {"p": -1}, "from 0 to 7"),
        (P, {"p": 2.5}, "whole number"),
        (P, {"p": "5"}, "whole number"),
        (P, {"p": 1 << 20_000}, "0x1000.*from 0 to 7"),
        (P, {"p0": 1 << 20_000}, "A pin is 0 or 1"),
        (P, {"p": 6, "p0": 1}, "p=6 and p0=1 pin p0 to both"),
        (P, {"P": 6}, "Did you mean p"),
        (P, None, "--pin p=NUMBER"),
        (("p", *P), {"p": 5}, "A pin is 0 or 1"),
        (("I1", "I2"), {"I": 1}, "numbered from 1"),
        (("p0", "p2"), {"p": 1}, "number 1 is missing"),
        (("p0", "p[0]"), {"p": 1}, "spelled differently"),
    ],
    ids=range(13),
)
def test_mistaken_numbers_are_refused(ports, pins, said):
    with pytest.raises(InputError, match=said):
        checked_pins((), ports, pins)


def test_only_whole_words_are_shown_as_numbers():
    words = words_of((*P, "a0", "a1", "e0"))
    assert (
        assignment({"a0": 0, "x": 1, "a1": 1, "p0": 1, "p1": 1, "e0": 1}, words) == "a=2 x=1 p0=1 p1=1 e0=1"
    )


def test_the_widest_word_passes_through_json():
    witness = Witness(inputs={f"a{k}": 1 for k in range(MAX_BITS)}, outputs={}, count=1)
    assert json.loads(json.dumps(witness.model_dump(mode="json")))["words"] == {"a": 2**MAX_BITS - 1}
    assert Witness.model_validate(json.loads(witness.model_dump_json())) == witness


def test_a_result_from_before_words_has_them():
    stored = json.loads((Path(__file__).parents[1] / "samples" / "result-v1.json").read_text())
    stored["witnesses"] = [{"inputs": {"a0": 0, "a1": 1}, "outputs": {"y[0]": 1}, "count": 1}]
    assert cam.Result.from_document(stored, "old").witnesses[0].words == {"a": 2, "y": 1}


@pytest.mark.parametrize(("n", "m"), list(product((1, 2, 3, 4), repeat=2)))
def test_built_in_multipliers_multiply(n, m):
    circuit = cam.read_circuit(f"multiplier-{n}x{m}")
    for a, b in product(range(1 << n), range(1 << m)):
        bits = outputs_of(circuit, [(a | b << n) >> k & 1 for k in range(n + m)])
        assert sum(bit << k for k, bit in enumerate(bits)) == a * b


@pytest.mark.parametrize(
    ("size", "said"), [("0x3", "1 to 256"), ("3x999", "1 to 256"), ("200x200", "takes up to")]
)
def test_a_multiplier_out_of_range_is_refused(size, said):
    with pytest.raises(InputError, match=said):
        cam.solve(f"multiplier-{size}", {"p": 6})
