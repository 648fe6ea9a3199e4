"""The Berkeley Logic Interchange Format: covers and subcircuits, with the additions of Yosys and ABC."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from camera_hw.circuit.draft import Draft, Net, listed, quoted, refusal
from camera_hw.circuit.readers.hierarchy import Instance, Module, flatten, library_cell
from camera_hw.circuit.readers.logic import TABLE_INPUTS, Logic
from camera_hw.circuit.readers.refusals import check_decoded, sequential
from camera_hw.errors import warn

_SEQUENTIAL = {".latch", ".mlatch", ".flop", ".clock", ".clock_event", ".cycle", ".start_kiss"}
_KNOWN_CELL = re.compile(r"^\$|dff|latch|flop", re.IGNORECASE)  # Yosys's own, and storage
_TIMING = ("input_arrival", "output_required", "input_drive", "max_input_load", "output_load")
_NO_LOGIC = {
    *(f".{prefix}{word}" for word in _TIMING for prefix in ("", "default_")),
    *(
        ".model",
        ".area",
        ".delay",
        ".and_gate_delay",
        ".wire",
        ".wire_load_slope",
        ".attr",
        ".cname",
        ".param",
    ),
}


class _Command(NamedTuple):
    line: int
    keyword: str
    words: list[str]
    rows: list[tuple[int, list[str]]]  # the cover that follows .names


def parse(text: str, source: str) -> Draft:
    modules: dict[str, Module] = {}
    for start, commands in _models(text, source):
        name = " ".join(start.words) if start.keyword == ".model" else ""
        if name in modules:
            raise refusal(source, start.line, f"model {quoted(name)} is defined twice. Remove one.")
        if not any(command.keyword == ".blackbox" for command in commands):
            modules[name] = _module(commands, source)
    if not modules:
        raise refusal(source, 0, "there is no BLIF model with logic in it.")
    used = {instance.module for module in modules.values() for instance in module.instances}
    tops = [name for name in modules if name not in used] or list(modules)[:1]
    if tops != list(modules)[:1]:
        warn(f"{source}: of the models {listed(modules)}, {quoted(tops[0])} is read as the circuit.")
    _link(modules)
    return flatten(tops[0], modules)


def _lines(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line, without comments and with continuations joined."""
    words: list[str] = []
    first = 0
    for number, raw in enumerate(text.removesuffix("\n").split("\n"), 1):
        line = raw.partition("#")[0].rstrip()
        first = first if words else number
        words += line.removesuffix("\\").split()
        if words and not line.endswith("\\"):
            yield first, words
            words = []
    if words:
        raise refusal(source, first, "the file ends in a continued line. It seems to be cut off.")


def _models(text: str, source: str) -> Iterator[tuple[_Command, list[_Command]]]:
    """The first command of each model, and all of them."""
    commands: list[_Command] = []
    ended = False
    gauge, gates = Draft(source), 0  # a rough count, to give up on a huge file before it is all split
    for line, words in _lines(text, source):
        keyword = words[0].lower()
        if len(words) > 3 if keyword in (".names", ".subckt", ".gate") else _is_wide_row(keyword):
            gates += 1
            gauge.check_gates(gates)
        if not keyword.startswith("."):
            if not commands:
                raise refusal(
                    source, line, f"expected a command such as .model, but found {quoted(words[0])}."
                )
            commands[-1].rows.append((line, words))
            continue
        if keyword in (".model", ".end") and commands:
            yield commands[0], commands
            commands, ended = [], True
        if keyword != ".end":
            if ended and not commands and keyword != ".model":
                raise refusal(source, line, f"{quoted(keyword)} comes after .end. Move it into its model.")
            commands.append(_Command(line, keyword, words[1:], []))
    if commands:
        # BLIF lets .end be left out, but then a file cut off inside a cover looks complete.
        if not text.endswith("\n"):
            raise refusal(source, line, "the file stops in mid-line. If it is not cut off, add a line .end.")
        yield commands[0], commands
        warn(f"{source}, line {line}: the file has no .end. Check that it is not cut off.")


def _is_wide_row(word: str) -> bool:
    return len(word) > TABLE_INPUTS and word[0] != "."


