"""The parts of Yosys's JSON netlist that matter here, checked for their shape."""

import re
from typing import Any, Literal

from pydantic import BaseModel, StrictInt, ValidationError

from camera_hw.circuit.draft import quoted, refusal
from camera_hw.support.files import parse_json

Bit = StrictInt | Literal["0", "1", "x", "z"]  # a number stands for a net

# Cells that compute nothing. Those for ports only repeat what the module's own list says.
_NOTES = {
    "$scopeinfo",
    "$input_port",
    "$output_port",
    "$public",
    "$print",
    "$check",
    "$assert",
    "$assume",
    "$cover",
}


class Attributed(BaseModel):
    attributes: dict[str, Any] = {}

    def has(self, flag: str) -> bool:
        return "1" in str(self.attributes.get(flag, ""))

    @property
    def origin(self) -> str:
        return str(self.attributes.get("src", ""))


class Wire(Attributed):
    bits: list[Bit]  # the least significant first
    offset: int = 0
    upto: int = 0
    signed: int = 0


class Port(Wire):
    direction: Literal["input", "output", "inout"]


class Cell(Attributed):
    type: str
    parameters: dict[str, int | str] = {}
    port_directions: dict[str, str] = {}
    connections: dict[str, list[Bit]]

    def flag(self, parameter: str) -> bool:
        return "1" in str(self.parameters.get(parameter, ""))

    @property
    def signed(self) -> bool:
        return self.flag("A_SIGNED") and ("B" not in self.connections or self.flag("B_SIGNED"))


class Module(Attributed):
    ports: dict[str, Port] = {}
    cells: dict[str, Cell] = {}
    netnames: dict[str, Wire] = {}
    memories: dict[str, Any] = {}

    def bit_names(self, name: str, wire: Wire) -> list[tuple[str, Bit]]:
        """A wire's bits from its lowest index up, named as the Verilog reader names them."""
        vector = len(wire.bits) > 1 or wire.offset or self.netnames.get(name, wire).has("single_bit_vector")
        name = name.removeprefix("\\")
        bits = enumerate(wire.bits[::-1] if wire.upto else wire.bits, wire.offset)
        return [(f"{name}[{index}]" if vector else name, bit) for index, bit in bits]


class _Netlist(BaseModel):
    modules: dict[str, Module]


def parse_modules(text: str, source: str) -> dict[str, Module]:
    if '"models"' in text:  # `write_json -aig` numbers its nodes in comments
        text = re.sub(r"(?m)^ */\* *\d+ \*/", "", text)
    try:
        modules = _Netlist.model_validate(parse_json(text, source)).modules
    except ValidationError as error:
        fault = error.errors()[0]
        where = quoted("/".join(map(str, fault["loc"][-4:])) or "the top level")
        cause = f"this is not a netlist as Yosys's `write_json` writes it ({where}: {fault['msg']})."
        raise refusal(source, 0, cause) from None
    for module in modules.values():
        module.cells = {name: cell for name, cell in module.cells.items() if cell.type not in _NOTES}
    return modules
