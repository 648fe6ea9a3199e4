"""Yosys's JSON netlist. Flat gates are read at once; Yosys itself lowers words and hierarchy."""

import json

from camera_hw.circuit.draft import Draft, quoted, refusal
from camera_hw.circuit.readers.hierarchy import SIMPLE_CELLS, choose_top
from camera_hw.circuit.readers.yosys import process
from camera_hw.circuit.readers.yosys.gates import Place, check_drivers, is_gate_level, read_gates
from camera_hw.circuit.readers.yosys.model import parse_modules
from camera_hw.circuit.readers.yosys.synthesis import TOP_MARK, synthesise


def parse(text: str, source: str, top: str | None = None) -> Draft:
    def locate(origin: str) -> Place:
        return Place(source, 0)  # the lines that a netlist records are those of another file

    modules = parse_modules(text, source)
    designs = {name: module for name, module in modules.items() if not module.has("blackbox")}
    used = {cell.type for module in designs.values() for cell in module.cells.values()}
    marked = [name for name, module in designs.items() if module.has("top")]
    module = modules[choose_top(dict.fromkeys(designs, 0), used, marked, top, source)]
    if is_gate_level(module):
        check_drivers(module, locate)
        return read_gates(module, source, locate)
    if not process.installed():
        kind = next(cell.type for cell in module.cells.values() if cell.type not in SIMPLE_CELLS)
        raise refusal(source, 0, f"{quoted(kind)} is not a simple gate. {process.install_advice()}")
    module.attributes[TOP_MARK] = "1"
    document = {"modules": {name: module.model_dump() for name, module in modules.items()}}
    content = json.dumps(document, ensure_ascii=False).encode(errors="replace")
    return synthesise("read_json design.json", {"design.json": content}, source, locate)
