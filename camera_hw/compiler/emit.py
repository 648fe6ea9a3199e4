"""A finished draft as the fields of a Layout, which certifies itself when it is made."""

from collections import Counter
from collections.abc import Container
from typing import Any

import numpy as np

from camera_hw.circuit.netlist import Circuit
from camera_hw.compiler.anneal import board as b
from camera_hw.compiler.anneal.catalogue import DEGREE, NEGATED, SLOT, STUBS, Catalogue, atom_order
from camera_hw.compiler.anneal.draft import Draft
from camera_hw.compiler.logic.cells import Netlist
from camera_hw.gadgets.king import Site, king_edges


def emit(
    circuit: Circuit, netlist: Netlist, draft: Draft, catalogue: Catalogue, pins: dict[str, int] | None
) -> dict[str, Any]:
    every = draft.sites(catalogue)
    if len(every):
        draft = draft.shifted(-every.min(axis=0))
    sites = sorted({(x, y) for x, y in draft.sites(catalogue).tolist()})
    index = {site: k for k, site in enumerate(sites)}
    weight: Counter[int] = Counter()
    total, gadgets, members = 0, [], {}
    # For each net, the atoms of cells that carry it: whether another cell drives it, negation, -degree, atom.
    carriers: dict[int, list[tuple[int, int, int, int]]] = {}
    for node, row in enumerate(draft.nodes.tolist()):
        if row[b.KIND] == b.NONE:
            continue
        match = catalogue.matches[row[b.VARIANT] // 8 - STUBS]
        shape = catalogue.shapes[row[b.VARIANT], : len(match.slots)].tolist()
        members[node] = atoms = [index[row[b.X] + dx, row[b.Y] + dy] for dx, dy, *_ in shape]
        weights = [match.gadget.weights[atom] for atom in atom_order(match)]
        weight.update(dict(zip(atoms, weights, strict=True)))
        total += match.gadget.optimum
        slots = [atom[SLOT] for atom in shape]
        inputs = [atoms[slots.index(slot)] for slot in range(match.inputs)]
        outputs = [atom for atom, slot in zip(atoms, slots, strict=True) if slot >= 0 and atom not in inputs]
        gadgets.append(
            {
                "name": match.gadget.name,
                "atoms": atoms,
                "weights": weights,
                "inputs": inputs,
                "outputs": outputs,
            }
        )
        for atom, facts in zip(atoms, shape, strict=True):
            if node < draft.cells and facts[SLOT] >= 0:
                carrier = facts[SLOT] < len(inputs), facts[NEGATED], -facts[DEGREE], atom
                carriers.setdefault(netlist.cells[node].nets[facts[SLOT]], []).append(carrier)

    wires = []
    paths: list[list[Site]] = [
        path.tolist() for path in np.split(draft.paths, draft.edges[:, b.LENGTH].clip(0).cumsum())
    ]
    for row, path in zip(draft.edges.tolist(), paths, strict=False):
        if row[b.LENGTH] >= 0:
            first, last = (members[row[b.NODE + side]][row[b.TAP + side]] for side in (0, 1))
            wire = [first, *(index[x, y] for x, y in path), last]
            weight.update(wire[1:] + wire[:-1])
            total += len(wire) - 1
            wires.append(wire)

    if pins:
        # No port is pinned by deletion here. Under noise, the atom with most neighbours is least often wrong.
        degrees = Counter(atom for edge in king_edges(sites) for atom in edge)
        carriers = {net: [(-degrees[each[-1]], *each[1:]) for each in own] for net, own in carriers.items()}
    ports: list[dict[str, Any]] = []
    taken: set[int | None] = set()
    for name, literal in zip(circuit.inputs, netlist.inputs, strict=True):
        ports.append(_port(name, "input", literal, carriers, taken))
        taken.add(ports[-1]["atom"])
    for k, name in enumerate(circuit.outputs):
        if pins:
            ports.append({"name": name, "role": "output", "atom": None, "constant": pins.get(name)})
        else:
            ports.append(_port(name, "output", netlist.outputs[k], carriers, ()))
    return {
        "atoms": [{"x": x, "y": y, "weight": weight[k]} for k, (x, y) in enumerate(sites)],
        "reference_weight": total,
        "ports": ports,
        "gadgets": gadgets,
        "wires": wires,
        "circuit": circuit,
    }


def _port(
    name: str,
    role: str,
    literal: int,
    carriers: dict[int, list[tuple[int, int, int, int]]],
    taken: Container[int | None],
) -> dict[str, Any]:
    """Prefer an atom of the driving gate that is excited for a 1: pinning it to 1 deletes the most atoms."""
    if literal >> 1 not in carriers:
        return {"name": name, "role": role, "atom": None, "constant": literal if literal < 2 else None}
    _, negated, _, atom = min(
        (read, flip ^ literal & 1, *rest)
        for read, flip, *rest in carriers[literal >> 1]
        if rest[-1] not in taken
    )
    return {"name": name, "role": role, "atom": atom, "negated": bool(negated)}
