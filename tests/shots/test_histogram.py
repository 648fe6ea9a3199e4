from collections import Counter

import pytest

from camera_hw.errors import InputError
from camera_hw.program.build import build_program
from camera_hw.shots.readers.read import read_shots
from tests.tiny_layouts import or_layout


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        (tmp_path / "counts").write_bytes(content.encode(encoding))
        return Counter(read_shots(tmp_path / "counts", **{"rydberg_bit": 1} | options).rydberg)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        '{"0011": 10, "0100": 2}',
        '{"0011": 7, "0100": 2.0, "0011": "3"}',
        '[["0011", 10], "0100", "0100"]',
        "0011,10\n0100,2",
        "0011,1.0E+01\n0100,2.000000000000000000e+00",
        "bitstring,count\r\n0011,10\r\n0100,2\r\n",
        "# 5 µm\nRun of Tuesday\n\nState ; Shots\n0011 ; 10,0\n;\n0100 ; 2\n",
        'sep=,\n"count","bitstring"\n10,="0011"\n2,\'0100\n',
        ",bitstring,counts,share\n0,0011,10,0.83\n1,0100,2,0.17\n",
        "0011\t10\n0100\t2\n1111\t0\n",
        "0011   10\n0100 1\n0100 1\n",
        "0011\n" * 10 + "0100\n" * 2,
    ],
)
def test_as_people_save_it(read, content, encoding):
    assert read(content, encoding) == {"0011": 10, "0100": 2}


def test_the_convention_is_stated_and_never_guessed():
    assert read_shots({"001": 2}, rydberg_bit=1).rydberg == ("001", "001")
    assert read_shots({"001": 2}, rydberg_bit=0).rydberg == ("110", "110")
    with pytest.raises(InputError, match="--rydberg-bit"):
        read_shots({"001": 2})
    with pytest.raises(InputError, match="0 or 1"):
        read_shots({"001": 2}, rydberg_bit=2)


def test_brakets_letters_need_no_convention():
    shots = read_shots({"rgg": 1, "egr": 1})
    assert (shots.rydberg, shots.present) == (("100", "001"), ("111", "011"))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("0011,10\n100,2", "line 2.*leading zeros"),
        ("0x11,10\n0100,2", "line 1.*not a string of 0 and 1"),
        ("0011,10\nTotal,11", "count 10 shots"),
        ("0011,10\n0100,", "line 2.*its count"),
        ("0011,10\n0100", "line 2.*its count"),
        ("0011\n0100,2", "line 1.*its count"),
        ("bitstring,count\n0011", "line 2.*its count"),
        ("0011,1,000", "line 1.*its count"),
        ("0011;1.000", "thousands"),
        ("0011,0.5\n0100,0.5", "probabilities"),
        ("0011,1.2E+03", "whole number"),
        ("0011,-1", "whole number"),
        ('{"0011": true}', "whole number"),
        ('{"0011": 0}', "no shots"),
        ('{"0011": 1, "rgrg": 1}', "not spelled like"),
        ('{"0011": 999999999999}', "limits"),
        ("[11, 100]", "entry 1.*not a string"),
        ('{"0011": 1', "not valid JSON"),
        ("", "no shots"),
    ],
)
def test_what_could_be_misread_is_refused(read, content, said):
    with pytest.raises(InputError, match=said):
        read(content)


def test_the_strings_must_fit_the_program():
    with pytest.raises(InputError, match="4 bits, and the program has 7 sites"):
        read_shots({"0011": 1}, program=build_program(or_layout()), rydberg_bit=1)
