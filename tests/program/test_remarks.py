from pathlib import Path

import pytest

import camera_hw as cam
from camera_hw.cli.app import main
from camera_hw.program.remarks import poor_buy

SAMPLES = Path(__file__).parents[1] / "samples"
LAYOUT = cam.Program.load(SAMPLES / "program-v1.json").layout


@pytest.mark.parametrize(
    ("flags", "warned"), [("", True), ("--schedule short", False), ("--detuning global", False)]
)
def test_the_noise_free_pulse_with_a_local_field_points_to_advise(tmp_path, capsys, flags, warned):
    LAYOUT.save(tmp_path / "layout.json")
    program = str(tmp_path / "program.json")
    assert main(["program", str(tmp_path / "layout.json"), "--free", "-o", program, *flags.split()]) == 0
    assert ("camera-hw advise" in capsys.readouterr().err) == warned
    assert main(["submit", program, "--shots", "100", "--dry-run"]) == 0
    assert ("camera-hw advise" in "".join(capsys.readouterr())) == warned


def test_only_a_measured_absence_of_the_leak_silences_the_warning():
    aquila = cam.load_device()
    tight = aquila.model_copy(update={"noise": aquila.noise.model_copy(update={"local_leak": 0})})
    assert not poor_buy(cam.build_program(LAYOUT, {}, device=tight))
    assert poor_buy(cam.build_program(LAYOUT, {}, device="aquila-published"))


def test_a_tuned_pulse_says_so_in_the_program_and_its_results(tmp_path):
    plain = cam.build_program(LAYOUT, {})
    cam.tune(plain, evaluations=8, shots=20, accuracy="fast").schedule.save(tmp_path / "mine.toml")
    result = cam.solve(LAYOUT, {}, schedule=tmp_path / "mine.toml", advised=True, shots=20)
    assert result.program.chosen_by == ("advise", "tune") and plain.chosen_by == ()
    assert [note.split()[0] for note in result.notes if "saw" in note] == ["`advise`", "`tune`"]


def test_a_schedule_of_the_first_format_was_tuned_if_its_name_says_so(tmp_path):
    stored = SAMPLES / "schedule-v1.toml"
    (tmp_path / "old.toml").write_text(stored.read_text().replace('"default"', '"tuned"'))
    assert cam.load_schedule(tmp_path / "old.toml").tuned and not cam.load_schedule(stored).tuned
    assert cam.load_schedule(SAMPLES / "schedule-v2.toml").tuned
