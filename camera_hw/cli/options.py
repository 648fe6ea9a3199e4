"""Arguments and options that mean the same in every command that takes them."""

import os
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from camera_hw.circuit.words import written
from camera_hw.errors import InputError, printable
from camera_hw.support.files import check_writable

Command = TypeVar("Command", bound=Callable[..., None])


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
_DEVICES = (
    "aquila (measured noise figures), aquila-published (those of its device properties), aquila-tall, "
    "or a TOML profile."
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
        help=f"{_DEVICES} By default the one stored in the program, or aquila for an AHS document.",
    ),
]

Output = Annotated[Path, _output("The file to write.")]
LibraryOutput = Annotated[Path | None, _output("Save the gadgets as a library.")]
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
Repair = Annotated[bool, Option("--repair", help="Also report classically repaired shots, beside a control.")]


def _option(name: str, kind: Any, default: Any, metavar: str | None, text: str) -> Parameter:
    """The library's keyword `name` as an option. A switch that is on by default gets a --no- form."""
    flag = name.replace("_", "-")
    spelling = f"--{flag}/--no-{flag}" if default is True else f"--{flag}"
    annotation = Annotated[kind, Option(spelling, metavar=metavar, help=text)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


# fmt: off
_SEED = _option("seed", int | None, None, "N", "Seeds the layout (default 0) and the shots (default fresh).")
_CHECK = _option("check", bool, True, None, "Hold to the device's limits. Only emulators can do without.")
ROOM = _option("detuning", str, "two-level", "MODE", "The mode to serve: global leaves room for anchors.")

COMPILING = (
    _option("format", str | None, None, "NAME",
            "Override: bench, blif, aiger, verilog, dimacs, expr, pla, eqn or json."),
    _option("top", str | None, None, "NAME", "The top module of Verilog or of a Yosys JSON netlist."),
    _option("gadgets", str, "default", "NAME", "The gadget library: default, paper, or a file."),
    _option("simplify", bool, True, None, "Simplify the circuit locally, or keep every gate."),
    _option("effort", float, 1.0, "X", "Scales the search for a small layout."),
    _SEED,
)
PROGRAMMING = (
    _option("device", str, "aquila", "NAME", _DEVICES),
    _option("schedule", str, "default", "NAME", "default, short, paper, or a TOML schedule."),
    _option("detuning", str, "two-level", "MODE", "two-level, per-site, or global: anchors, no local field."),
    _option("pitch", float | None, None, "UM", "The lattice spacing in µm. Chosen by default."),
    _option("tile", bool, False, None, "Repeat the layout across the array, for more samples per shot."),
    _option("propagate", bool, False, None, "Spread the pins, and leave out the atoms that they fix."),
    _CHECK,
)
RUNNING = (
    _option("backend", str, "emulator", "NAME", "emulator, bloqade, braket-local or mps."),
    _option("shots", int, 1000, "N", "The number of shots."),
    _option("noise", bool, False, None, "Add the errors of the device's profile."),
    _option("accuracy", str | None, None, "LEVEL", "fast, standard (the default) or high."),
    _option("bond_dimension", int | None, None, "N", "The largest bond dimension of the mps backend."),
    _SEED,
    _CHECK,
)
SOLVING = (
    *COMPILING,
    *PROGRAMMING,
    *RUNNING,
    _option("backend", str, "emulator", "NAME", "emulator, bloqade, braket-local, mps, or exact: a proof."),
    _option("effort", float | None, None, "X", "Scales the search for a small layout: 1, or 0 if exact."),
    _option("time_limit", float, 60.0, "SECONDS", "When the exact backend gives up, with unknown."),
)
TWO_TOPS = _option("top", str | None, None, "NAME", "The top module of both circuits, or of each: spec,fast.")
# fmt: on


def taking(*shared: Parameter) -> Callable[[Command], Command]:
    """Give a command these options too. They arrive in its `**options`, under the library's keywords."""

    def extend(command: Command) -> Command:
        own = [p for p in signature(command).parameters.values() if p.kind != Parameter.VAR_KEYWORD]
        merged = {parameter.name: parameter for parameter in (*own, *shared)}
        command.__signature__ = Signature(list(merged.values()))  # type: ignore[attr-defined]
        return command

    return extend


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
