"""Gadgets for conditions on four signals. In a layout for one query, each stands for two or three others.

A condition's *table* has bit m set if row m is allowed. Tables that differ only by the order and the negation
of the signals are of one *kind*, and the least of them names it. A gadget is kept as a drawing, with its rows
joined by "/": l is a light atom and h a heavy one, and those that carry the signals are capitals.
"""

import json
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np

from camera_hw.gadgets.contract import Gadget, optimal_rows
from camera_hw.gadgets.king import Site
from camera_hw.gadgets.matching import Logic

SIGNALS = 4
ORDERS = list(permutations(range(SIGNALS)))
SHIPPED = Path(__file__).parent / "libraries" / "conditions.json"

Shape = tuple[tuple[Site, ...], tuple[int, ...], tuple[int, ...]]  # sites, weights and pins


def conditions_for(logic: Logic) -> tuple[Gadget, ...]:
    """The shipped gadgets for this logic, if it is a condition whose inputs and outputs are four signals."""
    if logic.slots != SIGNALS or not logic.forbidden:
        return ()
    allowed = (row for row in range(1 << logic.inputs) if not logic.forbidden >> row & 1)
    outputs = list(enumerate(logic.tables, logic.inputs))
    rows = (row + sum((table >> row & 1) << slot for slot, table in outputs) for row in allowed)
    return _of_kind(kind_of(sum(1 << row for row in rows))[0])


@cache
def kind_of(table: int) -> tuple[int, tuple[int, ...]]:
    """The kind, and the place that each of the table's signals has in it."""
    rows = np.flatnonzero(table >> np.arange(1 << SIGNALS) & 1)
    moved = (1 << np.array(ORDERS)) @ (rows >> np.arange(SIGNALS)[:, None] & 1)
    tables = (1 << (moved[:, None] ^ np.arange(1 << SIGNALS)[:, None])).sum(axis=2).min(axis=1)
    return int(tables.min()), ORDERS[tables.argmin()]


def gadget_of(shape: Shape, name: str = "") -> Gadget:
    optimum, rows = optimal_rows(*shape)
    fields = dict(zip(("sites", "weights", "pins"), shape, strict=True))
    return Gadget.model_validate(fields | {"name": name, "rows": rows, "optimum": optimum})


def drawing_of(gadget: Gadget) -> str:
    marks = {site: " lh"[weight] for site, weight in zip(gadget.sites, gadget.weights, strict=True)}
    marks |= {gadget.sites[pin]: marks[gadget.sites[pin]].upper() for pin in gadget.pins}
    width, height = np.max(gadget.sites, axis=0) + 1
    return "/".join("".join(marks.get((x, y), ".") for x in range(width)).rstrip(".") for y in range(height))


def _shape(drawing: str) -> Shape:
    lines = enumerate(drawing.split("/"))
    atoms = sorted(((x, y), mark) for y, line in lines for x, mark in enumerate(line) if mark != ".")
    sites, marks = zip(*atoms, strict=True)
    pins = tuple(atom for atom, mark in enumerate(marks) if mark.isupper())
    return sites, tuple(" lh".index(mark.lower()) for mark in marks), pins


@cache
def _of_kind(kind: int) -> tuple[Gadget, ...]:
    drawings = _drawings().get(f"{kind:04x}", "").split()
    return tuple(gadget_of(_shape(each), f"condition-{kind:04x}-{k}") for k, each in enumerate(drawings, 1))


@cache
def _drawings() -> dict[str, str]:
    return json.loads(SHIPPED.read_text())
