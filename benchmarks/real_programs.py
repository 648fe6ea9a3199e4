"""How many of the programs that Aquila really ran pass `run`'s check, the quote and the rehearsal.

From the project's root: python -m benchmarks.real_programs
Nothing is emulated, and nothing leaves this computer.
"""

import json
import os
import sys
import tempfile
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import camera_hw as cam
from camera_hw.device.capabilities import device_from_capabilities
from camera_hw.jobs.life.order import Order
from camera_hw.jobs.life.quote import offline_quote
from camera_hw.program.bare import as_program, check_program
from camera_hw.program.validate import check_limits

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "aquila"
SHOTS = 10


def real_programs(folder: Path = DATA) -> dict[str, dict[str, Any]]:
    """The document of each measured task, and of each whole results file of Braket's."""
    tasks = {path.stem: json.loads(path.read_text())["ahs"] for path in folder.glob("measured*/*.json")}
    for path in folder.glob("braket-result-*.json"):
        tasks[path.stem] = json.loads(path.read_text())["additionalMetadata"]["action"]
    return dict(sorted(tasks.items()))


def real_device(folder: Path = DATA) -> cam.Device:
    """Aquila as its own GetDevice reply describes it."""
    properties = json.loads((folder / "capabilities-with-local.json").read_text())
    return device_from_capabilities(properties, cam.load_device())


def judges() -> dict[str, Callable[[dict[str, Any]], object]]:
    aquila, strictest = real_device(), cam.load_device()
    return {
        "Aquila's properties": lambda ahs: check_limits(as_program(ahs).ahs, aquila),
        "The strictest figures": lambda ahs: check_limits(as_program(ahs).ahs, strictest),
        "run's check": lambda ahs: check_program(as_program(ahs)),
        "Quote, offline": lambda ahs: offline_quote(Order(ahs, SHOTS, None, {}), ""),
        "Quote, rehearsed": lambda ahs: cam.quote(ahs, shots=SHOTS, rehearse=True),
        "Rehearsed submit": lambda ahs: cam.submit(ahs, shots=SHOTS, max_cost=1, rehearse=True),
    }


def main() -> None:
    programs, reference = real_programs(), None
    for label, judge in judges().items():
        start, refused = time.process_time(), {}
        for name, ahs in programs.items():
            try:
                judge(ahs)
            except cam.LimitError as error:
                refused[name] = error.violations
        reference = reference or refused
        rules = Counter(violation.rule for found in refused.values() for violation in found)
        print(
            f"{label:<22}{len(programs) - len(refused):>4} of {len(programs)} accepted; "
            f"{len(refused.keys() ^ reference.keys())} judged otherwise than by the properties; "
            f"{time.process_time() - start:.0f} s of processor time. Broken: {dict(rules.most_common())}"
        )
    reasons = defaultdict(list)
    for name, found in refused.items():
        reasons[" ".join(f"{violation.value}; {violation.limit}." for violation in found)].append(name)
    for reason, names in reasons.items():
        print(f"{', '.join(names)}: {reason}")


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"Skipped: {DATA} is absent.")
    warnings.simplefilter("ignore", cam.CameraWarning)
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(CAMERA_HW_HOME=home, AWS_EC2_METADATA_DISABLED="true")
        main()
