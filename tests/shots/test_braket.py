import json

import pytest

from camera_hw.decoding.decode import decode
from camera_hw.errors import CameraWarning, InputError
from camera_hw.program.build import build_program
from camera_hw.shots.readers.braket import shots_from_braket
from camera_hw.shots.readers.merge import merge_shots
from camera_hw.shots.readers.read import read_shots
from tests.measurements import braket_result, random_shots
from tests.tiny_layouts import or_layout

FULL = "1111111"
GOOD = (FULL, "0110101")


@pytest.fixture(scope="module")
def program():
    return build_program(or_layout())


def test_rydberg_is_seen_before_and_gone_after(program):
    shots = shots_from_braket(braket_result(program, [GOOD, ("0111110", "0011111")]), program)
    assert shots.rydberg == ("1001010", "0100000")
    assert shots.present == (FULL, "0111110")
    assert (shots.source, shots.rehearsal, shots.program) == ("Aquila", False, program)


@pytest.mark.parametrize(
    "bad",
    [
        (*GOOD, "Partial Success"),
        (*GOOD, "Partial success"),
        (FULL, None, "Partial Success"),
        (None, None, "Failure"),
        (FULL, None),
        (None, FULL),
        ("", ""),
    ],
)
def test_failed_shots_are_counted_and_never_read(program, bad):
    result = decode(braket_result(program, [GOOD, bad, (*GOOD, "SUCCESS")]))
    assert result.shots.model_dump() == {"total": 3, "loaded": 2}
    assert result.densities == (1, 0, 0, 1, 0, 1, 0)
    assert "1 with status" in result.notes[0]


def test_null_fields(program):
    document = braket_result(program, [GOOD, GOOD])
    document["measurements"][0]["shotResult"] = None
    assert shots_from_braket(document).failed == 1
    unechoed = shots_from_braket(document | {"additionalMetadata": None}, program)
    assert len(unechoed.rydberg) == 1
    assert "do not echo" in unechoed.notes[0]
    empty = decode(document | {"measurements": None}, program)
    assert (empty.verdict, empty.shots.total) == ("unknown", 0)
    assert "asked for 2 shots" in empty.notes[0]
    with pytest.raises(InputError, match="no shots and no program"):
        read_shots(document | {"measurements": None, "additionalMetadata": None})


def test_old_spelling_of_the_local_field(program):
    document = braket_result(program, [GOOD])
    fields = document["additionalMetadata"]["action"]["hamiltonian"]
    fields["shiftingFields"] = fields.pop("localDetuning")
    assert read_shots(document, program=program).program == program


def test_a_vacant_site_is_loaded_when_it_is_empty(program):
    document = braket_result(program, [("0111111", "0011111"), (FULL, FULL)])
    document["additionalMetadata"]["action"]["setup"]["ahs_register"]["filling"][0] = 0
    result = decode(document)
    assert (result.shots.loaded, result.densities[:3]) == (1, (0, 1, 0))


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (("setup", "ahs_register", "sites", 1, 0), 1e-8, "other positions"),
        (("setup", "ahs_register", "filling", 1), 0, "other sites are filled"),
        (("hamiltonian", "drivingFields", 0, "amplitude", "time_series", "values", 1), 1e6, "Rabi"),
        (("hamiltonian", "drivingFields", 0, "phase", "time_series", "values", 0), 1, "phase"),
        (("hamiltonian", "drivingFields", 0, "detuning", "time_series", "values", 1), 0.2, "detuning"),
        (("hamiltonian", "localDetuning", 0, "magnitude", "pattern", 0), 0.5, "detuning"),
    ],
)
def test_another_programs_result_is_refused(program, path, value, said):
    document = braket_result(program, [GOOD])
    place = document["additionalMetadata"]["action"]
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    with pytest.raises(InputError, match=f"another program.*{said}"):
        read_shots(document, program=program)


def test_our_own_shots_are_held_to_their_program_too(program, tmp_path):
    shots = random_shots(program, 5)
    shots.save(tmp_path / "shots.json")
    assert read_shots(tmp_path / "shots.json", program=program) == shots
    for source in (shots, tmp_path / "shots.json"):
        with pytest.raises(InputError, match="another program"):
            decode(source, build_program(or_layout(), pitch=6))


@pytest.mark.parametrize("image", [[1] * 6, [1] * 6 + [2], ["1"] * 7, FULL, [[1]] * 7, 7])
def test_a_damaged_shot_is_named(program, image):
    document = braket_result(program, [GOOD, GOOD])
    document["measurements"][1]["shotResult"]["postSequence"] = image
    with pytest.raises(InputError, match="shot 2: expected 7 bits"):
        read_shots(document)


@pytest.mark.parametrize(
    "change",
    [
        {"measurements": [[0, 1]]},
        {"measurements": 3},
        {"taskMetadata": "x"},
        {"additionalMetadata": {"action": {"setup": 1}}},
        {"braketSchemaHeader": {"name": "braket.task_result.gate_model_task_result"}},
        {
            "additionalMetadata": None,
            "measurements": [
                {
                    "shotMetadata": {"shotStatus": "Success"},
                    "shotResult": {"preSequence": 1, "postSequence": 1},
                }
            ],
        },
    ],
)
def test_other_documents_are_refused(program, change):
    with pytest.raises(InputError):
        read_shots(braket_result(program, [GOOD]) | change)


def test_options_of_other_formats(program):
    document = braket_result(program, [GOOD])
    with pytest.warns(CameraWarning, match="convention of its own"):
        assert read_shots(document, rydberg_bit=1).rydberg == ("1001010",)
    with pytest.raises(InputError, match="no task to pick"):
        read_shots(document, task=0)


def test_merged_tasks_keep_their_counts_and_the_rehearsal_label(program):
    parts = [
        shots_from_braket(braket_result(program, [GOOD, (None, None, "Failure")]), program),
        shots_from_braket(braket_result(program, [GOOD, GOOD, ("0" * 7, FULL)], "task/rehearsal-7"), program),
        random_shots(program, 4).model_copy(update={"present": None}),
    ]
    result = decode(merge_shots(parts))
    assert result.rehearsal
    assert [(task.shots.total, task.shots.loaded) for task in result.tasks] == [(2, 1), (3, 2), (4, 4)]
    assert [task.shots for task in result.tasks] == [decode(part).shots for part in parts]
    assert result.tasks[1].id == "task/rehearsal-7"
    with pytest.raises(InputError, match="cannot be merged"):
        merge_shots([parts[0], random_shots(build_program(or_layout(), pitch=6), 1)])


@pytest.mark.parametrize(
    ("name", "total", "loaded"), [("24-atoms-local-detuning", 1000, 888), ("78-atoms", 500, 334)]
)
def test_real_results(shared, name, total, loaded):
    path = shared / f"data/aquila/braket-result-{name}.json"
    result = decode(path)
    assert result.shots.model_dump() == {"total": total, "loaded": loaded}
    shots = [measurement["shotResult"] for measurement in json.loads(path.read_text())["measurements"]]
    after = [shot["postSequence"] for shot in shots if all(shot["preSequence"])]
    assert result.densities == pytest.approx([1 - sum(site) / loaded for site in zip(*after, strict=True)])
