"""Arguments and options that mean the same in every command that takes them."""

import os
from collections.abc import Callable
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from typer import Argument, Option

from camera_hw.circuit.words import written
from camera_hw.errors import InputError, printable
from camera_hw.options import DEVICES
from camera_hw.support.files import check_writable
from camera_hw.support.keywords import Default, declared

Command = TypeVar("Command", bound=Callable[..., None])

_METAVARS = {bool: None, int: "N", float: "X", str: "NAME"}


def _writable(path: Path | None) -> Path | None:
    """An output path is refused while the arguments are parsed, before any work."""
    if path is not None:
        if str(path) == "-":
            raise InputError("-o needs the name of a file. For standard output, use --json.")
        check_writable(path)
    return path


def _page(path: Path | None) -> Path | None:
    """Asking for the extension keeps `--report shots.json` from replacing shots that were paid for."""
    if path is not None and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {path}: the report is a web page. Give a name that ends in .html.")
    return _writable(path)


def _output(text: str) -> object:
    return Option("--output", "-o", metavar="FILE", callback=_writable, help=text)


_CIRCUIT = (
    "A Verilog, netlist or CNF file, - for standard input, an expression such as 'a & ~b', or a built-in "
    "name: three-gate, unsat, full-adder, multiplier, or multiplier-3x3 in any size."
)

CircuitArgument = Annotated[str, Argument(metavar="CIRCUIT", help=_CIRCUIT)]
SourceArgument = Annotated[str, Argument(metavar="SOURCE", help=f"A layout file, or a circuit. {_CIRCUIT}")]
ProgramArgument = Annotated[
    str, Argument(metavar="PROGRAM", help="A file that `program` wrote, or a Braket AHS document.")
]

OtherDevice = Annotated[
    str | None,
    Option(
        "--device",
        metavar="NAME",
        help=f"{DEVICES} By default the one stored in the program, or aquila for an AHS document.",
    ),
]

Output = Annotated[Path, _output("The file to write.")]
LibraryOutput = Annotated[Path | None, _output("Save the gadgets as a library.")]
ProgramOutput = Annotated[Path | None, _output("Write the best option's program.")]
ResultOutput = Annotated[Path | None, _output("Also save the result, with its program, as JSON.")]
Report = Annotated[
    Path | None,
    Option("--report", metavar="FILE", callback=_page, help="Also write an HTML page, with pictures."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]

Pins = Annotated[
    list[str] | None,
    Option(
        "--pin",
        metavar="NAME=VALUE",
        help="Pin a port to a bit, or a word to a number, as in p=35, p=0x23 or p=0b100011; repeatable. "
        "By default a single output is pinned to 1.",
    ),
]
Free = Annotated[bool, Option("--free", help="Pin nothing: ask for the whole truth table.")]
Shots = Annotated[int, Option("--shots", metavar="N", help="The number of shots.")]


def taking(**changed: Default) -> Callable[[Command], Command]:
    """Give a command a flag for each of its `**options`. Some may have another default or help here."""

    def extend(command: Command) -> Command:
        own, options = declared(command)
        flags = [
            _flag(name, kind, changed.get(name, usual))
            for name, (kind, usual) in options.items()
            if usual.help
        ]
        command.__signature__ = Signature([*own, *flags])  # type: ignore[attr-defined]
        return command

    return extend


def _flag(name: str, kind: Any, default: Default) -> Parameter:
    """What is no number or switch arrives as text. A switch that is on by default gets a --no- form."""
    plain = next((each for each in get_args(kind) or (kind,) if each in _METAVARS), str)
    flag = name.replace("_", "-")
    spelling = f"--{flag}/--no-{flag}" if default.value is True else f"--{flag}"
    option = Option(spelling, metavar=default.metavar or _METAVARS[plain], help=default.help)
    annotation: Any = Annotated[plain if default.value is not None else plain | None, option]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default.value, annotation=annotation)


def keep_inputs(output: Path | None, *inputs: str | Path | None) -> None:
    """Refuse to write over a file that the command reads, such as shots that were paid for."""
    for path in inputs:
        if output and path and os.path.isfile(output) and os.path.isfile(path) and output.samefile(path):
            raise InputError(f"-o {output} would replace a file that this command reads. Give another name.")


def parse_pins(pins: list[str] | None, free: bool) -> dict[str, int] | None:
    """--pin and --free as the library's `pins`: {} is free, and None is the default query."""
    if free and pins:
        raise InputError("--free pins nothing, so it cannot go with --pin. Give one or the other.")
    parsed: dict[str, int] = {}
    for text in pins or ():
        name, _, digits = (part.strip() for part in text.rpartition("="))
        try:
            value = int(digits, 0)
        except ValueError:
            value = None
        if not name or value is None:
            raise InputError(
                f"--pin {printable(text, 80)}: write NAME=0 or NAME=1, with one --pin for each port. A word "
                "takes a number, as in p=35, p=0x23 or p=0b100011; a decimal one has no leading zeros."
            )
        if parsed.setdefault(name, value) != value:
            both = " and ".join(printable(written(each), 40) for each in sorted((parsed[name], value)))
            raise InputError(f"{printable(name, 80)} is pinned to both {both}. Give it one value.")
    return parsed if parsed or free else None
