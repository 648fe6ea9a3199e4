"""Device profiles and schedules, built in and from users' files."""

import json
from pathlib import Path

import pytest

from camera_hw.device.capabilities import device_from_capabilities
from camera_hw.device.profile import Device, load_device
from camera_hw.errors import InputError
from camera_hw.program.model import Program
from camera_hw.schedule.model import Schedule, load_schedule

PULSE = """# Ω in rad/µs
format_version = 1
rabi = {times = [0, 1, 2], values = [0, 9, 0]}
offset = {times = [0, 2], values = [-20, 0]}
bias = {times = [0, 1.9, 2], values = [0, 1, 0]}
"""


def test_aquilas_size_and_price():
    device = load_device()
    assert (device.window(), device.window(4), load_device("aquila-tall").window()) == (
        (16, 16),
        (19, 20),
        (16, 26),
    )
    assert [device.cost(shots) for shots in (100, 1000, 1001)] == [1.30, 10.30, 10.61]
    assert device.holds((20, 19), 256, 4)
    assert not device.holds((17, 1), 17)
    assert not device.holds((19, 19), 257, 4)


def test_presets_survive_saving(tmp_path):
    for value in (load_device("aquila-tall"), load_schedule("default"), load_schedule("paper")):
        value.save(tmp_path / "saved.toml")
        assert type(value).load(tmp_path / "saved.toml") == value


def test_stored_files_still_open():
    samples = Path(__file__).parents[1] / "samples"
    assert Device.load(samples / "device-v1.toml").limits.width == 75
    assert Device.load(samples / "device-v2.toml").noise.local_leak > 0
    assert Device.load(samples / "device-v3.toml").fit.emulated
    assert Schedule.load(samples / "schedule-v1.toml").rabi.times[0] == 0
    assert Program.load(samples / "program-v1.json").target_weight == 5


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_people_save_it(tmp_path, encoding):
    def saved(text):
        (tmp_path / "mine.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding, errors="replace"))
        return tmp_path / "mine.toml"

    assert load_schedule(saved(PULSE)).rabi.values == (0, 9, 0)
    device = load_device(saved('# µm\nformat_version = 1\nextends = "aquila"\n[limits]\n\twidth = 50'))
    assert (device.limits.width, device.limits.height) == (50, 76)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[0, 9, 0]", "[0, 9]", "3 times and 2 values"),
        ("[0, 9, 0]", "[0, 9e6, 0]", "not SI"),
        ("[0, 9, 0]", "[0, nan, 0]", "finite"),
        ("[0, 1, 2]", "[0, 2, 2]", "increase"),
        ("[0, 1, 2]", "[0, 1, 3]", "end them together"),
        ("rabi =", "rabbi =", "rabi"),
        ("= 1\n", "= 1\nlight = 20\n", "both"),
        ("= 1\n", "= 3\n", "Upgrade"),
        ("= 1\n", "=\n", "line 2"),
    ],
)
def test_a_faulty_schedule_is_refused(tmp_path, old, new, said):
    (tmp_path / "pulse.toml").write_text(PULSE.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=said):
        load_schedule(tmp_path / "pulse.toml")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('extends = "aquila"\n[limits]\nwidht = 5', "widht"),
        ('extends = "aquila"\n[limits]\nwidth = -5', "width"),
        ("extends = 3", "built-in"),
        ('name = "bare"', "arn"),
    ],
)
def test_a_faulty_device_is_refused(tmp_path, text, said):
    (tmp_path / "device.toml").write_text(f"format_version = 1\n{text}")
    with pytest.raises(InputError, match=said):
        load_device(tmp_path / "device.toml")


def test_properties_of_another_kind_of_device_are_refused():
    with pytest.raises(InputError, match="not those of a Rydberg array"):
        device_from_capabilities(
            {"paradigm": {"qubitCount": 5}, "service": {"shotsRange": [1, 9]}}, load_device()
        )


def test_the_profile_is_never_looser_than_the_real_properties(shared):
    profile = load_device()
    live, bare = (
        device_from_capabilities(
            json.loads((shared / f"data/aquila/capabilities-{name}.json").read_text()), profile
        )
        for name in ("with-local", "without-local")
    )
    assert (live.c6, live.price, bare.limits, bare.local) == (
        profile.c6,
        profile.price,
        live.limits,
        profile.local,
    )
    assert (live.limits.rabi_slew, live.limits.position_grid, live.local.slew) == (400, 0.01, 2500)
    for ours, theirs in ((profile.limits, live.limits), (profile.local, live.local)):
        for name, limit in theirs:
            if limit is not None:
                at_least = name.endswith(("_min", "_grid"))
                assert getattr(ours, name) >= limit if at_least else getattr(ours, name) <= limit, name


def test_the_published_profile_has_the_figures_that_version_1_programs_hold():
    stored = Device.load(Path(__file__).parents[1] / "samples" / "device-v1.toml")
    published = load_device("aquila-published")
    assert published.noise == stored.noise and published.fit is None
    assert load_device("aquila-tall").fit == load_device().fit is not None
    assert len({load_device(), load_device(), published}) == 2
