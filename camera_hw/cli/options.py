"""Arguments and options that mean the same in every command that takes them."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from camera_hw.errors import InputError, printable
from camera_hw.files import check_writable


def _writable(path: Path | None) -> Path | None:
    """An output path is refused while the arguments are parsed, before any work."""
    if path is not None:
        if str(path) == "-":
            raise InputError("-o needs the name of a file. For standard output, use --json.")
        check_writable(path)
    return path


def _output(text: str) -> object:
    return Option("--output", "-o", metavar="FILE", callback=_writable, help=text)


_CIRCUIT = (
    "A netlist or CNF file, - for standard input, an expression such as 'a & ~b', or a built-in name: "
    "three-gate, unsat, full-adder, multiplier."
)

CircuitArgument = Annotated[str, Argument(metavar="CIRCUIT", help=_CIRCUIT)]
SourceArgument = Annotated[str, Argument(metavar="SOURCE", help=f"A layout file, or a circuit. {_CIRCUIT}")]
ProgramArgument = Annotated[str, Argument(metavar="PROGRAM", help="A file that `program` wrote.")]

Output = Annotated[Path, _output("The file to write.")]
ResultOutput = Annotated[Path | None, _output("Also save the result, with its program, as JSON.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]

Format = Annotated[
    str | None,
    Option(
        "--format", metavar="NAME", help="bench, blif, aiger, verilog, dimacs or expr. Detected by default."
    ),
]
Gadgets = Annotated[str, Option("--gadgets", metavar="NAME", help="The gadget library: default or paper.")]
NoSimplify = Annotated[bool, Option("--no-simplify", help="Keep every gate of the circuit.")]
Effort = Annotated[float, Option("--effort", metavar="X", help="Scale the search for a small layout.")]
Seed = Annotated[
    int | None,
    Option("--seed", metavar="N", help="Seeds the compiler (by default 0) and the shots (by default fresh)."),
]

Pins = Annotated[
    list[str] | None,
    Option(
        "--pin", metavar="NAME=BIT", help="Pin a port; repeatable. By default a single output is pinned to 1."
    ),
]
Free = Annotated[bool, Option("--free", help="Pin nothing: ask for the whole truth table.")]

Device = Annotated[str, Option("--device", metavar="NAME", help="aquila, aquila-tall, or a TOML profile.")]
Schedule = Annotated[str, Option("--schedule", metavar="NAME", help="default, paper, or a TOML schedule.")]
Detuning = Annotated[str, Option("--detuning", metavar="MODE", help="two-level or per-site.")]
Pitch = Annotated[
    float | None, Option("--pitch", metavar="UM", help="The lattice spacing in µm. Chosen by default.")
]
Tile = Annotated[
    bool, Option("--tile", help="Repeat the layout across the array, for more samples per shot.")
]
NoCheck = Annotated[bool, Option("--no-check", help="Waive the device's limits, for emulation only.")]

Backend = Annotated[str, Option("--backend", metavar="NAME", help="emulator, bloqade, braket-local or mps.")]
SolveBackend = Annotated[
    str,
    Option("--backend", metavar="NAME", help="emulator, bloqade, braket-local, mps, or exact for a proof."),
]
Shots = Annotated[int, Option("--shots", metavar="N", help="The number of shots.")]
Noise = Annotated[bool, Option("--noise", help="Add the device's published errors.")]
Accuracy = Annotated[
    str | None, Option("--accuracy", metavar="LEVEL", help="Trade the emulator's speed for accuracy.")
]
BondDimension = Annotated[
    int | None, Option("--bond-dimension", metavar="N", help="The largest bond dimension of the mps backend.")
]
TimeLimit = Annotated[
    float, Option("--time-limit", metavar="SECONDS", help="When the exact backend gives up, with unknown.")
]

Repair = Annotated[bool, Option("--repair", help="Also report classically repaired shots, beside a control.")]
Dimacs = Annotated[
    bool, Option("--dimacs", help="Print a SAT solver's s and v lines; exit with 10, 20 or 0.")
]


def parse_pins(pins: list[str] | None, free: bool) -> dict[str, int] | None:
    """--pin and --free as the library's `pins`: {} is free, and None is the default query."""
    if free and pins:
        raise InputError("--free pins nothing, so it cannot go with --pin. Give one or the other.")
    parsed: dict[str, int] = {}
    for text in pins or ():
        name, _, bit = (part.strip() for part in text.rpartition("="))
        if not name or bit not in ("0", "1"):
            raise InputError(
                f"--pin {printable(text, 80)}: write NAME=0 or NAME=1, with one --pin for each port."
            )
        if parsed.setdefault(name, int(bit)) != int(bit):
            raise InputError(f"{printable(name, 80)} is pinned to both 0 and 1. Give each port one value.")
    return parsed if parsed or free else None
