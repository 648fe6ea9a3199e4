"""Truth tables as strings: character m is the output when input k is bit k of m."""

from camera_hw.circuit.netlist import truth_columns


def tables(circuit):
    rows = 1 << len(circuit.inputs)
    columns = dict(zip(circuit.inputs, truth_columns(len(circuit.inputs)), strict=True))
    nets = circuit.simulate(columns, (1 << rows) - 1)
    return {name: f"{nets[name]:0{rows}b}"[::-1] for name in circuit.outputs}


def table_of(function, count):
    """The same string for a Python function of `count` bits."""
    return "".join(str(int(function(*(m >> k & 1 for k in range(count)))) & 1) for m in range(1 << count))
