"""The list of commands, and the one place where errors become messages and exit statuses.

A command is a plain function. Its module imports the library inside that function, so --help stays quick.
"""

import atexit
import gc
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from camera_hw.cli import advise, calibration, gadgets, jobs, plot, solve, steps, table, tune
from camera_hw.cli.results import COMMAND
from camera_hw.cli.terminal import complain, talking
from camera_hw.errors import CameraError, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

app.command("solve")(solve.solve)
app.command("equiv")(solve.equiv)
app.command("advise")(advise.advise)
app.command("compile")(steps.compile)
app.command("program")(steps.program)
app.command("run")(steps.run)
app.command("decode")(steps.decode)
app.command("tune")(tune.tune)
app.command("sweep")(tune.sweep)
app.command("calibrate")(calibration.calibrate)
app.command("fit")(calibration.fit)
app.command("gadgets")(gadgets.gadgets)
app.command("table")(table.table)
app.command("plot")(plot.plot)
app.command("submit")(jobs.submit)
app.command("jobs")(jobs.jobs)
app.command("status")(jobs.status)
app.command("result")(jobs.result)
app.command("resume")(jobs.resume)
app.command("cancel")(jobs.cancel)
app.command("rehearse")(jobs.rehearse)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"camera-hw {version('camera-hw')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From a Boolean circuit to QuEra's Aquila, and back to a checked SAT witness.

    Start with: camera-hw solve three-gate
    """


def _collect_seldom() -> None:
    """Imports and numba make objects that stay alive. Scanning them took a sixth of a short command."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status: 0 done, 2 input refused, 1 failed, 130 interrupted."""
    if argv is None:
        _collect_seldom()
    words = None if argv is None else [str(word) for word in argv]
    COMMAND.set(("camera-hw", *(sys.argv[1:] if words is None else words)))
    try:
        with talking():
            app(args=words, prog_name="camera-hw")
    except SystemExit as stop:
        if stop.code == 130:  # typer's answer to Ctrl-C inside a command
            complain("Interrupted.")
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except KeyboardInterrupt:
        complain("Interrupted.")
        return 130
    except (CameraError, OSError) as error:
        complain(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        complain("Error: out of memory. Close other programs, or try a smaller circuit or another --backend.")
        return 1
    return 0
