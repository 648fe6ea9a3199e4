"""A Verilog file, by the quick path if it holds only gates, and otherwise through Yosys."""

from pathlib import Path

from camera_hw.circuit.draft import Draft
from camera_hw.circuit.readers.verilog import behavioural, design
from camera_hw.circuit.readers.verilog.outline import without_test_benches
from camera_hw.circuit.readers.verilog.tokens import BeyondGates
from camera_hw.circuit.readers.yosys import process
from camera_hw.errors import InputError


def parse(text: str, source: str, top: str | None = None, folder: Path | None = None) -> Draft:
    """`folder` is where included files are looked for. Without it, none is read."""
    try:
        return design.parse(without_test_benches(text, top)[0], source, top)
    except BeyondGates as error:
        if not process.installed():
            raise InputError(f"{error} {process.install_advice()}") from None
    return behavioural.parse(text, source, top, folder)
