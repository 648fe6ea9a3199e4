"""The pipeline one step at a time: compile, program, run and decode."""

from typing import Annotated

from typer import Argument, Option

from camera_hw.cli import options as opt
from camera_hw.cli.results import show_result


def decode(
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="Our shots, a Braket results.json, a saved Bloqade batch, or a histogram (JSON or CSV).",
        ),
    ],
    program: Annotated[
        str | None, Option("--program", metavar="FILE", help="The program that was run, if FILE lacks it.")
    ] = None,
    rydberg_bit: Annotated[
        int | None, Option("--rydberg-bit", metavar="0|1", help="The bit that means Rydberg in a histogram.")
    ] = None,
    task: Annotated[int | None, Option("--task", metavar="N", help="One task of a Bloqade batch.")] = None,
    repair: opt.Repair = False,
    output: opt.ResultOutput = None,
    as_json: opt.Json = False,
) -> None:
    """Turn measured shots into checked witnesses and statistics."""
    from camera_hw.decoding.decode import decode

    result = decode(file, program, repair=repair, rydberg_bit=rydberg_bit, task=task)
    show_result(result, as_json=as_json, output=output)
