"""Which sources of error the real tasks ask for: the fit with one of ours taken out, or another put in.

From the project's root: python -m benchmarks.candidates
Each line gives the change of -2 log L, where less is better, and the mean errors of the densities and of the
independent and optimal shares on the tasks of up to 21 atoms, each family predicted by a fit that left it
out. All of it is linear around the shipped figures, so a large change is only roughly right.
"""

import sys
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.fits import HELD, errors_of, linear_fit, prior, stored, tangents
from benchmarks.measured import DATA, family
from benchmarks.mechanisms import CANDIDATES, Trial, trying
from camera_hw.calibration.fit import predictions
from camera_hw.calibration.parameters import DRIFT
from camera_hw.calibration.prediction import Tangent

OURS = {
    "the laser's noise": ("laser_dephasing",),
    "each atom's own wandering": ("atom_dephasing",),
    "untrapped loss": ("untrapped_loss",),
}
JUDGED = {"kings-2025": "-t4-", "kings-strong": ""}  # where the model has most to explain


def with_candidates() -> list[Tangent]:
    targets = [each.target for each in tangents()]

    def solve() -> list[Tangent]:
        found, slopes = [], {}
        for each, model in zip(tangents(), predictions(targets, prior()), strict=True):
            at, program = Trial(**each.at.model_dump()), (model.pulse, each.target.observables.largest)
            if program not in slopes:
                slopes[program] = model.slopes(at, filter(each.target.feels, CANDIDATES))
            found.append(Tangent(each.target, at, each.means, each.gradient | slopes[program]))
        return found

    return stored("candidates", targets, solve, Trial)


def judge(label: str, every: list[Tangent], out: tuple[str, ...], new: str = "", base: float = 0) -> float:
    start = Trial(**prior().noise.model_dump() | dict.fromkeys(out, 0))
    held = {*HELD, *CANDIDATES, *out} - {new}
    found = linear_fit(every, start, held)
    text = f"{label:44} {found.deviance - (base or found.deviance):+6.0f}"
    for name, part in JUDGED.items():
        seen = [each for each in every if family(each.target.measurement.name) != name]
        noise = linear_fit(seen, start, held).noise
        unseen = [each for each in every if name in (path := each.target.measurement.name) and part in path]
        text += "   {:.3f} {:.3f} {:.3f}".format(
            *np.mean([errors_of(each, noise) for each in unseen], axis=0)
        )
    if new:
        text += (
            f"   {getattr(found.noise, new):.4f} ± {found.errors.get(new, np.nan):.4f} {CANDIDATES[new].unit}"
        )
    print(text, flush=True)
    return found.deviance


def errors_that_stay() -> None:
    """A site's lasting error changes no mean over devices. It is a residual that repeated runs share."""
    runs = defaultdict(list)
    for each in linear_fit(tangents(), prior().noise, HELD).tangents:
        sites, name = each.target.observables.sites, Path(each.target.measurement.name).stem
        if family(name) == "kings-2025":
            runs[name.rpartition("-")[0]].append((each.target.measured - each.means)[:sites])
    pairs = [pair for each in runs.values() for pair in combinations(each, 2)]
    shared = np.mean([np.mean(first * second) for first, second in pairs])
    whole = np.mean([np.mean(each**2) for pair in pairs for each in pair])
    print(
        f"Densities of repeated runs are off by {whole**0.5:.3f} RMS, and share {max(shared, 0) ** 0.5:.3f}."
    )


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"Skipped: {DATA} is absent.")
    errors_that_stay()
    with trying():
        every = with_candidates()
        print(f"{'':44} -2logL   kings-2025, 4 µs    kings-strong")
        base = judge("The shipped model", every, ())
        for label, figures in OURS.items():
            judge(f"without {label}", every, figures, base=base)
        for name in CANDIDATES:
            judge(f"with {name}", every, (), name, base)
        with patch.dict(DRIFT, ground_detection_error=0.003, rydberg_detection_error=0.01):
            judge("with a readout of each batch's own", every, (), base=base)
        for name in CANDIDATES:
            judge(f"with {name}, without wandering", every, ("laser_dephasing", "atom_dephasing"), name, base)
