"""What to pay for: advise."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from camera_hw.cli import options as opt
from camera_hw.cli.terminal import emit
from camera_hw.options import Advising
from camera_hw.support.keywords import Default

if TYPE_CHECKING:
    from camera_hw.advice.model import Advice


@opt.taking(seed=Default(None, "Seeds the layouts, from this number up, and the noise. By default 0."))
def advise(
    source: opt.SourceArgument,
    output: opt.ProgramOutput = None,
    pins: opt.Pins = None,
    free: opt.Free = False,
    as_json: opt.Json = False,
    **options: Unpack[Advising],
) -> None:
    """Compare a query's options under the noise model, and find the cheapest witness before you pay."""
    from camera_hw.advice.advise import advise

    read = (options["device"], options["schedule"], options["gadgets"])
    opt.keep_inputs(output, source, *(name for name in read if isinstance(name, str)))
    advice = advise(source, opt.parse_pins(pins, free), **options)
    if output:
        advice.program.save(output)
    document = {"file": output and str(output), "verdict": advice.verdict}
    document |= advice.model_dump(mode="json", exclude={"options": {"__all__": {"program"}}})
    emit(document, _text(advice, source, output), as_json=as_json)


def _text(advice: "Advice", source: str, output: Path | None) -> str:
    command = shlex.join(
        ["camera-hw", "program", source, *advice.options[0].flags, "-o", str(output or "program.json")]
    )
    lead = (
        f"Wrote the first option's program to {output}. To build it again" if output else "To build the first"
    )
    notes = [f"Note: {note}" for note in advice.notes]
    return "\n".join([advice.verdict, "", advice.table, "", f"{lead}:", f"  {command}", *notes])
