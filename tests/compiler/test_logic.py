import random
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import camera_hw as cam
from camera_hw.compiler.logic.forms import reordered
from camera_hw.compiler.logic.mapping import map_cells
from camera_hw.compiler.logic.network import to_network
from camera_hw.compiler.logic.propagation import propagate
from camera_hw.compiler.logic.rewrite import rewrite
from tests.oracles import outputs_of, random_circuit


def run_cells(netlist, bits):
    nets, waiting = dict(enumerate((0, *bits))), list(netlist.cells)
    while waiting:
        cell = next(cell for cell in waiting if nets.keys() >= set(cell.reads))
        waiting.remove(cell)
        row = sum(nets[net] << k for k, net in enumerate(cell.reads))
        for net, table in zip(cell.nets[len(cell.reads) :], cell.logic.tables, strict=True):
            nets[net] = table >> row & 1
    return tuple(nets[literal >> 1] ^ literal & 1 for literal in netlist.outputs)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 40), st.booleans())
def test_rewriting_and_mapping_keep_the_function(seed, inputs, gates, simplify):
    circuit = random_circuit(seed, inputs, gates, outputs=5)
    network = to_network(circuit, simplify)
    network = reordered(rewrite(network), random.Random(seed)) if simplify else network
    netlist = map_cells(network, cam.load_gadgets(), 2, random.Random(seed))
    for bits in product((0, 1), repeat=inputs):
        assert run_cells(netlist, bits) == outputs_of(circuit, bits)


@pytest.mark.parametrize(
    ("expression", "xors"),
    [
        ("(a & ~b) | (~a & b)", 1),
        ("~(~(a & ~(a & b)) & ~(b & ~(a & b)))", 1),
        ("(a & ~b & ~c) | (~a & b & ~c) | (~a & ~b & c) | (a & b & c)", 2),
    ],
)
def test_xors_are_recovered(expression, xors):
    network = rewrite(to_network(cam.read_circuit(expression), True))
    assert [node.xor for node in network.nodes.values()] == [True] * xors


def test_the_forms_of_a_multiplier_differ_in_their_wires_alone():
    circuit = cam.array_multiplier(3)
    network = rewrite(to_network(circuit, True))
    forms = [reordered(network, random.Random(seed)) for seed in range(6)]
    assert len({tuple(form.nodes.values()) for form in forms}) > 3
    for form in forms:
        assert len(form.nodes) <= len(network.nodes)
        netlist = map_cells(form, cam.load_gadgets(), 0, random.Random(0))
        for bits in product((0, 1), repeat=6):
            assert run_cells(netlist, bits) == outputs_of(circuit, bits)


def conditions_hold(network, bits):
    nets = dict(enumerate((0, *bits)))
    for number, node in network.nodes.items():
        nets[number] = node.value(*(nets[fanin] for fanin in node.fanins), 1)
    read = all(
        nets[literal >> 1] ^ literal & 1 == bit for literal, bit in zip(network.sources, bits, strict=True)
    )
    return read and all(nets[literal >> 1] ^ literal & 1 for literal in network.outputs)


@pytest.mark.parametrize("seed", range(40))
def test_in_every_form_of_a_query_each_condition_is_a_gate_of_its_own_that_nothing_reads(seed):
    rng = random.Random(seed)
    clauses = [[k * rng.choice((1, -1)) for k in rng.sample(range(1, 6), 3)] for _ in range(9)]
    circuit = cam.parse_circuit(
        "p cnf 5 9\n" + "".join("{} {} {} 0\n".format(*c) for c in clauses), format="dimacs"
    )
    left = propagate(circuit, {circuit.outputs[0]: 1}, True)
    for form in [] if left.verdict else [left.network, *(reordered(left.network, rng) for _ in range(12))]:
        conditions = {literal >> 1 for literal in form.outputs}
        assert len(conditions) == len(form.outputs) and conditions <= form.nodes.keys()
        assert conditions.isdisjoint(fanin for node in form.nodes.values() for fanin in node.fanins)
        for bits in product((0, 1), repeat=5):
            assert conditions_hold(form, bits) == outputs_of(circuit, bits)[0]


def test_a_half_adder_is_one_cell():
    network = to_network(cam.read_circuit("s = a ^ b; c = a & b"), True)
    (cell,) = map_cells(network, cam.load_gadgets(), 0, random.Random(0)).cells
    assert sorted(cell.logic.tables) == [0b0110, 0b1000]
