"""Measure the device's errors: calibrate and fit."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from camera_hw.cli import options as opt
from camera_hw.cli.plot import picture_format
from camera_hw.cli.terminal import emit
from camera_hw.errors import InputError, warn
from camera_hw.support.files import check_writable, write_atomic
from camera_hw.support.folders import strangers

if TYPE_CHECKING:
    from camera_hw.calibration.fit import Fit

BaseDevice = Annotated[str, Option("--device", metavar="NAME", help="The profile to start from.")]


def calibrate(
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Where to write the programs.")],
    device: BaseDevice = "aquila",
    local: Annotated[
        bool, Option("--local/--no-local", help="Measure the local field too, which needs the opt-in.")
    ] = True,
    as_json: opt.Json = False,
) -> None:
    """Write the few programs that measure the device's readout, offsets and local field."""
    from camera_hw.calibration.programs import PURPOSES, SHOTS, calibrate
    from camera_hw.decoding.summary import aligned

    programs = calibrate(device, local=local)
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{output}: cannot be made a folder ({error.strerror}). Give another name."
        ) from None
    listed: list[dict[str, Any]] = []
    for name, program in programs.items():
        write_atomic(path := output / f"{name}.json", json.dumps(program.ahs) + "\n")
        price = program.device.cost(SHOTS)
        listed.append({"file": str(path), "measures": PURPOSES[name], "shots": SHOTS, "cost_usd": price})
    cost = round(sum(entry["cost_usd"] for entry in listed), 2)
    if others := strangers(output, [Path(entry["file"]) for entry in listed]):
        warn(f"{output} also holds {others}, which `submit` would send too. Move that away first.")
    folder = shlex.quote(str(output.resolve() if str(output)[0] == "-" else output))
    lines = [
        f"Wrote {len(listed)} programs to {output}. At {SHOTS} shots each they cost ${cost:,.2f} in all.",
        *aligned([(f"{name}.json", PURPOSES[name]) for name in programs]),
        "Submit them as one job, and fit it:",
        f"  camera-hw submit {folder} --shots {SHOTS}",
        f"  camera-hw fit {folder} --wait -o today.toml",
    ]
    document = {"folder": str(output), "programs": listed, "shots": SHOTS, "cost_usd": cost}
    emit(document, "\n".join(lines), as_json=as_json)


def fit(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE...",
            help="Job ids, a submitted folder, Braket results.json files, Bloqade batches, or saved shots or "
            "results.",
        ),
    ],
    output: opt.Output,
    device: BaseDevice = "aquila",
    hold: Annotated[
        list[str] | None, Option("--hold", metavar="FIGURE", help="Keep a figure as it is; repeatable.")
    ] = None,
    picture: Annotated[
        Path | None,
        Option("--picture", metavar="FILE", help="Measured against predicted. By default, a .png beside -o."),
    ] = None,
    wait: opt.Wait = False,
    as_json: opt.Json = False,
) -> None:
    """Fit a device profile's noise figures to results that echo their programs."""
    if output.suffix.lower() != ".toml":
        raise InputError(f"-o {output}: a device profile is TOML. Give a name that ends in .toml.")
    format = picture_format(picture := picture or output.with_suffix(".png"))
    check_writable(picture)
    opt.keep_inputs(output, *files)

    from camera_hw.calibration.fit import fit
    from camera_hw.report.fit import fit_figure
    from camera_hw.report.style import render

    found = fit(files, device=device, hold=hold or (), wait=wait)
    found.device.save(output)
    write_atomic(picture, render(fit_figure(found), format))
    emit(*_describe(found, output, picture), as_json=as_json)


def _describe(found: "Fit", output: Path, picture: Path) -> tuple[dict[str, Any], str]:
    from camera_hw.calibration.parameters import PARAMETERS
    from camera_hw.decoding.summary import aligned

    record, figures, rows = found.device.fit, {}, []
    assert record
    for name, error in record.uncertainty.items():
        value, prior = getattr(found.device.noise, name), getattr(found.prior.noise, name)
        figures[name] = {"value": value, "uncertainty": error, "prior": prior}
        unit = PARAMETERS[name].unit if name in PARAMETERS else ""
        rows.append((name, f"{value:.3g} ± {error:.2g} {unit}".rstrip() + f", from {prior:.3g}"))
    lines = [f"Wrote the profile to {output}, fitted on {record.data}, and its picture to {picture}."]
    lines += aligned(rows) if rows else []
    if record.unconstrained:
        lines.append(f"Not constrained by these data, and so unchanged: {', '.join(record.unconstrained)}.")
    lines.append(
        f"Errors are one standard deviation. Densities differ by {found.density_error:.3f} RMS on these "
        "same data, which flatters the fit."
    )
    document = {
        "file": str(output),
        "picture": str(picture),
        "data": record.data,
        "parameters": figures,
        "unconstrained": record.unconstrained,
        "density_error": found.density_error,
        "notes": found.notes,
    }
    return document, "\n".join([*lines, *(f"Note: {note}" for note in found.notes)])
