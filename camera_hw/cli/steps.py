"""The pipeline one step at a time: compile, program, run and decode."""

from typing import Annotated, Unpack

from typer import Argument, Option

from camera_hw.cli import options as opt
from camera_hw.cli.results import show_result
from camera_hw.cli.terminal import emit
from camera_hw.options import Compiling, FileToResult, Reading, Running, SourceToLayout, SourceToProgram
from camera_hw.support.keywords import Default, only


@opt.taking(
    detuning=Default("two-level", "The mode to serve: global keeps atoms in reach of anchors.", "MODE")
)
def compile(
    circuit: opt.CircuitArgument,
    output: opt.Output,
    device: Annotated[
        str | None, Option("--device", metavar="NAME", help="A device to fit. Without one, any size will do.")
    ] = None,
    as_json: opt.Json = False,
    pins: opt.Pins = None,
    propagate: Annotated[
        bool,
        Option(
            "--propagate", help="Compile for one query, as any --pin does. Alone, it pins the output to 1."
        ),
    ] = False,
    **options: Unpack[SourceToLayout],
) -> None:
    """Compile a circuit to a certified layout of weighted atoms: for every query, or with --pin for one."""
    from camera_hw.cli.describe import describe_layout
    from camera_hw.compiler.compile import compile_circuit
    from camera_hw.device.profile import load_device
    from camera_hw.layout.pins import checked_pins
    from camera_hw.pipeline import circuit_of, read_source

    opt.keep_inputs(output, circuit)
    fit = None if device is None else load_device(device)
    netlist = circuit_of(read_source(circuit, **only(Reading, options)))
    asked = (
        checked_pins(netlist.inputs, netlist.outputs, opt.parse_pins(pins, False))
        if pins or propagate
        else None
    )
    layout = compile_circuit(netlist, pins=asked, device=fit, **only(Compiling, options))
    layout.save(output)
    emit(*describe_layout(layout, output), as_json=as_json)


@opt.taking()
def program(
    source: opt.SourceArgument,
    output: opt.Output,
    pins: opt.Pins = None,
    free: opt.Free = False,
    as_json: opt.Json = False,
    **options: Unpack[SourceToProgram],
) -> None:
    """Build a query's program, and check it against the device."""
    from camera_hw.cli.describe import describe_program
    from camera_hw.pipeline import program_for

    opt.keep_inputs(output, source)
    built = program_for(source, opt.parse_pins(pins, free), **options)
    built.save(output)
    emit(*describe_program(built, output), as_json=as_json)


@opt.taking()
def run(
    program: opt.ProgramArgument,
    output: opt.Output,
    device: opt.OtherDevice = None,
    as_json: opt.Json = False,
    **options: Unpack[Running],
) -> None:
    """Emulate a program on this computer, and save its shots."""
    from camera_hw.backends.run import run
    from camera_hw.cli.describe import describe_shots

    opt.keep_inputs(output, program, device)
    shots = run(program, device=device, **options)
    shots.save(output)
    emit(*describe_shots(shots, output), as_json=as_json)


@opt.taking()
def decode(
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="Our shots, Braket's or Bloqade's, a histogram, table or matrix of bits, or a task's ARN "
            "or s3:// address.",
        ),
    ],
    program: Annotated[
        str | None, Option("--program", metavar="FILE", help="The program that was run, if FILE lacks it.")
    ] = None,
    output: opt.ResultOutput = None,
    report: opt.Report = None,
    as_json: opt.Json = False,
    **options: Unpack[FileToResult],
) -> None:
    """Turn measured shots into checked witnesses and statistics."""
    from camera_hw.measured import decode

    opt.keep_inputs(output, file, program)
    result = decode(file, program, **options)
    show_result(result, as_json=as_json, output=output, report=report)
