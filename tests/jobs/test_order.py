"""The options of a submission, and which submissions count as the same."""

import shutil
from pathlib import Path

import pytest

import camera_hw as cam
from camera_hw.jobs.store import Record, home
from tests.jobs.stub import BROKEN, LOST
from tests.jobs.test_faults import fail_to_send
from tests.tiny_layouts import or_layout

pytestmark = pytest.mark.filterwarnings("ignore::camera_hw.errors.CameraWarning")


@pytest.mark.parametrize("step", [cam.quote, cam.submit])
def test_a_misspelt_option_is_refused_before_any_request(stub, program, step):
    with pytest.raises(TypeError, match=r"unexpected keyword argument 'rehearsal'.*rehearse"):
        step(program, shots=10, max_cost=1, rehearsal=True)
    assert not stub.calls


def test_propagation_makes_another_job_even_when_it_leaves_the_same_atoms(stub, program):
    twin = cam.build_program(or_layout(), propagate=True)
    assert twin.ahs == program.ahs
    stub.faults.update(create=[LOST], search=[BROKEN] * 6)
    job = fail_to_send(twin)
    assert cam.quote(twin, shots=job.shots).resumes == job.id
    assert cam.quote(program, shots=job.shots).resumes is None


def test_a_job_of_the_first_release_is_still_known_by_its_program():
    shutil.copytree(Path(__file__).parents[1] / "samples" / "job-store-v1", home(), dirs_exist_ok=True)
    (job,) = cam.list_jobs()
    notes = cam.quote(Record(job).program(), shots=job.shots, rehearse=True).notes
    assert any(f"identical program is already in job {job.id}" in note for note in notes)


def test_a_rehearsed_layout_for_one_query_gives_words():
    layout = cam.compile_circuit(cam.read_circuit("multiplier-2x2"), pins={"p": 6})
    job = cam.submit(cam.build_program(layout), shots=50, max_cost=1, rehearse=True)
    result = cam.job_result(job.id, wait=True)
    assert result.propagation.used
    assert {(found.words["a"], found.words["b"]) for found in result.witnesses} == {(2, 3), (3, 2)}
