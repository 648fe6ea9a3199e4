"""Fit the noise figures of devices/aquila.toml to real tasks. benchmarks/hardware.py judges the method.

From the project's root: python -m benchmarks.fit_aquila
"""

import sys
from pathlib import Path

import tomli_w

from benchmarks.measured import DATA, files, fit_global, fit_local
from camera_hw.device.profile import Provenance
from camera_hw.support.files import write_atomic

PROFILE = Path(__file__).resolve().parents[1] / "devices" / "aquila.toml"
MARK = "# benchmarks/fit_aquila.py writes everything below this line.\n"

if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"Skipped: {DATA} is absent.")
    plain = fit_global().device
    both = fit_local(plain, files("chain-local-*"))
    assert plain.fit and both.fit
    record = Provenance(
        data=f"{plain.fit.data} of 2023 to 2025, and with the local field {both.fit.data}; see docs/noise.md",
        uncertainty=plain.fit.uncertainty | both.fit.uncertainty,
        unconstrained=plain.fit.unconstrained + both.fit.unconstrained,
    )
    tables = tomli_w.dumps(
        {"noise": both.noise.model_dump(exclude_defaults=True), "fit": record.model_dump()}
    )
    write_atomic(PROFILE, PROFILE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + tables)
    print(tables)
