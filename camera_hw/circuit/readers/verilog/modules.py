"""Verilog modules as they are written: ports, declarations, assignments and instances."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from camera_hw.circuit.draft import quoted
from camera_hw.circuit.readers.verilog.expressions import Constant, Expression, Expressions, Reference
from camera_hw.circuit.readers.verilog.tokens import Tokens

_PRIMITIVES = {"and", "nand", "or", "nor", "xor", "xnor", "buf", "not"}

_DIRECTIONS = ("input", "output")
_NET_TYPES = ("wire", "tri", "uwire", "reg", "logic", "supply0", "supply1")
_BEHAVIOURAL = re.compile(
    "always(_comb|_ff|_latch)?|initial|function|task|generate|genvar|for|if|case|begin|integer|real|defparam"
    "|assert|assume|cover"
)
_ELECTRICAL = re.compile(
    "inout|wand|wor|tri(and|or|0|1|reg)|(buf|not)if[01]|r?[npc]mos|r?tran(if[01])?|pullup|pulldown"
)


class Declaration(NamedTuple):
    direction: str | None
    bounds: tuple[int, int] | None
    signed: bool
    line: int


class Assignment(NamedTuple):
    target: Expression
    value: Expression
    line: int


class Use(NamedTuple):
    """An instance of a primitive or a module. Terminals are keyed by port name, or else by position."""

    kind: str
    primitive: bool
    terminals: dict[str | int, Expression | None]
    copies: int
    line: int


@dataclass
class Definition:
    name: str
    line: int
    marked_top: bool = False
    ports: list[str] = field(default_factory=list)
    signals: dict[str, Declaration] = field(default_factory=dict)
    statements: list[Assignment | Use] = field(default_factory=list)


def parse_modules(tokens: Tokens) -> dict[str, Definition]:
    modules: dict[str, Definition] = {}
    while tokens.next or not modules:
        if tokens.next == "primitive":
            raise tokens.error("a user-defined primitive cannot be read. Write it as a module with `assign`.")
        marked_top, line = tokens.marked_top, tokens.line
        if not tokens.accept("macromodule"):
            tokens.expect("module")
        module = Definition(tokens.name(), line, marked_top)
        if modules.setdefault(module.name, module) is not module:
            raise tokens.error(f"module {quoted(module.name)} is defined twice. Remove one.")
        _Parser(tokens, module).parse()
    return modules


class _Parser:
    def __init__(self, tokens: Tokens, module: Definition) -> None:
        self._tokens, self._module, self._expressions = tokens, module, Expressions(tokens)

    def parse(self) -> None:
        tokens = self._tokens
        if tokens.accept("#"):
            tokens.expect("(")
            self._parameters(")")
        if tokens.accept("(") and not tokens.accept(")"):
            self._ports()
        tokens.expect(";")
        while not tokens.accept("endmodule"):
            self._item()
        if tokens.accept(":"):
            tokens.name()
        tokens.accept(";")

    def _ports(self) -> None:
        tokens, declaration = self._tokens, None
        while not self._module.ports or tokens.accept(","):
            self._refuse_unsupported()
            if tokens.next in _DIRECTIONS:
                declaration, _ = self._declaration()
            self._module.ports.append(self._declare(declaration) if declaration else tokens.name())
        tokens.expect(")")

    def _item(self) -> None:
        tokens = self._tokens
        self._refuse_unsupported()
        if tokens.next in _DIRECTIONS or tokens.next in _NET_TYPES:
            self._signals()
        elif tokens.accept("assign"):
            self._skip_delay()
            self._assignment()
            while tokens.accept(","):
                self._assignment()
            tokens.expect(";")
        elif tokens.next in ("parameter", "localparam"):
            self._parameters(";")
        elif tokens.accept("specify"):
            tokens.skip_past("endspecify")
        elif tokens.at_name():
            self._instances()
        elif not tokens.accept(";"):
            raise tokens.unexpected("a declaration, an assign, an instance or 'endmodule'")

    def _refuse_unsupported(self) -> None:
        tokens, word = self._tokens, self._tokens.next
        if _ELECTRICAL.fullmatch(word):
            raise tokens.error(f"'{word}' cannot be read: a net needs one driver of 0 or 1. Use plain gates.")
        if _BEHAVIOURAL.fullmatch(word):
            raise tokens.unsupported(f"'{word}'")

    def _declaration(self) -> tuple[Declaration, str | None]:
        tokens, line = self._tokens, self._tokens.line
        direction = tokens.take() if tokens.next in _DIRECTIONS else None
        self._refuse_unsupported()
        net_type = tokens.take() if tokens.next in _NET_TYPES else None
        if direction and net_type in ("supply0", "supply1"):
            raise tokens.error(f"a port cannot be {net_type}. Assign it a constant instead.")
        signed = tokens.accept("signed")
        bounds = self._expressions.bounds()
        self._skip_delay()
        return Declaration(direction, bounds, signed, line), net_type

    def _declare(self, new: Declaration) -> str:
        """Declare the name ahead. A port may be declared twice, once for its direction and once as a net."""
        tokens = self._tokens
        name = tokens.name()
        old = self._module.signals.get(name)
        if old and (old.bounds != new.bounds or (old.direction and new.direction)):
            raise tokens.error(f"{quoted(name)} is already declared on line {old.line}. Keep one of the two.")
        if old:
            new = Declaration(old.direction or new.direction, new.bounds, old.signed or new.signed, old.line)
        if tokens.next == "[":
            raise tokens.unsupported(f"the array {quoted(name)}")
        self._module.signals[name] = new
        return name

    def _signals(self) -> None:
        tokens, more = self._tokens, True
        declaration, net_type = self._declaration()
        while more:
            line, target = tokens.line, Reference(self._declare(declaration))
            if net_type in ("supply0", "supply1"):
                value = Constant(net_type[-1], signed=True)  # the sign fills a vector
                self._module.statements.append(Assignment(target, value, line))
            elif tokens.next == "=" and net_type in ("reg", "logic"):
                raise tokens.unsupported("an initial value")
            elif tokens.accept("="):
                self._module.statements.append(Assignment(target, self._expressions.parse(), line))
            more = tokens.accept(",")
        tokens.expect(";")

    def _parameters(self, end: str) -> None:
        tokens, more = self._tokens, True
        while more:
            if tokens.next in ("parameter", "localparam"):
                tokens.take()
            if tokens.next in ("[", "signed", "unsigned", "real", "integer"):
                raise tokens.unsupported("a parameter with a range or a type")
            name = tokens.name()
            if name in self._expressions.parameters or name in self._expressions.nets:
                raise tokens.unsupported(f"the use of {quoted(name)} before it is declared")
            tokens.expect("=")
            value = self._expressions.parse()
            if not isinstance(value, Constant):
                raise tokens.unsupported("a parameter that is not a plain number")
            self._expressions.parameters[name] = value
            more = tokens.accept(",")
        tokens.expect(end)

    def _assignment(self) -> None:
        line, target = self._tokens.line, self._expressions.parse()
        self._tokens.expect("=")
        self._module.statements.append(Assignment(target, self._expressions.parse(), line))

    def _instances(self) -> None:
        tokens, more = self._tokens, True
        primitive, kind = tokens.next in _PRIMITIVES, tokens.name()
        if tokens.next == "#" and not primitive:
            raise tokens.unsupported(f"an instance of {quoted(kind)} with parameters")
        self._skip_delay()
        while more:
            line = tokens.line
            if tokens.at_name():
                tokens.take()
            left, right = self._expressions.bounds() or (0, 0)
            if left != right and not primitive:
                raise tokens.unsupported("an array of module instances")
            use = Use(kind, primitive, self._terminals(), abs(left - right) + 1, line)
            self._module.statements.append(use)
            more = tokens.accept(",")
        tokens.expect(";")

    def _terminals(self) -> dict[str | int, Expression | None]:
        tokens = self._tokens
        tokens.expect("(")
        named = tokens.next == "."
        terminals: dict[str | int, Expression | None] = {}
        while not terminals or tokens.accept(","):
            key: str | int = len(terminals)
            if named:
                tokens.expect(".")
                if (key := tokens.name()) in terminals:
                    raise tokens.error(f"port {quoted(key)} is connected twice. Remove one of the two.")
                tokens.expect("(")
            terminals[key] = None if tokens.next in (",", ")") else self._expressions.parse()
            if named:
                tokens.expect(")")
        tokens.expect(")")
        return {} if terminals == {0: None} else terminals

    def _skip_delay(self) -> None:
        if self._tokens.accept("#") and self._tokens.take() == "(":
            self._tokens.skip_past(")")
