"""From parsed Verilog modules to one flat netlist: find the top, wire each module, and flatten."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, cast

from camera_hw.circuit.draft import Draft, Net, listed, quoted
from camera_hw.circuit.netlist import Op
from camera_hw.circuit.readers.hierarchy import Instance, Module, choose_top, flatten, library_cell
from camera_hw.circuit.readers.unknowns import settle_unknowns
from camera_hw.circuit.readers.verilog.bits import Scope
from camera_hw.circuit.readers.verilog.expressions import MAX_NESTING, Constant, Expression, Reference
from camera_hw.circuit.readers.verilog.modules import Assignment, Definition, Use, parse_modules
from camera_hw.circuit.readers.verilog.tokens import Tokens

MAX_BITS = 10_000_000

_RECURSION_LOCK = threading.Lock()


class _Port(NamedTuple):
    nets: list[str]
    is_input: bool


def parse(text: str, source: str, top: str | None = None) -> Draft:
    with _room_to_nest():
        definitions = parse_modules(Tokens(text, source))
        top = _top(definitions, top, source)
        draft = flatten(top, _Design(definitions, source).wire(top))
    settle_unknowns(draft)
    return draft


@contextmanager
def _room_to_nest() -> Iterator[None]:
    """Calls from Python to Python take no C stack, so only the interpreter's own count is in the way."""
    with _RECURSION_LOCK:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + 6 * MAX_NESTING)
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


def _top(definitions: dict[str, Definition], asked: str | None, source: str) -> str:
    statements = [statement for module in definitions.values() for statement in module.statements]
    used = {use.kind for use in statements if isinstance(use, Use) and not use.primitive}
    lines = {name: module.line for name, module in definitions.items() if module.ports}
    return choose_top(lines, used, [name for name in lines if definitions[name].marked_top], asked, source)


class _Design:
    def __init__(self, definitions: dict[str, Definition], source: str) -> None:
        self._definitions, self._source = definitions, source
        self._modules: dict[str, Module] = {}
        self._ports: dict[str, dict[str, _Port]] = {}
        self._waiting: list[tuple[Definition, Scope]] = []
        self._spent = 0

    def wire(self, top: str) -> dict[str, Module]:
        """The top module and all that it uses."""
        self._open(self._definitions[top])
        while self._waiting:
            definition, scope = self._waiting.pop()
            draft, instances = self._modules[definition.name]
            for statement in definition.statements:
                draft.line = statement.line
                if isinstance(statement, Assignment):
                    targets = scope.targets(statement.target)
                    _check_declared(statement, definition, scope, draft)
                    for net, value in zip(
                        targets, scope.assigned(statement.value, len(targets)), strict=True
                    ):
                        draft.assign(net, value)
                elif statement.primitive:
                    _primitive(statement, scope, draft)
                else:
                    instances.append(self._instance(statement, scope, draft))
        return self._modules

    def _open(self, definition: Definition) -> None:
        """Make a module's ports, which is all that its users need, and leave its body for later."""
        draft = Draft(self._source)

        def spend(bits: int) -> None:
            self._spent += bits
            draft.check_size(self._spent, "bits in its expressions", MAX_BITS)

        scope = Scope(draft, definition.signals, spend)
        ports = self._ports[definition.name] = {}
        for name in definition.ports:
            signal = definition.signals.get(name)
            if not signal or not signal.direction or name in ports:
                cause = f"port {quoted(name)} must be listed once, and be declared as input or output."
                raise draft.error(cause, definition.line)
            draft.line = signal.line
            ports[name] = _Port(scope.nets(name), signal.direction == "input")
            rising = not signal.bounds or signal.bounds[0] >= signal.bounds[1]
            for net in ports[name].nets[:: 1 if rising else -1]:
                (draft.add_input if ports[name].is_input else draft.add_output)(net)
        for name, signal in definition.signals.items():
            if signal.direction and name not in ports:
                raise draft.error(f"{quoted(name)} is not in the module's port list. Add it.", signal.line)
        self._modules[definition.name] = Module(draft, [])
        self._waiting.append((definition, scope))

    def _ports_of(self, kind: str, user: Draft) -> dict[str, _Port]:
        if kind not in self._ports and kind in self._definitions:
            self._open(self._definitions[kind])
        elif kind not in self._ports:
            cell = self._modules[kind] = library_cell(kind, user)
            names = [*sorted(cell.draft.inputs), *dict(cell.draft.outputs)]
            self._ports[kind] = {name: _Port([name], name in cell.draft.inputs) for name in names}
        return self._ports[kind]

    def _instance(self, use: Use, scope: Scope, draft: Draft) -> Instance:
        ports = self._ports_of(use.kind, draft)
        names: list[str | int] = list(use.terminals)
        if 0 in use.terminals:
            if len(names) != len(ports):
                raise draft.error(
                    f"{quoted(use.kind)} has {len(ports)} ports, but {len(names)} are connected."
                )
            names = list(ports)
        connections: dict[str, Net] = {}
        for name, node in zip(map(str, names), use.terminals.values(), strict=True):
            if name not in ports:
                raise draft.error(f"{quoted(use.kind)} has no port {quoted(name)}. It has {listed(ports)}.")
            if node:
                formals, is_input = ports[name]
                _check_width(node, len(formals), f"port {quoted(name)} of {quoted(use.kind)}", scope, draft)
                actuals = scope.assigned(node, len(formals)) if is_input else scope.targets(node)
                connections.update(zip(formals, actuals, strict=True))
        return Instance(use.kind, connections, use.line)


