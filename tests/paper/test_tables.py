import json
import random
import re
from collections import Counter
from itertools import product

import networkx as nx
import pydantic
import pytest

import camera_hw as cam
from camera_hw.cli.app import main
from camera_hw.paper import best_sets
from tests.oracles import best_weight, outputs_of, random_circuit, touching
from tests.tiny_layouts import or_layout


def compiled(text, **options):
    return cam.compile_circuit(cam.read_circuit(text), **{"effort": 0} | options)


def independent_sets(layout):
    graph = nx.Graph(touching(layout))
    graph.add_nodes_from(range(len(layout.atoms)))
    return [set(), *map(set, nx.enumerate_all_cliques(nx.complement(graph)))]


def brute_force(layout, pins):
    """The rows, from a list of every independent set of the whole graph."""
    pinned = {port.atom for port in layout.ports if port.name in pins}
    found = []
    for chosen in independent_sets(layout):
        bits = [
            int(p.atom in chosen) ^ p.negated
            if p.atom is not None
            else pins.get(p.name)
            if p.constant is None
            else p.constant
            for p in layout.ports
        ]
        if all(pins.get(port.name, bit) == bit for port, bit in zip(layout.ports, bits, strict=True)):
            left = chosen - pinned if layout.pins is None else chosen
            found.append((tuple(bits), len(left), sum(layout.atoms[atom].weight for atom in left)))

    def flipping(bits, places):
        wanted = tuple(1 - bit if k in places else bit for k, bit in enumerate(bits))
        return max((weight for read, _, weight in found if read == wanted), default=None)

    best, rows = max((weight for *_, weight in found), default=0), []
    for (bits, atoms, _), optima in Counter(each for each in found if each[2] == best).items():
        ports = enumerate(layout.ports)
        free = [k for k, p in ports if p.role == "output" and p.name not in pins and bits[k] is not None]
        flipped = {layout.ports[k].name: flipping(bits, [k]) for k in free}
        rows.append((bits, atoms, best, optima, flipped, flipping(bits, free) if free else None))
    return sorted(rows, key=str)


def rows_of(table):
    rows = (
        ((*r.inputs.values(), *r.outputs.values()), r.atoms, r.weight, r.optima, r.flipped, r.all_flipped)
        for r in table.rows
    )
    return sorted(rows, key=str)


def test_random_layouts_agree_with_brute_force():
    seen = Counter()
    for seed in range(70):
        rng, circuit = random.Random(seed), random_circuit(seed, 3, 2, outputs=3)
        names = sorted({*circuit.inputs, *circuit.outputs})
        pins = {name: rng.randrange(2) for name in rng.sample(names, rng.choice([1, 2, 3]))}
        rows = [(*bits, *outputs_of(circuit, bits)) for bits in product((0, 1), repeat=3)]
        ports = circuit.inputs + circuit.outputs
        met = any(all(pins.get(n, bit) == bit for n, bit in zip(ports, row, strict=True)) for row in rows)
        layout, own = (cam.compile_circuit(circuit, effort=0, pins=each) for each in (None, pins))
        for graph, asked in ((layout, {}), (layout, pins), (own, pins)):
            if len(graph.atoms) > 17:
                continue
            table = cam.ground_state_table(graph, asked)
            assert table.satisfiable == (met or not asked) and str(table) and table._repr_html_()
            if not table.conflict:
                assert rows_of(table) == brute_force(graph, asked), seed
            atoms = [port.atom for port in graph.ports if port.atom is not None]
            seen.update(
                conflict=bool(table.conflict),
                short=bool(table.rows) and not table.satisfiable,
                shared=len(set(atoms)) < len(atoms),
                negated=any(port.negated for port in graph.ports),
                unused=any(None in row.inputs.values() for row in table.rows),
                constant=graph is layout and any(port.constant is not None for port in graph.ports),
                impossible=any(None in row.flipped.values() for row in table.rows),
                one_query=graph is own and bool(atoms),
            )
    assert len(seen) == 8 and all(seen.values()), seen


