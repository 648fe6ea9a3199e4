"""Each limit of the device, broken alone, and met exactly."""

import json
from dataclasses import replace
from decimal import Decimal

import pytest

from camera_hw.device.capabilities import device_from_capabilities
from camera_hw.device.profile import load_device
from camera_hw.errors import InputError
from camera_hw.program.hamiltonian import Hamiltonian, Series
from camera_hw.program.validate import LimitError, check_limits, violations

AQUILA = load_device("aquila")


def numbers(text):
    return tuple(map(Decimal, text.split()))


def series(times, values):
    return Series(numbers(times), numbers(values))


def register(*sites, pattern=None):
    return {
        "sites": tuple((Decimal(str(x)), Decimal(str(y))) for x, y in sites),
        "filling": (1,) * len(sites),
        "pattern": numbers(pattern) if pattern else (Decimal(0),) * len(sites),
    }


def grid(count, pitch):
    return [(pitch * (k % 16), pitch * (k // 16)) for k in range(count)]


LEGAL = Hamiltonian(
    **register((0, 0), (5, 0), (0, 5), pattern="0 1 0.5"),
    rabi=series("0 1 2 3", "0 10 10 0"),
    phase=series("0 3", "0 0"),
    detuning=series("0 3", "0 20"),
    local=series("0 2 3", "0 -10 0"),
)


def lasting(end):
    return {
        "rabi": series(f"0 1 {end}", "0 10 0"),
        "phase": series(f"0 {end}", "0 0"),
        "detuning": series(f"0 {end}", "0 20"),
        "local": series(f"0 2 {end}", "0 -10 0"),
    }


# Each case takes the value that just meets the limit, and the one that just breaks it.
CASES = [
    ("width", lambda x: register((-10, 0), (x, 0)), 65, 65.1),
    ("height", lambda y: register((0, -10), (0, y)), 66, 66.1),
    ("distance", lambda x: register((0.1, 0), (x, 0)), 4.1, 4),
    ("row_gap", lambda y: register((0, 0.1), (9, y)), 4.1, 4),
    ("position.grid", lambda x: register((0, 0), (x, 0)), 5.3, 5.35),
    ("sites", lambda n: register(*grid(n, 4)) | {"filling": (1,) * 9 + (0,) * (n - 9)}, 256, 257),
    ("duration", lasting, "4", "4.001"),
    ("rabi.range", lambda v: {"rabi": series("0 1 3", f"0 {v} 0")}, "15.8", "15.8004"),
    ("rabi.range", lambda v: {"rabi": series("0 1 3", f"0 {v} 0")}, "0", "-0.0004"),
    ("rabi.grid", lambda v: {"rabi": series("0 1 3", f"0 {v} 0")}, "10.0004", "10.0002"),
    ("rabi.slew", lambda v: {"rabi": series("0 0.05 3", f"0 {v} 0")}, "12.5", "12.5004"),
    ("rabi.slew", lambda v: {"rabi": series("0 2.95 3", f"0 {v} 0")}, "12.5", "12.5004"),
    ("rabi.first", lambda v: {"rabi": series("0 1 3", f"{v} 9 0")}, "0", "0.0004"),
    ("rabi.last", lambda v: {"rabi": series("0 1 3", f"0 9 {v}")}, "0", "0.0004"),
    ("detuning.range", lambda v: {"detuning": series("0 3", f"0 {v}"), **register((0, 0))}, "125", "125.2"),
    ("detuning.range", lambda v: {"detuning": series("0 3", f"{v} 0"), **register((0, 0))}, "-125", "-125.2"),
    ("detuning.grid", lambda v: {"detuning": series("0 3", f"0 {v}")}, "1.0000002", "1.0000001"),
    ("detuning.slew", lambda v: {"detuning": series("0 0.05 3", f"-25 {v} 0")}, "100", "100.1"),
    ("phase.range", lambda v: {"phase": series("0 3", f"0 {v}")}, "99", "99.1"),
    ("phase.range", lambda v: {"phase": series("0 3", f"0 {v}")}, "-99", "-99.1"),
    ("phase.grid", lambda v: {"phase": series("0 3", f"0 {v}")}, "0.0000005", "0.0000006"),
    ("phase.first", lambda v: {"phase": series("0 3", f"{v} 1")}, "0", "1"),
    ("local.range", lambda v: {"local": series("0 2 3", f"0 {v} 0")}, "-125", "-125.1"),
    ("local.range", lambda v: {"local": series("0 2 3", f"0 {v} 0")}, "0", "0.001"),
    ("local.slew", lambda v: {"local": series("0 2.95 3", f"0 {v} 0")}, "-62.83", "-62.84"),
    ("local.first", lambda v: {"local": series("0 2 3", f"{v} -9 0")}, "0", "-1"),
    ("local.last", lambda v: {"local": series("0 2 3", f"0 -9 {v}")}, "0", "-1"),
    ("local.coefficient", lambda h: {"pattern": numbers(f"0 0 {h}")}, "1", "1.001"),
    ("local.coefficient", lambda h: {"pattern": numbers(f"0 0 {h}")}, "0", "-0.001"),
    ("local.sites", lambda n: register(*grid(256, 5), pattern="1 " * n + "0 " * (256 - n)), 200, 201),
    ("local.distance", lambda x: register((0, 0), (x, 0), (0, 4), pattern="1 0.1 0"), 5, 4.9),
    ("net_detuning", lambda v: {"detuning": series("0 3", f"{v} {v}")}, "-115", "-115.1"),
    *(
        (
            f"{field}.{rule}",
            lambda t, field=field, times=times: {field: series(times.format(t), "0 0 0")},
            *pair,
        )
        for field in ("rabi", "detuning", "phase", "local")
        for rule, times, pair in (
            ("start", "{} 1 3", ("0", "0.1")),
            ("time_gap", "0 {} 3", ("0.05", "0.049")),
            ("time_gap", "0 {} 3", ("2.95", "3")),
            ("time_grid", "0 {} 3", ("1.001", "1.0005")),
            ("end", "0 1 {}", ("3", "2.999")),
        )
        if (field, rule) != ("rabi", "end")
    ),
]


def broken(changes, device=AQUILA, **options):
    return [found.rule for found in violations(replace(LEGAL, **changes).to_ahs(), device, **options)]


@pytest.mark.parametrize(("rule", "change", "met", "beyond"), CASES, ids=[case[0] for case in CASES])
def test_each_limit_alone(rule, change, met, beyond):
    assert broken(change(met)) == []
    assert broken(change(beyond)) == [rule]


def test_limits_that_need_another_device_or_a_shot_count():
    def stricter(**limits):
        return AQUILA.model_copy(update={"limits": AQUILA.limits.model_copy(update=limits)})

    assert broken({}, stricter(atoms_max=2)) == ["atoms"]
    assert broken({}, stricter(program_bytes_max=100)) == ["size"]
    assert broken({}, stricter(duration_min=3.5)) == ["duration"]
    assert broken({}, AQUILA.model_copy(update={"local": None})) == ["local.absent"]
    assert broken({"phase": series("0", "0")}) == ["phase.points", "phase.end"]
    assert [broken({}, shots=shots) for shots in (0, 1, 1000, 1001)] == [["shots"], [], [], ["shots"]]
    assert broken(register((0, 0), (0, 128)), load_device("aquila-tall")) == []


def test_two_atoms_on_one_site():
    assert broken(register((0, 0), (0, 0))) == ["distance"]


def test_all_violations_come_at_once_with_value_limit_and_mend():
    wrong = replace(LEGAL, **register((0, 0), (80, 0)), rabi=series("0 1 3", "0 20 0"))
    with pytest.raises(LimitError, match="2 limits") as caught:
        check_limits(wrong.to_ahs(), AQUILA)
    width, rabi = map(str, caught.value.violations)
    assert "80 µm; the maximum is 75 µm. Lower --pitch" in width
    assert "20 rad/µs; the maximum is 15.8 rad/µs. Change the schedule" in rabi


@pytest.mark.parametrize(
    "damage",
    [
        lambda ahs: ahs["hamiltonian"]["drivingFields"].append(ahs["hamiltonian"]["drivingFields"][0]),
        lambda ahs: ahs["hamiltonian"]["localDetuning"].append(ahs["hamiltonian"]["localDetuning"][0]),
        lambda ahs: ahs["hamiltonian"]["drivingFields"][0]["phase"].update(pattern=[1, 1, 1]),
        lambda ahs: ahs["hamiltonian"]["localDetuning"][0]["magnitude"]["pattern"].pop(),
        lambda ahs: ahs["setup"]["ahs_register"]["filling"].pop(),
        lambda ahs: ahs["setup"]["ahs_register"]["sites"][0].__setitem__(0, "nan"),
        lambda ahs: ahs.pop("setup"),
    ],
)
def test_a_malformed_document_is_refused(damage):
    ahs = LEGAL.to_ahs()
    damage(ahs)
    with pytest.raises(InputError, match="AHS program"):
        violations(ahs, AQUILA)


@pytest.mark.parametrize("name", ["24-atoms-local-detuning", "78-atoms"])
def test_programs_that_aquila_accepted_pass_under_its_real_properties(shared, name):
    folder = shared / "data/aquila"
    device = device_from_capabilities(
        json.loads((folder / "capabilities-with-local.json").read_text()), AQUILA
    )
    result = json.loads((folder / f"braket-result-{name}.json").read_text())
    assert violations(result["additionalMetadata"]["action"], device, shots=1000) == []
