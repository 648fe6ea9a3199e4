"""Yosys's slang front end: how it is called, and what to make of what it says."""

import json
import math
import re

from camera_hw.circuit.draft import Draft, gate_limit, quoted, refusal
from camera_hw.circuit.readers.hierarchy import undefined_cell
from camera_hw.circuit.readers.verilog.outline import open_loops, without_comments
from camera_hw.circuit.readers.verilog.respell import MAX_INDEX, as_written, with_guarded_indices
from camera_hw.circuit.readers.yosys import process
from camera_hw.circuit.readers.yosys.gates import Locate
from camera_hw.circuit.readers.yosys.model import Module, parse_modules
from camera_hw.errors import InputError, printable, warn

MAX_COUNTED_STEPS = 300_000
MAX_ARRAY_BITS = 1 << 22
MAX_OPEN_STEPS = 1000  # of a loop that may never end, where each step takes longer than the last

# Warnings of what the standard itself cuts, pads or drops. The design is read as the standard says.
_PASSED_ON = "index-oob range-oob range-width-oob port-width-expand port-width-trunc vector-overflow"
# Warnings of what tools read differently, or of a likely slip. These are refusals, as is any without a name.
_DOUBTS = """
    implicit-net int-overflow real-overflow reversed-range port-coercion ineffective-sign colon-plus
    duplicate-defparam static-init-order static-init-value
"""
_TOLERATED = "misplaced-trailing-separator unsized-concat nonstandard-generate"  # errors, by default
_OPTIONS = [
    "-j 1 --single-unit --no-proc --ignore-timing --ignore-assertions --timescale 1ns/1ns",
    "--no-implicit-memories",  # a memory would wrap an index that is past its end
    "--allow-use-before-declare --allow-dup-initial-drivers --allow-merging-ansi-ports",
    "--allow-bare-value-param-assigment --allow-genblk-reference --allow-hierarchical-const",
    "--relax-enum-conversions -D YOSYS --error-limit 0 --diag-json said.json --dump-ast -Wnone",
    *(f"-W{name} -Wno-error={name}" for name in _PASSED_ON.split()),
    *(f"-W{name}" for name in _DOUBTS.split()),
    *(f"-Wno-{name}" for name in _TOLERATED.split()),
]
_SCRIPT = r"""
read_slang {options} file0.v
# Stop before the slow part if the words alone are far more than the gates allowed.
select -assert-max {words} r:Y_WIDTH>=8; select -assert-max {cells} t:* t:$buf %d
# A case keeps the meaning that it has in simulation, whatever `unique` or a pragma promises.
attrmap -remove parallel_case -remove full_case
proc_clean; proc_rmdead; proc_mux; proc_clean; delete p:*
json -o {netlist} t:* w:\*
"""
_ARRAY = re.compile(
    r'"name": "([^"\n]*+)",\s*+"kind": "(?:Variable|Net)",[^{}]*?"type": "([^"$]*+\$\[[^"]*+)"'
)
_INDEX = re.compile(
    r'"selector": \{[^{}]*?"type": "([^"]*+)"|"type": "([^"]*+)",\s*+"subroutine": "\$unsigned"'
)
# The warnings without a name that are harmless.
_USUAL = re.compile(r"synthesized as @\*|will be treated as undefined")
_PORT = re.compile(r'"name": ("(?:[^"\\]|\\.)*+"),\s*+"kind": "Port",[^{}]*?"type": "([^"]*+)"')
_ENDLESS = (
    "a loop does not end within the limit of {:,} steps. Write it as a `for` with a constant count below "
    "that. To leave it early, use `break` and do not set its counter."
)


class Unreadable(InputError):
    """The front end's own refusal."""

    line = 0


