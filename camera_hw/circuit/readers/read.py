"""From whatever names a circuit to the circuit: find the bytes, tell the format, call its reader."""

import os
import re
from pathlib import PurePath

from camera_hw.circuit.draft import quoted
from camera_hw.circuit.examples import BUILT_IN
from camera_hw.circuit.netlist import Circuit
from camera_hw.circuit.readers import bench, expr
from camera_hw.errors import InputError, printable
from camera_hw.files import PathLike, decode_text, read_bytes

FORMATS = ("bench", "blif", "aiger", "verilog", "dimacs", "expr")
MAX_BYTES = 128 << 20

_TEXT_READERS = {"bench": bench.parse, "expr": expr.parse}
_OPERATOR = re.compile(r"[&|^]|[~!]\s*[\w(]|[\s)](and|or|xor|[+*])[\s(]|(^|[\s(=])not[\s(]", re.IGNORECASE)


def is_expression(source: str) -> bool:
    """Whether a CIRCUIT argument is a Boolean expression. Anything that looks like a path is not."""
    return bool(_OPERATOR.search(source)) and not re.search(r"[./\\]", source) and not os.path.lexists(source)


def read_circuit(source: PathLike, *, format: str | None = None) -> Circuit:
    """Read a file (gzipped or not), "-" for standard input, a built-in name or a Boolean expression.

    `format` is "bench", "blif", "aiger", "verilog", "dimacs" or "expr". By default the extension tells, or
    else the content. A file that exists wins over a built-in name and over an expression.
    """
    if isinstance(source, str) and source != "-" and not os.path.isfile(source):
        if source in BUILT_IN and format is None:
            return BUILT_IN[source]()
        if (format == "expr" and not re.search(r"[./\\]", source)) or (not format and is_expression(source)):
            return parse_circuit(source, format="expr", name="<expression>")
    return parse_circuit(read_bytes(source, MAX_BYTES), format=format, name=os.fspath(source))


def parse_circuit(data: str | bytes, *, format: str | None = None, name: str = "<text>") -> Circuit:
    """Read the content of a circuit file. `name` stands in errors, and its extension tells the format."""
    text = decode_text(data.encode() if isinstance(data, str) else data, name)
    if (format or "bench") not in _TEXT_READERS:
        raise InputError(f"Unknown circuit format {quoted(format)}.")
    return _TEXT_READERS[format or "bench"](text, printable(name)).finish(PurePath(name).stem)
