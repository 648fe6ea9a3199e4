"""A profile that was fitted on emulated shots is known wherever it is stored, and the quote says so."""

import json
import tomllib
from pathlib import Path

import pytest

import camera_hw as cam
from camera_hw.device import noise, profile
from tests.documents import document

SAMPLES = Path(__file__).parents[1] / "samples"
RELEASED = SAMPLES / "device-v2-emulated.toml"


def test_the_word_in_a_released_profile_becomes_the_field(tmp_path):
    assert cam.load_device(RELEASED).fit.emulated
    assert not cam.load_device(SAMPLES / "device-v2.toml").fit.emulated
    for record, emulated in [('"EMULATED"', True), ('"not EMULATED"\nemulated = false', False)]:
        (tmp_path / "mine.toml").write_text(f'extends = "aquila"\n[fit]\ndata = {record}')
        assert cam.load_device(tmp_path / "mine.toml").fit.emulated is emulated
    assert (profile.Noise, profile.Provenance) == (noise.Noise, noise.Provenance)


def test_so_it_does_inside_programs_and_shots():
    program, shots = (json.loads((SAMPLES / f"{kind}-v2.json").read_text()) for kind in ("program", "shots"))
    program["device"] = shots["bare"]["device"] = tomllib.loads(RELEASED.read_text())
    assert cam.Program.from_document(program, "program").device.fit.emulated
    assert cam.Shots.from_document(shots, "shots").bare.device.fit.emulated


def test_the_quote_warns():
    layout = cam.Layout.load(SAMPLES / "layout-v1.json")
    with pytest.warns(cam.CameraWarning, match="emulated shots"):
        built = cam.build_program(layout, {}, device=SAMPLES / "device-v3.toml")
    assert "never measured" in str(cam.quote(built, shots=5, rehearse=True))
    assert "fitted on emulated shots" in str(cam.quote(document(), shots=5, rehearse=True, device=RELEASED))
    assert "fitted" not in str(cam.quote(document(), shots=5, rehearse=True))
