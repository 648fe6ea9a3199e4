"""The pipeline one step at a time: compile, program, run and decode."""

from typing import Annotated, Any

from typer import Argument, Option

from camera_hw.cli import options as opt
from camera_hw.cli.results import show_result
from camera_hw.cli.terminal import emit


@opt.taking(*opt.COMPILING, opt.ROOM)
def compile(
    circuit: opt.CircuitArgument,
    output: opt.Output,
    device: Annotated[
        str | None, Option("--device", metavar="NAME", help="A device to fit. Without one, any size will do.")
    ] = None,
    as_json: opt.Json = False,
    **options: Any,
) -> None:
    """Compile a circuit to a certified layout of weighted atoms."""
    from camera_hw.cli.describe import describe_layout
    from camera_hw.compiler.compile import compile_circuit
    from camera_hw.device.profile import load_device
    from camera_hw.pipeline import circuit_of, read_source

    opt.keep_inputs(output, circuit)
    fit = None if device is None else load_device(device)
    netlist = circuit_of(read_source(circuit, format=options.pop("format"), top=options.pop("top")))
    layout = compile_circuit(netlist, device=fit, seed=options.pop("seed") or 0, **options)
    layout.save(output)
    emit(*describe_layout(layout, output), as_json=as_json)


@opt.taking(*opt.COMPILING, *opt.PROGRAMMING)
def program(
    source: opt.SourceArgument,
    output: opt.Output,
    pins: opt.Pins = None,
    free: opt.Free = False,
    as_json: opt.Json = False,
    **options: Any,
) -> None:
    """Build a query's program, and check it against the device."""
    from camera_hw.cli.describe import describe_program
    from camera_hw.pipeline import program_for

    opt.keep_inputs(output, source)
    built = program_for(source, opt.parse_pins(pins, free), **options)
    built.save(output)
    emit(*describe_program(built, output), as_json=as_json)


@opt.taking(*opt.RUNNING)
def run(
    program: opt.ProgramArgument,
    output: opt.Output,
    device: opt.OtherDevice = None,
    as_json: opt.Json = False,
    **options: Any,
) -> None:
    """Emulate a program on this computer, and save its shots."""
    from camera_hw.backends.run import run
    from camera_hw.cli.describe import describe_shots

    opt.keep_inputs(output, program, device)
    shots = run(program, device=device, **options)
    shots.save(output)
    emit(*describe_shots(shots, output), as_json=as_json)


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
    rydberg_bit: Annotated[
        int | None, Option("--rydberg-bit", metavar="0|1", help="The bit that means Rydberg in plain bits.")
    ] = None,
    task: Annotated[int | None, Option("--task", metavar="N", help="One task of a Bloqade batch.")] = None,
    columns: Annotated[
        str | None,
        Option(
            "--columns",
            metavar="ROLES",
            help="What a table's columns hold, in order, as in skip,bits,count. Also pre, post and status.",
        ),
    ] = None,
    repair: opt.Repair = False,
    output: opt.ResultOutput = None,
    report: opt.Report = None,
    as_json: opt.Json = False,
) -> None:
    """Turn measured shots into checked witnesses and statistics."""
    from camera_hw.measured import decode

    opt.keep_inputs(output, file, program)
    result = decode(file, program, repair=repair, rydberg_bit=rydberg_bit, task=task, columns=columns)
    show_result(result, as_json=as_json, output=output, report=report)
