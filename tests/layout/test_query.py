import pytest

from camera_hw.errors import InputError
from camera_hw.layout.query import checked_pins, pin
from tests.tiny_layouts import or_layout
from tests.wire_layout import wire_layout


@pytest.mark.parametrize(
    ("pins", "atoms", "excited", "target"),
    [
        ({}, (0, 1, 2, 3, 4, 5, 6, 7), (), 5),
        (None, (0, 2, 3, 4, 5, 6, 7), (), 5),
        ({"a": 1}, (3, 4, 5, 6, 7), (0,), 4),
        ({"b": 0}, (0, 1, 2, 3, 4, 5), (7,), 4),
        ({"y": 0, "b": 0}, (4, 5), (1, 7), 3),
    ],
)
def test_an_excited_atom_takes_its_neighbours_and_credits_its_weight(pins, atoms, excited, target):
    query = pin(or_layout(), pins)
    assert (query.atoms, query.excited, query.target_weight, query.decided) == (atoms, excited, target, None)


@pytest.mark.parametrize(
    ("pins", "decided", "reason"),
    [
        ({"a": 1, "copy": 0}, "unsat", "opposite values of one atom"),
        ({"a": 1, "inverse": 1}, "unsat", "two neighbouring atoms"),
        ({"a": 0, "inverse": 0}, "unsat", "leave no atoms"),
        ({"a": 1, "copy": 1}, "sat", "leave no atoms"),
        ({"zero": 1}, "unsat", "the constant 0"),
        ({"zero": 0}, "sat", "simplifies to its pinned value"),
        ({"zero": 0, "a": 0}, None, ""),
    ],
)
def test_what_the_pins_alone_decide(pins, decided, reason):
    query = pin(wire_layout(), pins)
    assert query.decided == decided
    assert reason in query.reason


@pytest.mark.parametrize(
    ("outputs", "pins", "said"),
    [
        (("Sum", "Carry"), None, "2 outputs: Sum, Carry.*--pin.*--free"),
        ((), None, "no outputs"),
        (("Sum",), {"sum": 1}, "Did you mean Sum"),
        (("Sum",), {"Sum": 2}, "A pin is 0 or 1"),
        (("Sum",), {"Sum": "1"}, "A pin is 0 or 1"),
    ],
)
def test_mistaken_pins_are_refused(outputs, pins, said):
    with pytest.raises(InputError, match=said):
        checked_pins(("a",), outputs, pins)
