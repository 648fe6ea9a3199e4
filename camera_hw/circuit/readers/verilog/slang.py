"""Yosys's slang front end: how it is called, and what to make of what it says."""

import json
import math
import re

from camera_hw.circuit.draft import Draft, gate_limit, quoted, refusal
from camera_hw.circuit.readers.hierarchy import undefined_cell
from camera_hw.circuit.readers.verilog.outline import loops_are_counted
from camera_hw.circuit.readers.yosys import process
from camera_hw.circuit.readers.yosys.gates import Locate
from camera_hw.circuit.readers.yosys.model import Module, parse_modules
from camera_hw.errors import InputError, printable, warn

MAX_COUNTED_STEPS = 300_000
MAX_ARRAY_BITS = 1 << 22
MAX_OPEN_STEPS = 1000  # of a loop that may never end, where each step takes longer than the last

# Warnings of what the standard defines, and what is read as it says. Any other warning is a refusal.
_PASSED_ON = (
    "index-oob",
    "range-oob",
    "range-width-oob",
    "port-width-expand",
    "port-width-trunc",
    "vector-overflow",
)
_HARMLESS = """
    case-dup case-gen-dup case-gen-none case-outside-range case-overlap case-unreachable constant-conversion
    divide-by-zero empty-body empty-member empty-stmt explicit-static implicit-conv int-bool-conv
    literal-leading-underscore misleading-indentation missing-return incomplete-return nested-comment
    newline-eof nonstandard-generate redef-macro shift-count-negative shift-count-overflow static-skipped
    task-ignored unconnected-input-port unconnected-output-port unconnected-unnamed-port unknown-pragma
    unnamed-generate unused-result unsized-concat inferred-latch inferred-comb read-write
    invalid-source-encoding misplaced-trailing-separator dup-import dup-attr
"""
_OPTIONS = [
    "-j 1 --single-unit --no-proc --ignore-timing --ignore-assertions --timescale 1ns/1ns",
    "--no-implicit-memories",  # a memory would wrap an index that is past its end
    "--allow-use-before-declare --allow-dup-initial-drivers --allow-merging-ansi-ports",
    "--allow-bare-value-param-assigment --allow-genblk-reference --allow-hierarchical-const",
    "--relax-enum-conversions -D YOSYS --error-limit 0 --diag-json said.json --dump-ast -Wimplicit-net",
    *(f"-W{name} -Wno-error={name}" for name in _PASSED_ON),
    *(f"-Wno-{name}" for name in _HARMLESS.split()),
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
_USUAL = re.compile(
    r"synthesized as @\*|will be treated as undefined"
)  # harmless too, but they have no names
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
    counted = min(limit, MAX_COUNTED_STEPS)
    steps = counted if all(map(loops_are_counted, texts)) else MAX_OPEN_STEPS
    options = [*_OPTIONS, f"--std {standard} --top {top}", f"--unroll-limit {steps}"]
    options.append(f"--max-generate-steps {counted}")
    if any("\\$" in text for text in texts):  # Yosys's netlists use its cells without defining them
        options.append("-v /share/simlib.v -v /share/simcells.v --suppress-warnings /share")
    files = {f"file{k}.v": text.encode(errors="replace") for k, text in enumerate(texts)}
    script = _SCRIPT.format(
        options=" ".join(options), words=limit // 4, cells=2 * limit, netlist=process.NETLIST
    )
    outcome = process.run(script, files, source, lambda tree: _check_arrays(tree, source))
    said = json.loads(outcome.written.get("said.json", b"").decode(errors="replace") or "[]", strict=False)
    notes = [item for item in said if item.get("optionName") in _PASSED_ON]
    faults = [
        i for i in said if i not in notes and i["severity"] != "note" and not _USUAL.search(i["message"])
    ]
    if faults:
        raise _refusal(min(faults, key=lambda item: item["severity"] == "warning"), texts, steps, locate)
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
    return module


def _check_arrays(tree: str, source: str) -> None:
    """The syntax tree comes at once, and Yosys would then spend minutes on a huge array."""
    limit = min(8 * gate_limit(), MAX_ARRAY_BITS)
    for name, kind in _ARRAY.findall(tree):
        ranges = re.findall(r"\[(-?\d+):(-?\d+)\]", kind)
        bits = math.prod(abs(int(left) - int(right)) + 1 for left, right in ranges)
        if (bits := bits * (32 if kind.startswith("int") else 1)) > limit:
            cause = (
                f"the array {quoted(name)} has {bits:,} bits, and the limit is {limit:,}. Make it smaller."
            )
            raise refusal(source, 0, cause)


def _words(item: dict[str, str]) -> str:
    words = printable(item["message"].rstrip("."), 300)
    return words if words.endswith("?") else f"{words}."


def _refusal(item: dict[str, str], texts: list[str], steps: int, locate: Locate) -> InputError:
    place, code, words = locate(item.get("location", "")), item.get("code"), _words(item)
    if code == "UnknownModule":
        user = Draft(place.source)
        user.line = place.line
        return undefined_cell(item["message"].partition("'")[2].rpartition("'")[0], user)
    if code == "MaxGenerateStepsExceeded":
        return refusal(*place, _ENDLESS.format(min(gate_limit(), MAX_COUNTED_STEPS)))
    if "unroll limit" in words:
        return refusal(*place, _ENDLESS.format(steps))
    if code == "InvalidTopModule":
        return refusal(*place, "the top module is left out by an `ifdef. Name another with --top.")
    if code == "ImplicitNet":
        name = item["message"].partition("'")[2].rpartition("'")[0]
        return refusal(*place, f"{quoted(name)} is not declared. Declare it, or correct its spelling.")
    if words.endswith("feature.") and (
        at := re.fullmatch(r"file(\d+)\.v:(\d+):(\d+)", item.get("location", ""))
    ):
        line = "".join(texts[int(at[1])].split("\n")[int(at[2]) - 1 : int(at[2])])
        words = f"{quoted(line[int(at[3]) - 1 :].partition(';')[0])} is an {words}"
    if "disable" in words:
        words += " Use `break`, `continue` or `return` in place of `disable`."
    what = "the meaning is in doubt" if item["severity"] == "warning" else "Yosys cannot read this"
    error = Unreadable(str(refusal(*place, f"{what}: {words}")))
    error.line = place.line
    return error


def _restore_ports(module: Module, tree: str, locate: Locate) -> None:
    """The netlist has lost the header's order, and some of the ranges. The syntax tree has both."""
    ports = {}
    for match, _ in zip(_PORT.finditer(tree), module.ports, strict=False):  # the top module's come first
        name, kind = json.loads(match[1]), match[2]
        while (alias := re.fullmatch(r"(\d+) [^\[]*", kind)) and (
            target := re.search(rf'"addr": {alias[1]},[^{{}}]*?"target": "([^"]*)"', tree)
        ):
            kind = target[1]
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
