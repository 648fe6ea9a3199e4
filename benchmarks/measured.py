"""The real tasks of ../shared/data/aquila/measured, and the two fits that make a profile from them."""

from collections.abc import Iterable
from pathlib import Path

import camera_hw as cam
from camera_hw.calibration.fit import Fit
from camera_hw.calibration.parameters import NAMES

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "aquila" / "measured"
LOCAL_ERRORS = ("local_leak", "local_dephasing", "local_spread")
# Past batches say nothing of tomorrow's calibration, and two old runs are too few for a default local gain.
CALIBRATION = ("rabi_gain", "detuning_offset", "local_gain", "local_offset")
UNUSABLE = ("kings-large-tutorial",)  # its program was rebuilt, and is unconfirmed


def files(*patterns: str) -> list[Path]:
    found = {path for pattern in patterns for path in DATA.glob(f"{pattern}.json")}
    return sorted(path for path in found if path.stem not in UNUSABLE)


def prior() -> cam.Device:
    """The published figures, with slow dephasing, and one figure for those that shots cannot tell apart."""
    device = cam.load_device("aquila-published")
    in_the_readout = ("atom_loss", "atom_capture", "imaging_false_positive", "imaging_false_negative")
    changes = dict.fromkeys((*in_the_readout, "site_position_error"), 0)
    changes |= {"dephasing_correlation_time": 1, "t2_rabi": None, "t2_star": None}
    return device.model_copy(update={"noise": device.noise.model_copy(update=changes)})


def fit_global(left_out: Iterable[Path] = ()) -> Fit:
    """All but the local field's errors, on the tasks that do without it."""
    tasks = sorted(set(files("*")) - set(files("*-local-*")) - set(left_out))
    return cam.fit(tasks, device=prior(), hold=CALIBRATION + LOCAL_ERRORS, name="aquila")


def fit_local(device: cam.Device, tasks: list[Path]) -> cam.Device:
    """The local field's errors alone, so that the few tasks with it cannot bend the other figures.

    Each task is a sweep and then a quench, which is longer in each. Dephasing would take up whatever else
    damps the quench, and then heat the sweep far more than was seen. So the first task alone gives it, and
    all give the spread. The two trade against each other, so the fits take turns.
    """
    guess = device.noise.model_copy(update={"local_leak": 0.1, "local_dephasing": 0.1, "local_spread": 0})
    device, errors = device.model_copy(update={"noise": guess}), {}
    for figure, data in (("local_dephasing", tasks[:1]), ("local_spread", tasks)) * 2:
        device = cam.fit(data, device=device, hold=set(NAMES) - {"local_leak", figure}, name="aquila").device
        assert device.fit
        errors |= device.fit.uncertainty
    record = {"uncertainty": errors, "unconstrained": tuple(set(LOCAL_ERRORS) - set(errors))}
    return device.model_copy(update={"fit": device.fit.model_copy(update=record)})