def test_the_adder_on_the_papers_gadgets_agrees_with_an_integer_program():
    layout = compiled("full-adder", gadgets="paper", simplify=False)
    table = cam.ground_state_table(layout)
    assert [tuple(row.inputs.values()) for row in table.rows] == list(product((0, 1), repeat=3))
    for row in table.rows:
        inputs, (total, carry) = tuple(row.inputs.values()), row.outputs.values()
        assert total + 2 * carry == sum(inputs) and row.weight == layout.reference_weight
        assert row.flipped == {"O1": row.weight - 1, "O2": row.weight - 1}  # the paper's unit gap
        assert row.all_flipped == best_weight(layout, (*inputs, 1 - total, 1 - carry))


def test_the_papers_unsatisfiable_instance():
    layout = compiled("unsat", gadgets="paper", simplify=False)
    assert [row.outputs for row in cam.ground_state_table(layout).rows] == [{"O1": 0}] * 2
    table = cam.ground_state_table(layout, {"O1": 1})
    assert not table.satisfiable and {row.weight for row in table.rows} == {table.target_weight - 1}
    assert all(row.optima > 1 for row in table.rows) and "The pins cannot be met" in str(table)


def test_the_text():
    assert str(cam.ground_state_table(or_layout(), {"b": 0})).split("\n") == [
        "or, b=0: 6 atoms",
        "",
        "  inputs | outputs | best set     | flipped",
        "  a b    | y       | atoms weight | y",
        "  0 0    | 0       |     3      4 | 3",
        "  1 0    | 1       |     3      4 | -",
        "",
        "2 optima of weight 4; with 1 for the atoms pinned as excited, 5, which meets W* = 5.",
        "The pins can be met.",
        "A flip with - is impossible: no independent set reads so.",
    ]


def test_words_stand_for_their_bits():
    text = str(cam.ground_state_table(compiled("multiplier-2x2"), {"p": 6}))
    assert "p=6" in text and [line.split()[:4] for line in text.split("\n")[4:6]] == [
        ["2", "3", "|", "6"],
        ["3", "2", "|", "6"],
    ]


def test_names_stay_text_and_the_table_is_frozen():
    document = re.sub('"a"(?!:)', lambda _: r'"<i>\u001b"', or_layout().model_dump_json())
    document = document.replace('"or"', '"<b>"')
    table = cam.ground_state_table(cam.Layout.model_validate_json(document))
    page = table._repr_html_()
    assert r"&lt;i&gt;\x1b" in page and "<i>" not in page and "<b>" not in page
    assert page.count("<tr>") == 2 + 4 and "\x1b" not in page + repr(table)
    with pytest.raises(pydantic.ValidationError):
        table.rows = ()


def test_too_much_is_refused(monkeypatch):
    with pytest.raises(cam.InputError, match="4 rows, and the limit is 3"):
        cam.ground_state_table(or_layout(), max_rows=3)
    with pytest.raises(cam.InputError, match="65,536 optima"):
        cam.ground_state_table(compiled("; ".join(f"y{k} = a{k} & b{k}" for k in range(8))))
    monkeypatch.setattr(best_sets, "plan", lambda *_: None)
    with pytest.raises(cam.InputError, match="too wide"):
        cam.ground_state_table(or_layout())


def test_the_command_takes_a_file_or_a_circuit(tmp_path, capsys):
    def answer(*words):
        assert main(["table", *words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    compiled("a ^ b ^ c", pins={"out": 1}).save(path := tmp_path / "own.json")
    assert answer(path) == cam.ground_state_table(path).model_dump(mode="json")
    assert [sum(row["inputs"].values()) % 2 for row in answer(path)["rows"]] == [1] * 4
    assert len(answer("a | b", "--effort", "0")["rows"]) == 4
    assert len(answer("a | b", "--effort", "0", "--pin", "out=1")["rows"]) == 3
    assert main(["table", path, "--pin", "a=1"]) == 2 and "compiled for out=1" in capsys.readouterr().err
