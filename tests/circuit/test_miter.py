import pytest

from camera_hw.circuit.miter import compare, miter
from camera_hw.circuit.readers.read import parse_circuit
from camera_hw.errors import CameraWarning, InputError
from tests.circuit.tables import tables


def circuit(text):
    return parse_circuit(text, format="expr")


def test_ports_match_by_name_in_any_order():
    a, b = circuit("y = a & ~b; z = a | b"), circuit("z = b | a; y = ~(b | ~a)")
    assert tables(miter(a, b)) == {"differ": "0000"}
    with pytest.warns(CameraWarning, match="'a' with 'b', 'b' with 'a', 'y' with 'z'.*leave out"):
        assert tables(miter(a, b, by_position=True)) == {"differ": "0111"}


def test_clashing_names_stay_apart():
    a, b = circuit("y = differ & ~n1"), circuit("differ = n1 & ~y")
    with pytest.warns(CameraWarning, match="'n1' with 'y'.*same order"):
        found = miter(a, b, by_position=True)
    assert (found.inputs, tables(found)) == (("differ", "n1"), {"differ_2": "0000"})


def test_a_counterexample_is_shown_under_each_circuits_names():
    a, b = circuit("s = a ^ b; c = a & b"), circuit("t = x | y; d = x & y")
    assert tables(miter(a, b, by_position=True)) == {"differ": "0001"}
    assert compare(a, b, {"a": 1, "b": 0}, by_position=True).differing == ()
    assert compare(a, b, {"a": 1, "b": 1}, by_position=True).model_dump() == {
        "a": {"inputs": {"a": 1, "b": 1}, "outputs": {"s": 0, "c": 1}, "words": {}},
        "b": {"inputs": {"x": 1, "y": 1}, "outputs": {"t": 1, "d": 1}, "words": {}},
        "differing": (("s", "t"),),
    }


@pytest.mark.parametrize(
    ("other", "by_position", "cause"),
    [
        ("y = a & c", False, "first has the inputs 'b'; .*second has the inputs 'c'.*use --by-position"),
        ("z = a & b", False, "first has the outputs 'y'"),
        ("y = a & b & c", False, "2 and 3 inputs, so --by-position cannot"),
        ("y = a; z = b", True, "1 and 2 outputs"),
    ],
)
def test_unmatched_ports_are_listed(other, by_position, cause):
    with pytest.raises(InputError, match=cause):
        miter(circuit("y = a & b"), circuit(other), by_position=by_position)


def test_a_one_bit_vector_matches_its_scalar(recwarn):
    a, b = circuit("y[0] = en[0] & ~d"), circuit("y = ~d & en")
    assert tables(miter(a, b)) == tables(miter(b, a)) == {"differ": "0000"}
    assert compare(a, b, {"en[0]": 1, "d": 0}).b.inputs == {"d": 0, "en": 1}
    assert tables(miter(a, circuit("y = en & ~e"), by_position=True)) == {"differ": "0000"} and not recwarn


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("en[0] & en[1]", "en & en[1]"),
        ("en[1] & d", "en & d"),
        ("en & en[0]", "en & en"),
        ("e[0] & e", "e[0] & d"),
    ],
)
def test_a_bit_that_could_be_another_matches_no_scalar(a, b):
    for pair in ((a, b), (b, a)):
        with pytest.raises(InputError, match="by name"):
            miter(*map(circuit, pair))


def test_a_scalar_and_a_bit_of_one_name_keep_apart():
    assert tables(miter(circuit("en & ~en[0]"), circuit("~en[0] & en"))) == {"differ": "0000"}
