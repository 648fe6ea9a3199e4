from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.offline import forget_aws

NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_notebook_is_stored_executed_and_runs(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == [*range(1, len(cells) + 1)], "make notebooks"
    assert path.stat().st_size < 300_000
    check_outputs(cells)
    assert not any("SPEND = True" in cell.source or "camera_hw." in cell.source for cell in cells)

    forget_aws(monkeypatch, tmp_path)
    monkeypatch.setenv("CAMERA_HW_QUICK", "1")
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "TMPDIR"):  # the last for the notebooks' own files
        monkeypatch.setenv(name, str(tmp_path))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": path.parent}}).execute()
    check_outputs(cells)


def check_outputs(cells):
    outputs = [output for cell in cells for output in cell.outputs]
    # IPython reports a failure to display a value as an output, and carries on.
    assert not [output for output in outputs if output.output_type == "error"]
    shown = [output.get("data", {}) for output in outputs]
    assert any("image/png" in data or "<img" in data.get("text/html", "") for data in shown)
