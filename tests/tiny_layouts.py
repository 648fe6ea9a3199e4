"""Layouts written out atom by atom, for tests that should not depend on the compiler."""

from camera_hw.circuit.netlist import Circuit, Gate
from camera_hw.layout.model import Layout
from camera_hw.layout.parts import Atom, PlacedGadget, Port


def or_layout():
    """y = a OR b: the five-atom NOR, with a three-atom wire on b. Eight atoms, both weights, no symmetry."""
    sites = [(0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 2, 2), (2, 1, 1), (1, 3, 2), (2, 4, 2), (3, 4, 1)]
    return Layout(
        atoms=tuple(Atom(x=x, y=y, weight=weight) for x, y, weight in sites),
        reference_weight=5,
        ports=(
            Port(name="a", role="input", atom=0),
            Port(name="b", role="input", atom=7, negated=True),
            Port(name="y", role="output", atom=1, negated=True),
        ),
        gadgets=(
            PlacedGadget(name="nor", atoms=(0, 1, 2, 3, 4), weights=(1,) * 5, inputs=(0, 3), outputs=(1,)),
        ),
        wires=((3, 5, 6, 7),),
        circuit=Circuit(name="or", inputs=("a", "b"), outputs=("y",), gates=(Gate("y", "OR", ("a", "b")),)),
    )
