"""Yosys's JSON netlist. Yosys itself is needed only for hierarchy, memories and its rarer cells."""

import json

from camera_hw.circuit.draft import Draft, quoted, refusal
from camera_hw.circuit.readers.hierarchy import choose_top
from camera_hw.circuit.readers.yosys import cells, process
from camera_hw.circuit.readers.yosys.gates import Place, read_gates
from camera_hw.circuit.readers.yosys.model import Module, parse_modules
from camera_hw.errors import printable

_TOP_MARK = "camera_hw_top"  # an attribute picks the top module, so that its name stands in no command

_SCRIPT = f"""
read_json design.json
setattr -mod -unset top; setattr -mod -set top 1 A:{_TOP_MARK}; hierarchy
setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy; flatten -wb; hierarchy -purge_lib
# With a buffer for each connection, two drivers of one net stay apart.
insbuf
# A read past the end of a memory is an x.
memory_collect; memory_memx; memory_map
techmap {" ".join(f"-dont_map {kind}" for kind in (*cells.INPUTS, "$dlatch"))}
write_json {process.NETLIST}
"""


def parse(text: str, source: str, top: str | None = None) -> Draft:
    modules = parse_modules(text, source)
    designs = {name: module for name, module in modules.items() if not module.has("blackbox")}
    used = {cell.type for module in designs.values() for cell in module.cells.values()}
    marked = [name for name, module in designs.items() if module.has("top")]
    module = modules[choose_top(dict.fromkeys(designs, 0), used, marked, top, source)]
    if kind := next((cell.type for cell in module.cells.values() if cell.type not in cells.INPUTS), None):
        if not process.installed():
            raise refusal(source, 0, f"{quoted(kind)} is not a simple gate. {process.install_advice()}")
        module = _flattened(module, modules, source)
    # The lines that a netlist records are those of another file.
    return read_gates(module, source, lambda origin: Place(source, 0))


def _flattened(top: Module, modules: dict[str, Module], source: str) -> Module:
    top.attributes[_TOP_MARK] = "1"
    document = {"modules": {name: module.model_dump() for name, module in modules.items()}}
    content = json.dumps(document, ensure_ascii=False).encode(errors="replace")
    outcome = process.run(_SCRIPT, {"design.json": content}, source)
    if not outcome.succeeded:
        raise refusal(source, 0, f"Yosys cannot read this: {printable(outcome.error, 300)}")
    flat = parse_modules(outcome.written[process.NETLIST].decode(errors="replace"), source)
    module = next(module for module in flat.values() if module.has(_TOP_MARK))
    module.ports = (
        {name: module.ports[name] for name in top.ports}
        if module.ports.keys() == top.ports.keys()
        else module.ports
    )
    return module
