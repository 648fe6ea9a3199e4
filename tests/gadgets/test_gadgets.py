import json
from itertools import combinations, product
from pathlib import Path

import pytest

import camera_hw as cam
from camera_hw.cli import main
from camera_hw.gadgets import search
from camera_hw.gadgets.matching import Logic, matches
from camera_hw.gadgets.shapes import weighted_shapes


def brute_force(gadget):
    scored = []
    for bits in product((0, 1), repeat=len(gadget.sites)):
        chosen = [site for site, bit in zip(gadget.sites, bits, strict=True) if bit]
        if all(max(abs(x - u), abs(y - v)) > 1 for (x, y), (u, v) in combinations(chosen, 2)):
            weight = sum(w * bit for w, bit in zip(gadget.weights, bits, strict=True))
            scored.append((weight, "".join(str(bits[pin]) for pin in gadget.pins)))
    best = max(scored)[0]
    return best, sorted(row for weight, row in scored if weight == best)


@pytest.mark.parametrize("name", ["default", "paper"])
def test_every_shipped_gadget_keeps_its_contract(name):
    library = cam.load_gadgets(name)
    assert cam.GadgetLibrary.model_validate_json(library.model_dump_json()) == library  # loading skips this
    for gadget in library.gadgets:
        assert brute_force(gadget) == (gadget.optimum, sorted(gadget.rows))


def test_the_paper_library_is_the_papers_table():
    found = {
        g.name: (len(g.sites), g.optimum, " ".join(sorted(g.rows))) for g in cam.load_gadgets("paper").gadgets
    }
    assert found == {
        "not": (2, 1, "01 10"),
        "and": (6, 3, "000 010 100 111"),
        "or": (6, 3, "000 011 101 111"),
        "xor": (9, 6, "000 011 101 110"),
        "crossing": (11, 6, "0000 0101 1010 1111"),
        "fan-out": (5, 3, "000 111"),
        "wire": (3, 2, "00 11"),
    }


def test_shape_counts_match_the_papers_census():
    assert [cam.count_shapes(atoms) for atoms in range(4, 10)] == [110, 638, 3832, 23592, 147941, 940982]


def test_one_shape_is_kept_of_each_symmetry_class():
    # There are 22 free polyplets of four cells and 94 of five; not all have a weighting that uses every atom.
    for atoms, classes in ((4, 22), (5, 94)):
        shapes = {tuple(sites) for sites, _ in weighted_shapes(atoms, tuple(range(1, 33)), solid=False)}
        assert len(shapes) <= classes
        forms = set()
        for sites in shapes:
            images = []
            for flip_x, flip_y, swap in product((1, -1), (1, -1), (1, -1)):
                turned = [(x * flip_x, y * flip_y)[::swap] for x, y in sites]
                left, low = map(min, zip(*turned, strict=True))
                images.append(tuple(sorted((x - left, y - low) for x, y in turned)))
            forms.add(min(images))
        assert len(forms) == len(shapes) > classes / 2


def test_the_search_regenerates_the_shipped_library_to_ten_atoms(monkeypatch):
    """The eleventh takes five times as long as all before it."""
    for name, (logic, most) in search._LIBRARY_LOGIC.items():
        monkeypatch.setitem(search._LIBRARY_LOGIC, name, (logic, min(most, 10)))
    assert cam.search_library().gadgets == tuple(
        each for each in cam.load_gadgets().gadgets if len(each.sites) <= 10
    )


@pytest.mark.parametrize(
    ("tables", "negation", "atoms"),
    [
        ("0001", False, 6),
        ("0111", False, 6),
        (["01", "01"], False, 5),
        ("10", False, 2),
        ("0001", True, 5),
        ("0110", True, 8),
        (["01", "01"], True, 4),
        (["0110", "0001"], True, 10),
    ],
)
def test_smallest_gadgets(tables, negation, atoms):
    columns = [tables] if isinstance(tables, str) else tables
    inputs = len(columns[0]).bit_length() - 1
    wanted = {
        (*(row >> k & 1 for k in range(inputs)), *(int(c[row]) for c in columns))
        for row in range(1 << inputs)
    }
    for gadget in cam.search_gadgets(tables, negation=negation):
        assert len(gadget.sites) == atoms
        rows = [tuple(map(int, row)) for row in brute_force(gadget)[1]]
        flips = product((0, 1) if negation else (0,), repeat=len(gadget.pins))
        assert any(
            {tuple(b ^ f for b, f in zip(row, flip, strict=True)) for row in rows} == wanted for flip in flips
        )


def test_a_crossing_with_negated_pins_needs_ten_atoms():
    assert cam.search_gadgets("crossing", max_atoms=9) == []
    gadget = cam.search_gadgets("crossing")[0]
    rows = brute_force(gadget)[1]
    assert len(gadget.sites) == 10
    assert len({row[:2] for row in rows}) == 4
    assert len({(row[0] == row[2], row[1] == row[3]) for row in rows}) == 1


def test_one_gadget_serves_every_gate_that_differs_by_negation():
    house = next(gadget for gadget in cam.load_gadgets().gadgets if len(gadget.sites) == 5)
    served = [table for table in range(16) if matches(house, Logic(2, (table,)))]
    assert {1, 2, 4, 8, 7, 11, 13, 14} <= set(served)
    assert not {6, 9} & set(served)


@pytest.mark.parametrize("tables", ["011", "01x0", ["01", "0110"], "0000", [], "01" * 16])
def test_a_bad_truth_table_is_refused(tables):
    with pytest.raises(cam.InputError, match=r"truth table|constant"):
        cam.search_gadgets(tables)


def test_a_library_with_a_broken_contract_is_refused(tmp_path):
    document = cam.load_gadgets("paper").model_dump(mode="json")
    document["gadgets"][1]["weights"][0] = 2
    (tmp_path / "mine.json").write_text(json.dumps(document))
    with pytest.raises(cam.InputError, match=r"mine\.json.*'and' breaks its contract"):
        cam.load_gadgets(tmp_path / "mine.json")


def test_a_searched_library_compiles_what_it_can_and_names_what_it_lacks(tmp_path, capsys):
    path = tmp_path / "and.json"
    assert main(["gadgets", "0001", "-o", path, "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["gadgets"][0]["sites"]) == 5
    assert len(cam.compile_circuit(cam.read_circuit("a | ~b"), gadgets=path, effort=0.1).atoms) == 5
    with pytest.raises(cam.InputError, match="cannot wire the truth table 0110"):
        cam.compile_circuit(cam.read_circuit("a ^ b"), gadgets=path, effort=0.1)


def test_census_command(capsys):
    assert main(["gadgets", "--census", "--max-atoms", "5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"shapes": {"2": 4, "3": 20, "4": 110, "5": 638}}
    assert main(["gadgets"]) == main(["gadgets", "--census", "--max-atoms", "40"]) == 2


def test_the_stored_sample_opens_whole():
    stored = cam.load_gadgets(Path(__file__).parents[1] / "samples" / "gadgets-v1.json")
    assert [len(gadget.sites) for gadget in stored.gadgets] == [2, 6, 6, 9, 11, 5, 3]
