"""Run the notebooks in full and store their outputs: make notebooks [NOTEBOOKS="FILE ..."]"""

import base64
import io
import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from camera_hw.support.files import write_atomic

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
COLOURS = 64


def smaller(png: str) -> str:
    """A picture in base64, with a palette: a third of the bytes."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    packed = io.BytesIO()
    image.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
        packed, "png", optimize=True
    )
    return base64.b64encode(packed.getvalue()).decode()


def run(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, record_timing=False, coalesce_streams=True, resources={"metadata": {"path": FOLDER}}
    ).execute()
    for cell in notebook.cells:
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            if "image/png" in data:
                data["image/png"] = smaller(data["image/png"])
            if "text/html" in data:
                data["text/html"] = re.sub(
                    r'(?<=png;base64,)[^"]+', lambda png: smaller(png[0]), data["text/html"]
                )
    # A warning starts with the name of a temporary file, which tells a reader nothing.
    write_atomic(path, re.sub(r'[^"\n]*ipykernel_\d+/\d+\.py:\d+: ', "", nbformat.writes(notebook)) + "\n")
    print(f"{path.name}: {path.stat().st_size // 1000} KB", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as empty:
        # Stored outputs must show nobody's account or jobs.
        for name in [
            name for name in os.environ if name.startswith(("AWS_", "AMZN_", "BRAKET_", "CAMERA_HW_"))
        ]:
            del os.environ[name]
        absent = os.path.join(empty, "absent")
        os.environ.update(AWS_CONFIG_FILE=absent, AWS_SHARED_CREDENTIALS_FILE=absent, BOTO_CONFIG=absent)
        os.environ.update(AWS_EC2_METADATA_DISABLED="true", CAMERA_HW_HOME=empty)
        for path in map(Path, sys.argv[1:] or sorted(FOLDER.glob("*.ipynb"))):
            run(path)


if __name__ == "__main__":
    main()
