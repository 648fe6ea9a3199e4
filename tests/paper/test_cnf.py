"""The CNF route, judged by an integer program that sees only the bare sites."""

import random
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import camera_hw as cam
from camera_hw.circuit.netlist import FIXED_ARITY, FOLDS, Gate
from camera_hw.paper.cnf import baseline as limits
from camera_hw.paper.cnf.conflicts import conflict_edges, count_edges
from camera_hw.paper.cnf.lattice import build_lattice, chosen_vertices
from camera_hw.paper.cnf.routes import route
from camera_hw.paper.cnf.tiles import JOINTS, find_tile
from camera_hw.paper.cnf.tseitin import tseitin


def largest_set(sites, seed=0):
    """At most one atom in each 2 × 2 block. A bonus below one atom in all picks among the optima."""
    if not sites:
        return []
    blocks = {}
    cells = [
        (blocks.setdefault((x + dx, y + dy), len(blocks)), k)
        for k, (x, y) in enumerate(sites)
        for dx, dy in product((0, 1), repeat=2)
    ]
    rule = LinearConstraint(coo_array((np.ones(len(cells)), tuple(zip(*cells, strict=True)))), ub=1)
    worth = np.full(len(sites), 8.0)
    worth[np.random.default_rng(seed).choice(len(sites), min(7, len(sites)), replace=False)] += 1
    found = milp(-worth, constraints=rule, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    assert found.status == 0
    return np.flatnonzero(found.x > 0.5)


def meets(circuit, inputs, pins):
    return (inputs | circuit.evaluate(inputs)).items() >= pins.items()


def rows(circuit):
    names = circuit.inputs
    return [dict(zip(names, bits, strict=True)) for bits in product((0, 1), repeat=len(names))]


def judged(circuit, pins=None, seed=0):
    """Whether the pins can be met, after checking the baseline against brute force."""
    baseline = cam.cnf_baseline(circuit, pins=pins, seed=seed)
    pins = {circuit.outputs[0]: 1} if pins is None else pins
    satisfiable = any(meets(circuit, row, pins) for row in rows(circuit))
    best = largest_set(baseline.sites, seed)
    assert len(set(baseline.sites)) == len(baseline.sites)
    assert len(best) <= baseline.target
    assert (len(best) == baseline.target) == satisfiable
    if satisfiable:
        inputs = baseline.decode(best)
        assert tuple(inputs) == circuit.inputs
        assert meets(circuit, inputs, pins)
    else:
        with pytest.raises(cam.InputError, match="the pins cannot be met"):
            baseline.decode(best)
    return satisfiable


def random_circuit(seed, size, widest):
    """Of every kind of gate. Inputs may go unused, and a gate may read one signal twice."""
    rng = random.Random(seed)
    nets, gates = ["a", "b", "c"], []
    for k in range(size):
        op = rng.choice(list(FOLDS))
        operands = rng.choices(nets[-3:], k=FIXED_ARITY.get(op, rng.randint(2, widest)))
        gates.append(Gate(f"g{k}", op, tuple(operands)))
        nets.append(f"g{k}")
    return cam.Circuit(inputs=("a", "b", "c"), outputs=(nets[-1],), gates=tuple(gates))


def test_the_optimum_reaches_the_target_exactly_when_there_is_a_witness():
    verdicts = [judged(random_circuit(seed, 3, 2), seed=seed) for seed in range(1, 27)]
    assert min(verdicts.count(True), verdicts.count(False)) >= 4


@pytest.mark.parametrize(
    ("source", "satisfiable"),
    [("three-gate", True), ("unsat", False), ("(a & b) & ~(a | b)", False), ("a & b & c & ~d", True)],
)
def test_named_circuits(source, satisfiable):
    assert judged(cam.read_circuit(source)) == satisfiable


def test_circuits_without_gates():
    wire = cam.Circuit(inputs=("unused", "a"), outputs=("a",), gates=())
    assert judged(wire) and judged(wire, {"a": 0, "unused": 1}) and judged(wire, {})
    assert judged(cam.Circuit(inputs=(), outputs=("y",), gates=(Gate("y", "CONST1", ()),)))
    assert not judged(cam.Circuit(inputs=(), outputs=("y",), gates=(Gate("y", "CONST0", ()),)))


def test_several_outputs_are_free_unless_pinned():
    a, b = cam.inputs("a", "b")
    both = cam.build_circuit({"p0": a & b, "p1": a | b})
    assert cam.cnf_baseline(both) == cam.cnf_baseline(both, pins={})
    assert cam.cnf_baseline(both, pins={"p": 2}).pins == {"p0": 0, "p1": 1}
    assert judged(both, {}) and judged(both, {"p0": 0, "p1": 1})
    assert not judged(both, {"p0": 1, "p1": 0})


def test_the_clauses_allow_exactly_the_circuits_rows():
    from pysat.solvers import Solver

    for seed in range(200):
        circuit = random_circuit(seed, 6, 4)
        pins = {circuit.outputs[0]: seed % 2}
        clauses = tseitin(circuit, pins)
        assert count_edges(clauses) == len(set(conflict_edges(clauses))) == len(conflict_edges(clauses))
        with Solver(bootstrap_with=clauses) as solver:
            for row in rows(circuit):
                assumed = [k if bit else -k for k, bit in enumerate(row.values(), 1)]
                assert solver.solve(assumed) == meets(circuit, row, pins)


def lattice_of(graph, order):
    edges = sorted(tuple(sorted(edge)) for edge in graph.edges)
    starts = np.cumsum([0, *(graph.degree[v] for v in range(len(graph)))])
    neighbours = np.array([u for v in range(len(graph)) for u in graph[v]], np.int64)
    routes = np.zeros((len(graph), 6), np.int64)
    route(np.array(order), starts, neighbours, routes)
    return build_lattice(routes, edges), edges


def king_graph(sites):
    graph = nx.empty_graph(len(sites))
    for (j, (x, y)), (k, (a, b)) in combinations(enumerate(sites), 2):
        if max(abs(x - a), abs(y - b)) <= 1:
            graph.add_edge(j, k)
    return graph


def independence_number(graph):
    return nx.max_weight_clique(nx.complement(graph), weight=None)[1]


def test_any_graph_in_any_order_keeps_its_independence_number():
    for seed in range(25):
        graph = nx.gnp_random_graph(6, 0.15 + 0.2 * (seed % 4), seed)
        lattice, edges = lattice_of(graph, np.random.default_rng(seed).permutation(6))
        best = largest_set(lattice.sites, seed)
        chosen = chosen_vertices(lattice.joints, edges, set(best))
        assert len(best) - lattice.offset == len(chosen) == independence_number(graph)
        assert not graph.subgraph(chosen).edges


@pytest.mark.parametrize("source", ["a & b", "~(a | b)"])
def test_every_largest_set_decodes_to_the_witness(source):
    circuit = cam.read_circuit(source)
    baseline = cam.cnf_baseline(circuit)
    graph = king_graph(baseline.sites)
    sets = [frozenset()]
    for k in graph:  # in order of x, so it is enough to keep the largest sets for each front
        sets += [each | {k} for each in sets if each.isdisjoint(graph[k])]
        front = {j for j in range(k + 1) if max(graph[j], default=0) > k}
        most = {}
        for each in sets:
            most[each & front] = max(most.get(each & front, 0), len(each))
        sets = [each for each in sets if len(each) == most[each & front]]
    assert len(sets) > 1
    assert {len(each) for each in sets} == {baseline.target}
    assert all(meets(circuit, baseline.decode(each), baseline.pins) for each in sets)


ALONE = [((wire,), False) for wire in ("", "WE", "SN", "NE", "SE", "SNE")]
MEETING = [((row, column), True) for row in ("", "W", "E", "WE") for column in ("", "S", "N", "SN")]


@pytest.mark.parametrize(("wires", "edge"), [*ALONE, (("WE", "SN"), False), *MEETING])
def test_each_tile_keeps_its_contract(wires, edge):
    tile, sides = find_tile(wires, edge), "".join(wires)
    graph = king_graph([*tile.inner, *(JOINTS[side] for side in sides)])
    best = {}
    for bits in product((0, 1), repeat=len(graph)):
        if not any(bits[j] and bits[k] for j, k in graph.edges):
            excited = frozenset(side for k, side in enumerate(sides, len(tile.inner)) if bits[k])
            best[excited] = max(best.get(excited, 0), sum(bits[: len(tile.inner)]))
    assert len(best) == 2 ** len(sides)
    for excited, size in best.items():
        free = [excited.isdisjoint(wire) for wire in wires]
        assert size == tile.constant + sum(free) - (edge and all(free))


@pytest.mark.parametrize(
    ("name", "paper"), [("three-gate", 1257), ("full-adder", 2563), ("multiplier", 5060)]
)
def test_it_is_no_larger_than_the_papers(name, paper):
    assert len(cam.cnf_baseline(cam.read_circuit(name)).sites) <= paper


def test_it_is_an_immutable_value_that_the_seed_decides():
    circuit = cam.read_circuit("three-gate")
    baseline = cam.cnf_baseline(circuit)
    assert baseline == cam.cnf_baseline(circuit) != cam.cnf_baseline(circuit, seed=1)
    assert f"27 vertices, {len(baseline.sites)} atoms" in str(baseline)
    with pytest.raises(ValueError, match="frozen"):
        baseline.target = 0


def test_bad_sets_are_refused():
    baseline = cam.cnf_baseline(cam.read_circuit("a & b"))
    best = list(largest_set(baseline.sites))
    for bad, complaint in [
        (best[1:], f"only one of {baseline.target} holds a witness"),
        (range(len(baseline.sites)), "are neighbours"),
        ([*best[1:], best[1]], "listed twice"),
        ([*best[1:], -1], "-1 is not the index"),
        ([len(baseline.sites)], "is not the index"),
        (baseline.sites, "is not the index"),
        (None, "must be a list"),
    ]:
        with pytest.raises(cam.InputError, match=complaint):
            baseline.decode(bad)


def test_bad_requests_are_refused(monkeypatch):
    circuit = cam.read_circuit("three-gate")
    fanned = tuple(Gate(f"g{k}", "XOR", ("a", "b")) for k in range(400))
    for arguments, complaint in [
        ({"circuit": "three-gate"}, "read_circuit"),
        ({"circuit": circuit, "seed": -1}, "from 0 up"),
        ({"circuit": circuit, "pins": {"O9": 1}}, "no port 'O9'"),
        ({"circuit": cam.array_multiplier(24)}, "literals in its clauses.*up to 20,000"),
        ({"circuit": cam.Circuit(inputs=("a", "b"), outputs=(), gates=fanned)}, "edges.*up to 200,000"),
    ]:
        with pytest.raises(cam.InputError, match=complaint):
            cam.cnf_baseline(**arguments)
    monkeypatch.setattr(limits, "MAX_ATOMS", 100)
    with pytest.raises(cam.InputError, match=r"atoms.*up to 100\."):
        cam.cnf_baseline(circuit)
