"""The smallest layout with every kind of port."""

from camera_hw.circuit.netlist import Circuit, Gate
from camera_hw.layout.model import Layout
from camera_hw.layout.parts import Atom, Port


def wire_layout():
    """Two atoms. `copy` shares the atom of `a`, `inverse` is its neighbour, and `zero` is a constant."""
    gates = (Gate("copy", "BUF", ("a",)), Gate("inverse", "NOT", ("a",)), Gate("zero", "CONST0", ()))
    return Layout(
        atoms=(Atom(x=0, y=0, weight=1), Atom(x=1, y=1, weight=1)),
        reference_weight=1,
        ports=(
            Port(name="a", role="input", atom=0),
            Port(name="copy", role="output", atom=0),
            Port(name="inverse", role="output", atom=1),
            Port(name="zero", role="output", atom=None, constant=0),
        ),
        gadgets=(),
        wires=((0, 1),),
        circuit=Circuit(inputs=("a",), outputs=("copy", "inverse", "zero"), gates=gates),
    )
