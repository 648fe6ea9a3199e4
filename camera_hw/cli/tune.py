"""Better pulses: tune and sweep."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Option

from camera_hw.cli import options as opt
from camera_hw.cli.terminal import emit
from camera_hw.errors import InputError
from camera_hw.options import Emulating, SourceToProgram, SourceToShots
from camera_hw.support.keywords import Default, only

if TYPE_CHECKING:
    from camera_hw.program.model import Program

_TRIAL_SHOTS = Default(2000, "Shots for each pulse that is tried.")


@opt.taking(shots=_TRIAL_SHOTS)
def tune(
    source: opt.SourceArgument,
    output: opt.Output,
    pins: opt.Pins = None,
    free: opt.Free = False,
    evaluations: Annotated[int, Option("--evaluations", metavar="N", help="The most pulses to try.")] = 120,
    time_limit: Annotated[float, Option("--time-limit", metavar="SECONDS", help="Stop before this.")] = 540.0,
    checkpoint: Annotated[
        Path | None, Option("--checkpoint", metavar="FILE", help="Keep trials here; run again to resume.")
    ] = None,
    as_json: opt.Json = False,
    **options: Unpack[SourceToShots],
) -> None:
    """Improve a query's pulse on an emulator, and write it as a schedule."""
    from camera_hw.decoding.summary import aligned
    from camera_hw.tuning.tune import tune

    opt.keep_inputs(output, source)
    if checkpoint and checkpoint.resolve() == output.resolve():
        raise InputError("-o would replace the --checkpoint file. Give them different names.")
    program, running = _prepare(source, pins, free, options)
    found = tune(program, evaluations=evaluations, time_limit=time_limit, checkpoint=checkpoint, **running)
    found.schedule.save(output)
    before, after, shots = found.before, found.after, options["shots"]
    document = {"file": str(output), "evaluations": found.evaluations}
    changes = ", ".join(f"{name} {value:g}" for name, value in after.settings.items())
    facts = [
        (
            "optimal",
            f"{before.optimal_share:.1%} before, {after.optimal_share:.1%} after, on {shots} fresh shots",
        ),
        ("witness", f"{before.witness_share:.1%} before, {after.witness_share:.1%} after"),
        ("settings", changes or "unchanged: no pulse that was tried did better"),
        ("use it", "with --schedule and the same source and options"),
    ]
    text = "\n".join(
        [f"Wrote the schedule to {output}, after {found.evaluations} emulations.", *aligned(facts)]
    )
    emit(document | {"before": before.model_dump(), "after": after.model_dump()}, text, as_json=as_json)


@opt.taking(shots=_TRIAL_SHOTS)
def sweep(
    source: opt.SourceArgument,
    output: opt.Output,
    vary: Annotated[list[str], Option("--vary", metavar="NAME=A,B,...", help=opt.VARY)],
    pins: opt.Pins = None,
    free: opt.Free = False,
    as_json: opt.Json = False,
    **options: Unpack[SourceToShots],
) -> None:
    """Score a grid of pulse parameters. Run it again to resume. `program --vary` writes their programs."""
    from camera_hw.tuning.knobs import check_grid, final_levels
    from camera_hw.tuning.remarks import remarks_on
    from camera_hw.tuning.tune import sweep

    grid = opt.parse_grid(vary)
    check_grid(grid, options["detuning"])
    program, running = _prepare(source, pins, free, options)
    found = sweep(program, grid, checkpoint=output, **running)
    remarks = remarks_on(program, [trial.settings for trial in found.trials], final_levels(program))
    timed, best, trials = "duration" in grid, found.best, []
    width = max(9, 1 + max(map(len, grid)))
    heads = "".join(f"{name:>9}" for name in (*["µs"] * timed, "score", "optimal", "witness"))
    lines = ["".join(name.rjust(width) for name in grid) + heads]
    for trial, remark in zip(found.trials, remarks, strict=True):
        notes = [] if remark.repeats is None else [f"same pulse as row {remark.repeats + 1}"]
        notes += remark.cuts.values()
        trials.append(trial.model_dump() | {"duration_us": remark.duration, "notes": notes})
        row = "".join(f"{trial.settings[name]:{width}g}" for name in grid)
        if not trial.refused:
            row += f"{remark.duration:9g}" * timed
            row += f"{trial.score:9.3f}{trial.optimal_share:9.1%}{trial.witness_share:9.1%}"
        lines.append(f"{row}  {trial.refused or '; '.join(['best'] * (trial is best) + notes)}".rstrip())
    emit({"file": str(output), "trials": trials}, "\n".join(lines), as_json=as_json)


def _prepare(
    source: str, pins: list[str] | None, free: bool, options: SourceToShots
) -> tuple["Program", Emulating]:
    """The program to start from, and the options for running it."""
    from camera_hw.backends.run import check_options
    from camera_hw.pipeline import program_for

    running = only(Emulating, options)
    check_options(**running)
    return program_for(source, opt.parse_pins(pins, free), **only(SourceToProgram, options)), running