def elaborate(texts: list[str], top: str, standard: str, locate: Locate) -> Module:
    """The design under `top`, flat and in cells of whole words. The first text includes the others."""
    source, limit = locate("").source, gate_limit()
    risky = [f'"file{k}.v:{line}:' for k, text in enumerate(texts) for line in open_loops(text)]
    steps = MAX_OPEN_STEPS if risky else _most_steps()
    plain, texts = texts, [with_guarded_indices(text, wide=False) for text in texts]
    outcome, said = _run(texts, top, standard, steps, source)
    spent = [item for item in said if "unroll" in item["message"]]
    if risky and spent and not any(place in json.dumps(spent) for place in risky):  # it was a counted loop
        outcome, said = _run(texts, top, standard, steps := _most_steps(), source)
    for item in said:
        _check_index(item, locate)
    kinds = {selector or base for selector, base in _INDEX.findall(outcome.printed)}
    if outcome.succeeded and any(_bits(_resolved(kind, outcome.printed)) > 32 for kind in kinds):
        texts = [with_guarded_indices(text, wide=True) for text in plain]
        outcome, said = _run(texts, top, standard, steps, source)
    notes, faults = [], []
    for item in said:
        if item.get("optionName") in _PASSED_ON.split():
            notes.append(item)
        elif item["severity"] != "note" and not _USUAL.search(item["message"]):
            faults.append(item)
    if faults:
        raise _refusal(min(faults, key=lambda item: item["severity"] == "warning"), texts, steps, locate)
    if '"direction": "Ref"' in outcome.printed:
        _check_references(texts, locate)
    if "branch_updates" in outcome.error:  # how it fails at the limit, in a loop that hangs on the inputs
        raise refusal(source, 0, _ENDLESS.format(steps))
    if "selection contains" in outcome.error:
        Draft(source).check_gates(limit + 1)
        Draft(source).check_size(limit + 1)
    if not outcome.succeeded:
        raise refusal(source, 0, f"Yosys cannot read this: {printable(outcome.error, 300)}")
    warnings = (refusal(*locate(item.get("location", "")), f"Yosys warns: {_words(item)}") for item in notes)
    for warning in list(dict.fromkeys(map(str, warnings)))[:5]:
        warn(warning)
    modules = parse_modules(outcome.written[process.NETLIST].decode(errors="replace"), source)
    module = next(module for module in modules.values() if module.has("top"))
    _restore_ports(module, outcome.printed, locate)
    _restore_wildcards(module, texts)
    module.ports = {as_written(name): port for name, port in module.ports.items()}
    module.netnames = {as_written(name): wire for name, wire in module.netnames.items()}
    return module