def _module(commands: list[_Command], source: str) -> Module:
    draft = Draft(source)
    logic = Logic(draft)
    instances = []
    for draft.line, keyword, words, rows in commands:
        if keyword in _SEQUENTIAL:
            raise draft.error(sequential(f"a latch or a clock ({keyword})"))
        if keyword == ".exdc":
            draft.note("the don't-care network (.exdc) is set aside; the circuit is read as it stands.")
            break
        if keyword not in _NO_LOGIC:
            check_decoded(" ".join(words), source, draft.line)
        if keyword in (".inputs", ".outputs"):
            for name in words:
                (draft.add_input if keyword == ".inputs" else draft.add_output)(name)
        elif keyword == ".names" and words:
            draft.assign(words[-1], _cover(draft, logic, words[:-1], rows))
        elif keyword in (".conn", ".barbuf") and len(words) == 2:
            draft.assign(words[1], words[0])
        elif keyword in (".subckt", ".gate") and words:
            instances.append(Instance(words[0], _connections(draft, words[1:]), draft.line))
        elif keyword not in _NO_LOGIC:
            raise draft.error(
                f"cannot read {quoted(' '.join([keyword, *words]))}. Give the logic as .names or .subckt, "
                "all in one file."
            )
        if rows and keyword != ".names":
            raise draft.error(f"{quoted(' '.join(rows[0][1]))} is not under a .names line.", rows[0][0])
    if line := next((c.line for c in commands if "$undef" in c.words[:-1]), 0):
        draft.note("Yosys's undefined value $undef is read as the file defines it, which is 0.", line)
    return Module(draft, instances)


def _cover(draft: Draft, logic: Logic, inputs: list[str], rows: list[tuple[int, list[str]]]) -> Net:
    cubes, value = [], "".join(rows[0][1])[-1] if rows else "1"
    for line, words in rows:
        row = "".join(words)  # a long cube may be continued over several lines
        if len(row) != len(inputs) + 1 or row.strip("01-") or words[-1] not in ("0", "1"):
            raise draft.error(
                f"cannot read the row {quoted(' '.join(words))}. It needs {len(inputs)} of 0, 1 or -, "
                "then a space and 0 or 1.",
                line,
            )
        if row[-1] != value:
            raise draft.error("this cover has rows for both 1 and 0. Give only one of the two sets.", line)
        cubes.append(row[:-1])
    result = logic.table(inputs, cubes)
    if result is None:
        result = logic.any([logic.product(inputs, cube) for cube in cubes])
    return result if value == "1" else logic.negate(result)


def _connections(draft: Draft, words: list[str]) -> dict[str, Net]:
    connections: dict[str, Net] = {}
    for word in words:
        port, _, net = word.partition("=")
        if not port or not net or port in connections:
            raise draft.error(f"cannot read {quoted(word)}. Connect each port once, as port=net.")
        connections[port] = net
    return connections


def _needs_library(cell: str) -> str:
    """ABC writes library cells as .gate and Yosys as .subckt. Neither reads them without the library."""
    return (
        f"{quoted(cell)} is not defined in this file. Append its .model, or unmap the netlist with its cell "
        "library. For .gate: abc -c 'read_library CELLS.genlib; read_blif IN.blif; strash; write_blif "
        "gates.blif' (read_lib for Liberty). For .subckt: yowasp-yosys -p 'read_liberty -ignore_miss_func "
        "CELLS.lib; read_blif IN.blif; hierarchy -auto-top; flatten; write_blif gates.blif'"
    )


def _link(modules: dict[str, Module]) -> None:
    """Add the library cells that are used, and check that every connection has its port."""
    ports: dict[str, set[str]] = {}
    for draft, instances in list(modules.values()):
        for name, connections, draft.line in instances:
            if name not in modules:
                if not _KNOWN_CELL.search(name):
                    raise draft.error(_needs_library(name))
                modules[name] = library_cell(name, draft)
            if name not in ports:
                ports[name] = {*modules[name].draft.inputs, *dict(modules[name].draft.outputs)}
            if unknown := [port for port in connections if port not in ports[name]]:
                raise draft.error(
                    f"{quoted(name)} has no port {listed(unknown)}. It has {listed(sorted(ports[name]))}."
                )
