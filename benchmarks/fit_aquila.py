"""Fit the noise figures of devices/aquila.toml to real tasks. benchmarks/hardware.py judges the method.

From the project's root: python -m benchmarks.fit_aquila
It starts from the published figures, and takes half an hour of processor time. Its solves are kept in
build/hardware; delete that folder after changing the model.
"""

import sys

import tomli_w

from benchmarks.fits import fit_global, fit_local
from benchmarks.measured import DATA, ROOT
from benchmarks.rate_errors import rate_error, repeats
from camera_hw.device.noise import Provenance
from camera_hw.support.files import write_atomic

PROFILE = ROOT / "devices" / "aquila.toml"
MARK = "# benchmarks/fit_aquila.py writes everything below this line.\n"

if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"Skipped: {DATA} is absent.")
    plain, both = fit_global(), fit_local()
    assert plain.fit and both.fit
    record = Provenance(
        data=f"{plain.fit.data} of 2023 to 2026, and with the local field {both.fit.data}; see docs/noise.md",
        uncertainty=plain.fit.uncertainty | both.fit.uncertainty,
        unconstrained=plain.fit.unconstrained + both.fit.unconstrained,
        rate_error=rate_error(),
    )
    tables = tomli_w.dumps(
        {
            "noise": both.noise.model_dump(exclude_defaults=True),
            "fit": record.model_dump(exclude_defaults=True),
        }
    )
    write_atomic(PROFILE, PROFILE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + tables)
    print(tables)
    print(
        "Repeated runs differ by {:.3f}, and their shots alone by {:.3f}, over {} rates.".format(*repeats())
    )