def _most_steps() -> int:
    return min(2 * gate_limit() // 3, MAX_COUNTED_STEPS)  # a step that does anything takes a few gates


def _run(
    texts: list[str], top: str, standard: str, steps: int, source: str
) -> tuple[process.Outcome, list[dict[str, str]]]:
    """With the front end's errors and warnings."""
    options = [*_OPTIONS, f"--std {standard} --top {top}"]
    options.append(f"--unroll-limit {steps} --max-generate-steps {_most_steps()}")
    if any("\\$" in text for text in texts):  # Yosys's netlists use its cells without defining them
        options.append("-v /share/simlib.v -v /share/simcells.v --suppress-warnings /share")
    files = {f"file{k}.v": text.encode(errors="replace") for k, text in enumerate(texts)}
    sizes = {"words": gate_limit() // 4, "cells": 2 * gate_limit()}
    script = _SCRIPT.format(options=" ".join(options), netlist=process.NETLIST, **sizes)
    outcome = process.run(script, files, source, lambda tree: _check_arrays(tree, source))
    said = outcome.written.get("said.json", b"").decode(errors="replace")
    return outcome, json.loads(said or "[]", strict=False)


def _check_arrays(tree: str, source: str) -> None:
    """The syntax tree comes at once, and Yosys would then spend minutes on a huge array."""
    limit = min(8 * gate_limit(), MAX_ARRAY_BITS)
    for name, kind in _ARRAY.findall(tree):
        if (bits := _bits(kind)) > limit:
            cause = (
                f"the array {quoted(name)} has {bits:,} bits, and the limit is {limit:,}. Make it smaller."
            )
            raise refusal(source, 0, cause)


def _resolved(kind: str, tree: str) -> str:
    """The type that a `typedef` stands for."""
    while (alias := re.fullmatch(r"(\d+) [^\[]*", kind)) and (
        target := re.search(rf'"addr": {alias[1]},[^{{}}]*?"target": "([^"]*)"', tree)
    ):
        kind = target[1]
    return kind


def _bits(kind: str) -> int:
    ranges = re.findall(r"\[(-?\d+):(-?\d+)\]", kind)
    each = 32 if kind.startswith("int") else 64 if kind.startswith(("longint", "time")) else 1
    return each * math.prod(abs(int(left) - int(right)) + 1 for left, right in ranges)


def _check_index(item: dict[str, str], locate: Locate) -> None:
    """A huge constant index may wrap. The front end warns of it, but as of any other past the end."""
    if found := re.match(r"cannot refer to element -?(?:\d+'s?([bdh]))?([\da-f]+)\b", item["message"]):
        digits = found[2][:99]
        if int(digits, {"b": 2, "h": 16}.get(found[1], 10)) >= MAX_INDEX:
            cause = f"an index is far out of range: {_words(item)} Correct the index."
            raise refusal(*locate(item.get("location", "")), cause)


def _check_references(texts: list[str], locate: Locate) -> None:
    """The front end takes a `ref` without a word, and passes nothing through it."""
    for number, code in enumerate(map(without_comments, texts)):
        if found := re.search(r"(?<![\w$\\])ref\b", code):
            line = code.count("\n", 0, found.start()) + 1
            cause = "a `ref` cannot be read. Use `input` and `output`."
            raise refusal(*locate(f"file{number}.v:{line}"), cause)


def _words(item: dict[str, str]) -> str:
    words = printable(as_written(item["message"]).rstrip("."), 300)
    return words if words.endswith("?") else f"{words}."


def _refusal(item: dict[str, str], texts: list[str], steps: int, locate: Locate) -> InputError:
    place, code, words = locate(item.get("location", "")), item.get("code"), _words(item)
    if code == "UnknownModule":
        user = Draft(place.source)
        user.line = place.line
        return undefined_cell(item["message"].partition("'")[2].rpartition("'")[0], user)
    if code == "MaxGenerateStepsExceeded":
        return refusal(*place, _ENDLESS.format(_most_steps()))
    if "unroll limit" in words:
        return refusal(*place, _ENDLESS.format(steps))
    if code == "InvalidTopModule":
        return refusal(*place, "the top module is left out by an `ifdef. Name another with --top.")
    if code == "ImplicitNet":
        name = item["message"].partition("'")[2].rpartition("'")[0]
        return refusal(*place, f"{quoted(name)} is not declared. Declare it, or correct its spelling.")
    if words.endswith("feature."):
        words = f"{quoted(_text_at(item.get('location', ''), texts).partition(';')[0])} is an {words}"
    if "disable" in words:
        words += " Use `break`, `continue` or `return` in place of `disable`."
    what = "the meaning is in doubt" if item["severity"] == "warning" else "Yosys cannot read this"
    error = Unreadable(str(refusal(*place, f"{what}: {words}")))
    error.line = place.line
    return error


def _text_at(location: str, texts: list[str]) -> str:
    """The rest of the line."""
    at = re.match(r"file(\d+)\.v:(\d+)[:.](\d+)", location)
    if not at or int(at[1]) >= len(texts):
        return ""
    return "".join(texts[int(at[1])].split("\n")[int(at[2]) - 1 : int(at[2])])[int(at[3]) - 1 :]


def _restore_wildcards(module: Module, texts: list[str]) -> None:
    """In an item of a `casez` that is not constant, such as {s, 2'b??}, each ? has become an x."""
    # To `casez`, an x that was written as one is no wildcard.
    kinds = "x" if any(re.search(r"(?i)'s?[bho][\w?]*x[^;:{]*\}\s*[:,]", text) for text in texts) else "xz"
    for name, cell in module.cells.items():
        if name.startswith("$procmux") and cell.type == "$eq" and "x" in cell.connections["B"]:
            case = _text_at(cell.origin.rpartition("|")[2], texts)
            if re.match(rf"(?:unique0?\s+|priority\s+)?case[{kinds}]", case):
                pairs = zip(cell.connections["A"], cell.connections["B"], strict=True)
                cell.connections["A"] = ["0" if b == "x" else a for a, b in pairs]
                cell.connections["B"] = ["0" if b == "x" else b for b in cell.connections["B"]]


def _restore_ports(module: Module, tree: str, locate: Locate) -> None:
    """The netlist has lost the header's order, and some of the ranges. The syntax tree has both."""
    ports = {}
    for match, _ in zip(_PORT.finditer(tree), module.ports, strict=False):  # the top module's come first
        name, kind = json.loads(match[1]), _resolved(match[2], tree)
        name = name if name in module.ports else f"\\{name}"
        if name in module.ports and "$[" not in kind:
            port = ports[name] = module.ports[name]
            if bounds := re.fullmatch(r"(?:logic|reg|bit)(?: signed)?\[(-?\d+):(-?\d+)\]", kind):
                left, right = map(int, bounds.groups())
                port.offset, port.upto = min(left, right), left < right
                module.netnames.get(name, port).attributes["single_bit_vector"] = "1"
    if odd := [name for name in module.ports if name not in ports]:
        cause = f"port {quoted(odd[0])} of the top module is not a bit or a vector. Declare it as one."
        raise refusal(*locate(module.netnames.get(odd[0], module).origin), cause)
    module.ports = ports
