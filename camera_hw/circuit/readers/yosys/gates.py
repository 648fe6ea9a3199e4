"""A flat module of Yosys's simple cells as a draft."""

import functools
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from camera_hw.circuit.draft import ONE, UNKNOWN, ZERO, Draft, Names, Net, quoted, refusal
from camera_hw.circuit.netlist import FOLDS, Circuit
from camera_hw.circuit.readers.hierarchy import SIMPLE_CELLS, library_cell
from camera_hw.circuit.readers.logic import Logic
from camera_hw.circuit.readers.refusals import CUT_REGISTERS, check_decoded
from camera_hw.circuit.readers.unknowns import settle_unknowns
from camera_hw.circuit.readers.yosys.model import Bit, Cell, Module

_CONSTANTS: dict[Bit, Net] = {"0": ZERO, "1": ONE, "x": UNKNOWN, "z": UNKNOWN}
_FREE = ("$anyseq", "$anyconst", "$allseq", "$allconst")
_NOTES = ("$scopeinfo", "$input_port")


class Place(NamedTuple):
    source: str
    line: int


def is_gate_level(module: Module) -> bool:
    return all(cell.type in SIMPLE_CELLS or cell.type in _NOTES for cell in module.cells.values())


def check_drivers(module: Module, locate: Callable[[str], Place]) -> None:
    for name, port in module.ports.items():
        if port.direction == "inout":
            cause = f"port {quoted(name)} is an inout. Declare it as input or output."
            raise refusal(*locate(module.netnames.get(name, port).origin), cause)
    driven = [bit for port in module.ports.values() if port.direction == "input" for bit in port.bits]
    driven += [bit for cell in module.cells.values() for bit in _outputs(cell)]
    seen: set[Bit] = set()
    for bit in driven:
        if bit in seen and isinstance(bit, int):
            name, origin = _wires(module).get(bit, (str(bit), ""))
            raise refusal(*locate(origin), f"net {quoted(name)} is driven twice. Keep one of its drivers.")
        seen.add(bit)


def read_gates(module: Module, source: str, locate: Callable[[str], Place]) -> Draft:
    draft, names, wires = Draft(source), Names(), _wires(module)

    def move_to(origin: str) -> None:
        place = locate(origin)
        draft.line = place.line if place.source == source else 0

    nets = _CONSTANTS | _initial_values(module)
    outputs: list[tuple[str, Bit, str]] = []
    for port_name, port in module.ports.items():
        move_to(origin := module.netnames.get(port_name, port).origin)
        check_decoded(port_name, source, draft.line)
        for wish, bit in module.bit_names(port_name, port):
            name = names.fresh(wish)
            if port.direction == "output":
                draft.add_output(name)
                outputs.append((name, bit, origin))
            elif isinstance(bit, int):
                draft.add_input(name)
                nets[bit] = name
            else:
                raise draft.error(f"input {quoted(name)} is tied to a constant. Remove its driver.")

    def net(bit: Bit) -> Net:
        if bit not in nets:  # no cell drives it, which finishing the draft reports
            nets[bit] = draft.net(wires.get(bit, (str(bit), ""))[0])
        return nets[bit]

    logic = Logic(draft)
    for cell in _in_order(module, wires, locate):
        move_to(cell.origin)
        if cell.type in _FREE:
            nets.update(dict.fromkeys(_outputs(cell), UNKNOWN))
            continue
        template = _template(cell.type)
        values = {port: net(cell.connections[port][0]) for port in template.inputs}
        for name, op, operands in template.gates:
            fold, negated = FOLDS[op]
            bits = [values[operand] for operand in operands]
            value = (
                logic.all(bits) if fold == "AND" else logic.any(bits) if fold == "OR" else logic.parity(bits)
            )
            values[name] = logic.negate(value) if negated else value
        nets[cell.connections["Y"][0]] = values["Y"]
    for name, bit, origin in outputs:
        move_to(origin)
        draft.assign(name, net(bit))
    settle_unknowns(draft)
    return draft