def _primitive(use: Use, scope: Scope, draft: Draft) -> None:
    nodes = [node for position, node in use.terminals.items() if node and isinstance(position, int)]
    if len(nodes) < max(2, len(use.terminals)):
        raise draft.error(f"'{use.kind}' takes its output and then its inputs, by position and with no gaps.")
    split = len(nodes) - 1 if use.kind in ("buf", "not") else 1  # these two may have several outputs
    columns: list[list[Net]] = []
    for position, node in enumerate(nodes):
        width = scope.measure(node)[0]
        if width > 1:  # a single bit goes to every copy
            width = use.copies
            _check_width(node, width, f"terminal {position + 1} of '{use.kind}'", scope, draft)
        bits = scope.targets(node) if position < split else scope.assigned(node, width)
        columns.append([*bits] * (use.copies // width))
    for row in zip(*columns, strict=True):
        for output in row[:split]:
            draft.drive(output, cast(Op, use.kind.upper()), row[split:])


def _check_declared(statement: Assignment, definition: Definition, scope: Scope, draft: Draft) -> None:
    """A net with no declaration has one bit. Netlists rely on that, but it would cut a word short."""
    target, value = statement.target, statement.value
    if isinstance(target, Reference) and target.name not in definition.signals and _is_word(value, scope):
        raise draft.error(f"{quoted(target.name)} is not declared. Declare it, or correct its spelling.")


def _is_word(node: Expression, scope: Scope) -> bool:
    """Whether it is wider than a bit, other than by a plain 0 or 1."""
    if isinstance(node, Constant):
        return "1" in node.digits[:-1]
    if scope.measure(node)[0] == 1:
        return False
    if isinstance(node, Reference) or node.symbol == "{":
        return True
    return any([_is_word(operand, scope) for operand in node.operands[node.symbol == "?" :]])  # noqa: C419


def _check_width(node: Expression, wanted: int, what: str, scope: Scope, draft: Draft) -> None:
    """Tools differ in how they pad a connection of the wrong width, so only a constant may have one."""
    width = scope.measure(node)[0]
    fits = isinstance(node, Constant) and not node.digits[:-wanted].strip("0")
    if width != wanted and not fits:
        raise draft.error(f"{what} has width {wanted}, but its connection has {width}. Make them equal.")
