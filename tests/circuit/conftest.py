import pytest

from camera_hw.circuit.readers.yosys import process


@pytest.fixture
def loaded(monkeypatch):
    """Saves the half second that Yosys takes to start."""
    from tests.circuit.loaded_yosys import loaded_yosys

    monkeypatch.setattr(process, "_execute", loaded_yosys())
