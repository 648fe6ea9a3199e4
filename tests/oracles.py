"""References that share nothing with the product: random circuits, and a layout's optima by other means."""

import random
from itertools import combinations, product

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from camera_hw.circuit.netlist import Circuit, Gate

OPERATIONS = {
    "AND": all,
    "NAND": lambda bits: not all(bits),
    "OR": any,
    "NOR": lambda bits: not any(bits),
    "XOR": lambda bits: sum(bits) % 2,
    "XNOR": lambda bits: 1 - sum(bits) % 2,
    "NOT": lambda bits: not bits[0],
    "BUF": lambda bits: bits[0],
    "CONST0": lambda bits: 0,
    "CONST1": lambda bits: 1,
}


def random_circuit(seed, inputs, gates, outputs=2):
    """With wide gates, repeated operands, constants, dead gates, and outputs that are inputs."""
    rng = random.Random(seed)
    nets, made = [f"i{k}" for k in range(inputs)], []
    for k in range(gates):
        op = rng.choices(list(OPERATIONS), [6] * 6 + [3, 1, 0.5, 0.5])[0]
        count = {"NOT": 1, "BUF": 1, "CONST0": 0, "CONST1": 0}.get(op, rng.choice([2, 2, 2, 3]))
        made.append(Gate(f"g{k}", op, tuple(rng.choices(nets, k=count))))
        nets.append(f"g{k}")
    chosen = dict.fromkeys([nets[-1], *rng.choices(nets, k=outputs - 1)])
    return Circuit(inputs=tuple(nets[:inputs]), outputs=tuple(chosen), gates=tuple(made))


def outputs_of(circuit, bits):
    nets = dict(zip(circuit.inputs, bits, strict=True))
    for name, op, operands in circuit.gates:
        nets[name] = int(OPERATIONS[op]([nets[net] for net in operands]))
    return tuple(nets[name] for name in circuit.outputs)


def touching(layout):
    sites = np.array(layout.sites).reshape(-1, 2)
    return np.argwhere(np.triu(np.abs(sites[:, None] - sites[None]).max(axis=2, initial=0) == 1)).tolist()


def all_optima(layout):
    """The best weight and every set that has it, by a transfer over the atoms in sweep order."""
    graph = nx.Graph(touching(layout))
    graph.add_nodes_from(range(len(layout.atoms)))
    axis = int(layout.window[1] > layout.window[0])
    order = sorted(graph, key=lambda atom: (layout.sites[atom][axis], layout.sites[atom][1 - axis]))
    fronts = {frozenset(): (0, [frozenset()])}  # keyed by the later atoms that are blocked
    for position, atom in enumerate(order):
        later, merged = set(graph[atom]).difference(order[:position]), {}
        for blocked, (weight, sets) in fronts.items():
            options = [(blocked - {atom}, weight, sets)]
            if atom not in blocked:
                options.append(
                    (blocked | later, weight + layout.atoms[atom].weight, [s | {atom} for s in sets])
                )
            for key, total, found in options:
                best, kept = merged.get(key, (-1, []))
                merged[key] = (total, found) if total > best else (best, kept + found * (total == best))
        fronts = merged
    return fronts[frozenset()]


def assert_optima_are_truth_table(layout):
    weight, optima = all_optima(layout)
    assert weight == layout.reference_weight
    circuit, rows = layout.circuit, []
    for chosen in optima:
        bits = [[p.constant] if p.atom is None else [(p.atom in chosen) ^ p.negated] for p in layout.ports]
        rows += product(*([0, 1] if bit == [None] else bit for bit in bits))
    table = [bits + outputs_of(circuit, bits) for bits in product((0, 1), repeat=len(circuit.inputs))]
    assert sorted(rows) == table


def best_weight(layout, bits):
    """The heaviest independent set with the ports at `bits` (None leaves one free), by HiGHS."""
    low, high = np.zeros(len(layout.atoms)), np.ones(len(layout.atoms))
    for port, bit in zip(layout.ports, bits, strict=True):
        if port.atom is not None and bit is not None:
            low[port.atom] = max(low[port.atom], bit ^ port.negated)
            high[port.atom] = min(high[port.atom], bit ^ port.negated)
    cliques = list(nx.find_cliques(nx.Graph(touching(layout))))
    rows, columns = zip(*((row, atom) for row, clique in enumerate(cliques) for atom in clique), strict=True)
    matrix = coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(cliques), len(low)))
    weights = np.array([atom.weight for atom in layout.atoms])
    found = milp(
        -weights,
        constraints=LinearConstraint(matrix, ub=1),
        integrality=np.ones(len(low)),
        bounds=Bounds(low, high),
        options={"mip_rel_gap": 0},
    )
    return round(-found.fun) if found.success else -1


def all_pairs_circuit(inputs):
    """A gate on every pair of inputs: with five, the netlist contains K5 and cannot be drawn flat."""
    names = [f"i{k}" for k in range(inputs)]
    ops = ["AND", "XOR", "OR"]
    gates = [Gate(f"g{k}", ops[k % 3], pair) for k, pair in enumerate(combinations(names, 2))]
    return Circuit(inputs=tuple(names), outputs=tuple(gate.name for gate in gates), gates=tuple(gates))
