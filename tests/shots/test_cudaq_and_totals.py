"""CUDA-Q's printed results, closing totals, and counts with an exponent."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import camera_hw as cam

DUMP = (Path(__file__).parent / "everyday" / "cudaq-dump.txt").read_text()


@pytest.fixture
def read(tmp_path):
    def decoded(text, **options):
        (tmp_path / "shots.txt").write_text(text)
        return cam.decode(tmp_path / "shots.txt", **options)

    return decoded


@pytest.mark.parametrize("seed", range(12))
def test_a_printed_result_reads_as_the_images_that_it_was_made_from(seed, read):
    rng = np.random.default_rng(seed)
    pre = (rng.random((20, 1 + seed % 4)) < 0.9).astype(int)
    post = pre * (rng.random(pre.shape) < seed % 3 / 2)  # at times no atom is in the ground state
    lines = []
    for name, rows in (("__global__", pre * (1 + post)), ("post_sequence", post), ("pre_sequence", pre)):
        counts = Counter("".join(map(str, row)) for row in rows)
        lines.append(f"{name} : {{ {''.join(f'{key}:{count} ' for key, count in counts.items())}}}\n")
    found, loaded = read("{ \n  " + "   ".join(lines) + "}\n"), pre.all(axis=1)
    assert (found.shots.total, found.shots.loaded) == (20, loaded.sum())
    assert found.densities == pytest.approx(1 - post[loaded].mean(axis=0))


def test_other_forms_of_a_cudaq_result(read):
    result = type("SampleResult", (), {"__module__": "cudaq.mlir", "__str__": lambda self: DUMP})()
    same = [cam.decode(value) for value in (DUMP, result, {"__global__": {"121": 5, "212": 2, "102": 1}})]
    same += [read(f"Submitted.\n{DUMP}Done.\n"), read("{ 102:1 121:5 212:2 }\n")]
    assert [(found.shots.total, found.counts) for found in same] == [(8, {"101": 5, "010": 2})] * 5
    assert read(DUMP * 2).shots.total == 16
    assert read("{ 010:5 101:2 }", rydberg_bit=0).counts == {"101": 5, "010": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DUMP.replace("102:1", "..."), "CUDA-Q.*'...'"),
        (DUMP[:28], "CUDA-Q.*closing brace"),
        (DUMP.replace("102:1", ""), "CUDA-Q.*different numbers"),
        (DUMP.replace("__global__", "other"), "CUDA-Q.*lacks"),
        ("{ 010:5 101:2 }", "which bit is Rydberg"),
        ('{"121": 5, "212": 2}', "CUDA-Q.*e, r and g"),
        ("bitstring,count\nrgr,5\ngrg,2\nTotal,8\n", "total 'Total,8'.*count 7 shots"),
        ("bitstring,count\n101,1E+02\n010,2\n", "line 2.*may have been rounded"),
    ],
)
def test_refusals_name_the_cause(text, cause, read):
    with pytest.raises(cam.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "bitstring,count\n101,993\n010,7E+00\nTotal,1000\n",
        'bitstring,count\n101,9.93e2\n010,7e0\nGrand Total,"1,000"\n,\n',
        "bitstring;count;share\n101;9,93E+02;99,3%\n010;7,00E+00;0,7%\nSUM;1.000;100%\n",
        ",bitstring,count\n0,101,993\n1,010,7\n2,total,1000\n",
        "site_0,site_1,site_2,count\n1,0,1,993\n0,1,0,7\nTotal,1000\n",
        "101 993\n010 7\nTotal shots: 1000\n",
        "101,993\n010,7\nTotal,=SUM(B1:B2)\n",
        "name,bitstring,count\nall,101,993\nall,010,7\n",
        '{"101": 993, "010": 7E+00, "Total": 1000}',
    ],
)
def test_a_total_and_an_exponent_change_nothing(text, read):
    assert read(text, rydberg_bit=1).counts == {"101": 993, "010": 7}


def test_a_frame_with_a_total():
    assert cam.decode(pd.Series({"101": 5, "010": 2, "All": 7}), rydberg_bit=1).shots.total == 7
    with pytest.raises(cam.InputError, match="count 7 shots"):
        cam.decode(pd.Series({"101": 5, "010": 2, "All": 9}), rydberg_bit=1)
