"""From whatever names a circuit to the circuit: find the bytes, tell the format, call its reader."""

import gc
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath

from camera_hw.arguments import typed
from camera_hw.circuit.draft import Draft, quoted, refusal
from camera_hw.circuit.examples import BUILT_IN
from camera_hw.circuit.netlist import Circuit
from camera_hw.circuit.readers import aiger, bench, blif, dimacs, expr
from camera_hw.circuit.readers.verilog import design
from camera_hw.errors import InputError, printable
from camera_hw.files import PathLike, decode_text, read_bytes

MAX_BYTES = 64 << 20

_READERS: dict[str, Callable[[str, str], Draft]] = {
    "bench": bench.parse,
    "blif": blif.parse,
    "aiger": lambda text, source: aiger.parse(text.encode(), source),
    "verilog": design.parse,
    "dimacs": dimacs.parse,
    "expr": expr.parse,
}
FORMATS = tuple(_READERS)

_EXTENSIONS = {
    ".bench": "bench",
    ".blif": "blif",
    ".eblif": "blif",
    ".aag": "aiger",
    ".aig": "aiger",
    ".v": "verilog",
    ".sv": "verilog",
    ".vg": "verilog",
    ".cnf": "dimacs",
    ".dimacs": "dimacs",
    ".expr": "expr",
}
# What gives a format away: the start of the first line that is not a comment, or else of any line.
_OPENINGS = {"aiger": r"a[ai]g\s+\d", "blif": r"\.[a-z]", "verilog": r"(macro)?module\b|//|/\*|\(\*|`"}
_ANY_LINE = {"dimacs": r"p[ \t]+\w*cnf\s", "bench": r"(input|output)[ \t]*\("}
_FIRST_LINE = re.compile(r"^[ \t]*+[^#\s].{0,200}", re.MULTILINE)
_OPERATOR = re.compile(r"[&|^]|[~!]\s*[\w(]|[\s)](and|or|xor|[+*])[\s(]|(^|[\s(=])not[\s(]", re.IGNORECASE)
_PATH_MARK = re.compile(r"[./\\]")


def is_expression(source: str) -> bool:
    """Whether a CIRCUIT argument is a Boolean expression. Anything that looks like a path is not."""
    return bool(_OPERATOR.search(source)) and not _PATH_MARK.search(source) and not os.path.lexists(source)


@typed
def read_circuit(source: PathLike, *, format: str | None = None) -> Circuit:
    """Read a file (gzipped or not), "-" for standard input, a built-in name or a Boolean expression.

    `format` is "bench", "blif", "aiger", "verilog", "dimacs" or "expr". By default the extension tells, or
    else the content. A file that exists wins over a built-in name and over an expression.
    """
    _check_format(format)
    if isinstance(source, str) and source != "-" and not os.path.isfile(source):
        if source in BUILT_IN and format != "expr":
            return BUILT_IN[source]()
        if (format == "expr" and not _PATH_MARK.search(source)) or (not format and is_expression(source)):
            return expr.parse(source, "the expression").finish("expression")
        if not _PATH_MARK.search(source) and not os.path.lexists(source):
            raise InputError(
                f"{printable(source, 200)}: no such file, and not a built-in circuit ({', '.join(BUILT_IN)})."
            )
    return parse_circuit(read_bytes(source, MAX_BYTES), format=format, name=os.fspath(source))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects that all stay alive, and scanning them again and again is slow."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@typed
def parse_circuit(data: str | bytes, *, format: str | None = None, name: str = "<text>") -> Circuit:
    """Read the content of a circuit file. `name` stands in errors, and its extension tells the format."""
    _check_format(format)
    source = "standard input" if name == "-" else printable(name)
    path = PurePath(re.sub(r"(?i)\.gz$", "", source))
    data = data.encode(errors="surrogatepass") if isinstance(data, str) else data
    if len(data) > MAX_BYTES:
        raise refusal(source, 0, f"larger than the limit of {MAX_BYTES >> 20} MiB for a circuit.")
    with _collector_paused():
        return _parse(data, format, source, path)


def _parse(data: bytes, format: str | None, source: str, path: PurePath) -> Circuit:
    if format in (None, "aiger") and re.match(rb"aig \d", data):
        return aiger.parse(data, source).finish(path.stem)
    text = _text(data, source)
    format = format or _EXTENSIONS.get(path.suffix.lower()) or _detect(text, source)
    circuit = _READERS[format](text, source).finish(path.stem)
    # AIGER counts its outputs. In other formats a file with none has most likely lost them.
    if not circuit.outputs and format != "aiger":
        raise refusal(
            source, 0, "the circuit has no outputs. Declare them, and check that it is not cut off."
        )
    return circuit


def _check_format(format: str | None) -> None:
    if format is not None and format not in FORMATS:
        raise InputError(f"Unknown circuit format {quoted(format)}. Choose from {', '.join(FORMATS)}.")


def _text(data: bytes, source: str) -> str:
    text = decode_text(data, source)
    if not text.strip():
        raise refusal(source, 0, "the file is empty. Check the step that wrote it.")
    if re.match(r"\s*aig\s+\d", text):
        raise refusal(
            source, 1, "this is binary AIGER, which cannot be read as text. Give the original file."
        )
    return text


def _detect(text: str, source: str) -> str:
    first = _FIRST_LINE.search(text)
    line = first[0].strip() if first else ""
    for format, opening in _OPENINGS.items():
        if re.match(opening, line, re.IGNORECASE):
            return format
    for format, opening in _ANY_LINE.items():
        if re.search(rf"^[ \t]*+{opening}", text, re.IGNORECASE | re.MULTILINE):
            return format
    if is_expression(line.partition("#")[0]):
        return "expr"
    raise refusal(
        source,
        text.count("\n", 0, first.start()) + 1 if first else 0,
        f"cannot tell the circuit format from {quoted(line)}. Name it with --format: {', '.join(FORMATS)}.",
    )
