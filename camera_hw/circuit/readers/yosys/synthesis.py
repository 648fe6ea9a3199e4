"""Having Yosys turn a design into simple gates, without guessing a value and without solving anything."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from camera_hw.circuit.draft import Draft, refusal
from camera_hw.circuit.readers.yosys import process
from camera_hw.circuit.readers.yosys.gates import Place, check_drivers, read_gates
from camera_hw.circuit.readers.yosys.model import parse_modules
from camera_hw.errors import InputError, printable, warn

TOP_MARK = "camera_hw_top"  # an attribute picks the top module, so that its name stands in no command

_SCRIPT = f"""
setattr -mod -unset top; setattr -mod -set top 1 A:{TOP_MARK}; hierarchy
# A case keeps the priority that it has in simulation, whatever its pragmas promise.
attrmap -remove parallel_case; proc -norom -noopt
setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy; flatten -wb; hierarchy -purge_lib
chformal -remove; delete t:$print; setattr -unset keep
# With a buffer for each assignment, two drivers of one net stay apart.
design -save written; insbuf; write_json written.json; design -load written
memory_collect; memory_map
# Yosys would choose a value for each x. As free signals, they survive until we have seen where they lead.
techmap -max_iter 1 -map unknowns.v; setundef -anyseq
# Local rewriting only: no SAT, no ABC.
opt -noff; wreduce; opt -noff -fine; wreduce; opt_clean
techmap -map small.v -map +/techmap.v; opt -noff -fine -mux_bool -purge
write_json gates.json
"""

# The warnings that mean that the design may not say what its author meant.
_DOUBTS = re.compile("implicitly declared|Resizing cell port|out of bounds|Literal has a width")


class Failure(InputError):
    """Yosys's own refusal. `line` is 0 if it named none."""

    line = 0


def synthesise(load: str, files: Mapping[str, bytes], source: str, locate: Callable[[str], Place]) -> Draft:
    """The gates of the design that the command `load` reads from `files`.

    `locate` finds, in Yosys's text, the user's file and line.
    """
    maps = {name: Path(__file__).with_name(name).read_bytes() for name in ("unknowns.v", "small.v")}
    script = {"script.ys": (load + _SCRIPT).encode()}
    outcome = process.run("script script.ys", {**files, **maps, **script}, source)
    lines = outcome.log.splitlines()
    if written := outcome.written.get("written.json"):
        for module in parse_modules(written.decode(errors="replace"), source).values():
            check_drivers(module, locate)
    if not outcome.succeeded:
        raise _failure(next((line for line in lines if "ERROR: " in line), ""), source, locate)
    for line in list(dict.fromkeys(filter(_DOUBTS.search, lines)))[:5]:
        warn(str(refusal(*locate(line), f"Yosys warns: {_words(line)}")))
    modules = parse_modules(outcome.written["gates.json"].decode(errors="replace"), source)
    for module in modules.values():
        if module.has(TOP_MARK):
            return read_gates(module, source, locate)
    raise refusal(source, 0, "the top module is left out by an `ifdef. Name another with --top.")


def _failure(said: str, source: str, locate: Callable[[str], Place]) -> InputError:
    if not said:
        return refusal(
            source, 0, "Yosys ran out of room on this design. Split deep or very wide expressions."
        )
    if "edge sensitive" in said:
        cause = "the circuit is sequential: it has a flip-flop. Only combinational circuits can be read."
        return refusal(source, 0, f"{cause} Put an input in place of its value, and an output for its next.")
    mend = " Give it a value on every path, as with a `default` or an `else`." * ("Latch inferred" in said)
    place = locate(said)
    failure = Failure(str(refusal(*place, f"Yosys cannot read this: {_words(said)}{mend}")))
    failure.line = place.line
    return failure


def _words(line: str) -> str:
    """A line of the log, without the places and private names that mean nothing to the user."""
    words = re.split("ERROR: |Warning: ", line, maxsplit=1)[-1]
    words = re.sub(r" from (\w+ )?process `[^']*'| at file\d+\.v:[\d.-]*\d", "", words)
    return printable(words.replace("\\", "").replace("`", "'").rstrip(".!"), 300) + "."
