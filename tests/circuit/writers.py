"""Plain writers for each format, which share nothing with the readers. The benchmark uses them too."""

import itertools

from camera_hw.circuit.netlist import FOLDS, Circuit, Gate

SYMBOLS = {"AND": " & ", "OR": " | ", "XOR": " ^ "}


def chain(length):
    """Gates that each read the one before."""
    nets = ["a", *(f"g{k}" for k in range(length))]
    ops = itertools.cycle(["NAND", "NOR"])
    gates = [Gate(net, next(ops), (last, "b")) for last, net in itertools.pairwise(nets)]
    return Circuit(inputs=("a", "b"), outputs=(nets[-1],), gates=tuple(gates))


# The writers give the gates last first, so that the readers have to sort them.
def bench(circuit):
    lines = [f"INPUT({net})" for net in circuit.inputs] + [f"OUTPUT({net})" for net in circuit.outputs]
    return "\n".join(lines + [f"{net} = {op}({', '.join(args)})" for net, op, args in circuit.gates[::-1]])


def blif(circuit):
    lines = [".model m", f".inputs {' '.join(circuit.inputs)}", f".outputs {' '.join(circuit.outputs)}"]
    for net, op, args in circuit.gates[::-1]:
        fold, negated = FOLDS[op]
        holds = {"AND": all, "OR": any, "XOR": lambda row: sum(row) % 2}[fold]
        lines.append(f".names {' '.join(args)} {net}")
        rows = filter(holds, itertools.product((0, 1), repeat=len(args)))
        lines += [f"{''.join(map(str, row))} {int(not negated)}" for row in rows]
    return "\n".join([*lines, ".end"])


def _formula(op, args):
    fold, negated = FOLDS[op]
    return f"{'~' * negated}({SYMBOLS[fold].join(args)})"


def _module(circuit, body):
    ports = [f"input {net}" for net in circuit.inputs] + [f"output {net}" for net in circuit.outputs]
    return "\n".join([f"module m({', '.join(ports)});", *body, "endmodule"])


def verilog_gates(circuit):
    return _module(
        circuit, [f"{op.lower()} ({net}, {', '.join(args)});" for net, op, args in circuit.gates[::-1]]
    )


def verilog_assigns(circuit):
    return _module(
        circuit, [f"assign {net} = {_formula(op, args)};" for net, op, args in circuit.gates[::-1]]
    )


def expression(circuit):
    """Every gate is an output here."""
    return "\n".join(f"{net} = {_formula(op, args)}" for net, op, args in circuit.gates[::-1])


def _and_inverter_graph(circuit):
    literals = {net: 2 * k for k, net in enumerate(circuit.inputs, 1)}
    ands = []

    def both(x, y):
        ands.append((2 * (len(circuit.inputs) + len(ands) + 1), max(x, y), min(x, y)))
        return ands[-1][0]

    folds = {
        "AND": both,
        "OR": lambda x, y: both(x ^ 1, y ^ 1) ^ 1,
        "XOR": lambda x, y: both(both(x, y) ^ 1, both(x ^ 1, y ^ 1) ^ 1),
    }
    for net, op, args in circuit.gates:
        fold, negated = FOLDS[op]
        value = literals[args[0]]
        for arg in args[1:]:
            value = folds[fold](value, literals[arg])
        literals[net] = value ^ negated
    count = len(circuit.inputs)
    header = f"{count + len(ands)} {count} 0 {len(circuit.outputs)} {len(ands)}\n"
    symbols = [f"i{k} {net}\n" for k, net in enumerate(circuit.inputs)]
    symbols += [f"o{k} {net}\n" for k, net in enumerate(circuit.outputs)]
    return header, "".join(f"{literals[net]}\n" for net in circuit.outputs), ands, "".join(symbols)


def aag(circuit):
    header, outputs, ands, symbols = _and_inverter_graph(circuit)
    inputs = "".join(f"{2 * k + 2}\n" for k in range(len(circuit.inputs)))
    return f"aag {header}{inputs}{outputs}" + "".join(f"{g} {x} {y}\n" for g, x, y in ands[::-1]) + symbols


def aig(circuit):
    header, outputs, ands, symbols = _and_inverter_graph(circuit)
    packed = bytearray()
    for gate, x, y in ands:
        for delta in (gate - x, x - y):
            while delta > 127:
                packed.append(delta & 127 | 128)
                delta >>= 7
            packed.append(delta)
    return f"aig {header}{outputs}".encode() + packed + symbols.encode()


def dimacs(variables, clauses):
    return f"p cnf {variables} {len(clauses)}\n" + "".join(f"{' '.join(map(str, c))} 0\n" for c in clauses)


WRITERS = (bench, blif, verilog_gates, verilog_assigns, aag, aig)
