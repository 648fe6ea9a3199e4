"""The parts of Yosys's JSON netlist that matter here, checked for their shape."""

import re
from typing import Any, Literal

from pydantic import BaseModel, StrictInt, ValidationError

from camera_hw.circuit.draft import quoted, refusal
from camera_hw.support.files import parse_json

Bit = StrictInt | Literal["0", "1", "x", "z"]  # a number stands for a net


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
        return _Netlist.model_validate(parse_json(text, source)).modules
    except ValidationError as error:
        fault = error.errors()[0]
        where = quoted("/".join(map(str, fault["loc"][-4:])) or "the top level")
        cause = f"this is not a netlist as Yosys's `write_json` writes it ({where}: {fault['msg']})."
        raise refusal(source, 0, cause) from None
