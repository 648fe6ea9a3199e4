import json

import pytest

import camera_hw as cam
from camera_hw.jobs.store import Record
from tests.documents import document


def test_a_document_goes_all_the_way_through_the_rehearsal(cli, tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps(document(filling=[1, 0, 1], pattern=[1, 0, 0])))
    sent = cli("submit", tmp_path / "mine.json", "--shots", 1100, "--rehearse", "--yes", "--json").json
    assert sent["experimental"] and sent["ground_state"] is sent["ceiling"]["optimal"] is None
    assert "mine" in cli("jobs").out and cli("resume", sent["job"]).code == 0
    saved, page = tmp_path / "r.json", tmp_path / "r.html"
    found = cli("result", sent["job"], "--wait", "--json", "-o", saved, "--report", page).json
    assert found["shots"]["total"] == 1100 and sum(found["counts"].values()) == found["shots"]["loaded"]
    assert list(found["counts"].values()) == sorted(found["counts"].values(), reverse=True)
    assert found["densities"][1] == 0 and "bare" not in found and page.read_text().count("<img") == 3

    bare, raw = cam.Result.load(saved).bare, Record.open(sent["job"]).results_path(0)
    assert cam.read_shots(raw).bare.ahs == bare.ahs and cam.read_shots(raw).program is None
    with pytest.raises(cam.InputError, match="another program"):
        cam.decode(raw, document())
    for file in (tmp_path / "mine.json", saved):
        assert cli("plot", file, "-o", tmp_path / "p.svg").code == 0


def test_the_tall_geometry_needs_its_profile_and_opts_in():
    tall = document([(0, 0), (0, 100)])
    with pytest.raises(cam.LimitError, match="--device aquila-tall"):
        cam.quote(tall, shots=5, rehearse=True)
    job = cam.submit(cam.to_braket(tall), shots=5, max_cost=1, rehearse=True, device="aquila-tall")
    assert job.options.experimental and cam.job_result(job, wait=True).shots.total == 5