@functools.cache
def _template(kind: str) -> Circuit:
    return library_cell(kind, Draft(kind)).draft.finish(kind)


def _outputs(cell: Cell) -> list[Bit]:
    if cell.type in SIMPLE_CELLS or cell.type in _FREE:
        return cell.connections.get("Y", [])
    if not cell.type.startswith("$"):  # for an undefined cell, the directions are Yosys's guess
        return []
    ports = [
        port for port, way in cell.port_directions.items() if way == "output" and cell.type not in _NOTES
    ]
    return [bit for port in ports for bit in cell.connections.get(port, [])]


def _wires(module: Module) -> dict[Bit, tuple[str, str]]:
    """The best name of each bit, and where it was declared. Ports win, and Yosys's own names lose."""
    ranked = sorted(module.netnames.items(), key=lambda item: (item[0] in module.ports, item[0][:1] != "$"))
    return {bit: (text, wire.origin) for name, wire in ranked for text, bit in module.bit_names(name, wire)}


def _initial_values(module: Module) -> dict[Bit, Net]:
    """A `reg` that only an `initial` sets, as in a look-up table, is a constant."""
    return {
        bit: ONE if digit == "1" else ZERO
        for wire in module.netnames.values()
        if isinstance(digits := wire.attributes.get("init"), str)
        for bit, digit in zip(wire.bits, reversed(digits), strict=False)
        if isinstance(bit, int) and digit in "01"
    }


def _in_order(
    module: Module, wires: dict[Bit, tuple[str, str]], locate: Callable[[str], Place]
) -> list[Cell]:
    """The cells, each after those that it reads. Any that is no gate is refused."""
    cells = [cell for cell in module.cells.values() if cell.type not in _NOTES]
    for cell in cells:
        _check_cell(cell, wires, locate)
    driver = {bit: k for k, cell in enumerate(cells) for bit in _outputs(cell)}
    reads = {
        k: [driver[b] for port, bits in cell.connections.items() if port != "Y" for b in bits if b in driver]
        for k, cell in enumerate(cells)
    }
    try:
        return [cells[k] for k in TopologicalSorter(reads).static_order()]
    except CycleError as error:
        loop = [wires.get(_outputs(cells[k])[0], ("$", cells[k].origin)) for k in error.args[1]]
        name, origin = min(loop, key=lambda wire: wire[0].startswith("$"))
        through = "the logic" if name.startswith("$") else quoted(name)
        cause = f"a loop runs through {through}. A combinational circuit has no feedback."
        raise refusal(*locate(origin), cause) from None


def _check_cell(cell: Cell, wires: dict[Bit, tuple[str, str]], locate: Callable[[str], Place]) -> None:
    if cell.type in _FREE:
        return
    if cell.type in SIMPLE_CELLS:
        ports = (*_template(cell.type).inputs, "Y")
        if (
            all(len(cell.connections.get(port, ())) == 1 for port in ports)
            and _outputs(cell)[0] not in _CONSTANTS
        ):
            return
        cause = (
            f"a {quoted(cell.type)} cell needs one bit on each of {', '.join(ports)}. Write the file again."
        )
        raise refusal(*locate(cell.origin), cause)
    place = locate(cell.origin)
    if cell.type.startswith("$") and cell.connections.get("Q"):
        name, origin = wires.get(cell.connections["Q"][0], ("a net", ""))
        if "latch" in cell.type.lower():
            what = f"a latch. Give {quoted(name)} a value on every path, as with a `default` or an `else`."
        else:
            what = f"a flip-flop. {CUT_REGISTERS}"
        cause = f"the circuit is sequential: {quoted(name)} is held in {what}"
        raise refusal(*(place if place.line else locate(origin)), cause)
    if "tribuf" in cell.type or cell.type == "$_TBUF_":
        raise refusal(*place, "a tri-state buffer can give z. Use a multiplexer.")
    user = Draft(place.source)
    user.line = place.line
    library_cell(cell.type, user)
