import numpy as np
import pytest

import camera_hw as cam
from tests.tiny_layouts import or_layout


@pytest.fixture(scope="session")
def program():
    return cam.build_program(or_layout(), {})


@pytest.fixture(scope="session")
def shots(program):
    """Five optimal shots of a=1 b=1, three of weight 1, two violating, and one that lacks atom 7."""
    rows = ["10010010"] * 5 + ["10000000"] * 3 + ["11000000"] * 2 + ["00010000"]
    rydberg = np.array([list(map(int, row)) for row in rows])
    present = np.ones_like(rydberg)
    present[-1, 7] = 0
    return cam.Shots.from_arrays(rydberg, present, source="test", program=program)


@pytest.fixture(scope="session")
def odd_layout():
    """Names that are mathtext, HTML, a terminal code, and letters that the font lacks."""
    layout = or_layout().model_dump_json()
    for old, new in (
        ("a", r"$\\frac{$"),
        ("b", "<script>中"),
        ("y", r"y\u001b[2J"),
        ("or", "</title><b>$_$"),
    ):
        layout = layout.replace(f'"{old}",', f'"{new}",').replace(f'"{old}"]', f'"{new}"]')
    return cam.Layout.model_validate_json(layout)
