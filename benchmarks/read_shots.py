"""Seconds to read 100,000 shots of 256 sites, in each common form: python benchmarks/read_shots.py"""

import json
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import camera_hw as cam

bits = np.random.default_rng(0).integers(0, 2, (100_000, 256), dtype=np.int8)
rows = cam.Shots.from_arrays(bits, source="benchmark").rydberg
after = [row.translate(str.maketrans("01", "10")) for row in rows]
FORMS = {
    "a string on each line": lambda path: path.write_text("\n".join(rows)),
    "images as CSV": lambda path: pd.DataFrame({"pre": "1" * 256, "post": after}).to_csv(path),
    "a CSV column for each site": lambda path: pd.DataFrame(bits).to_csv(path),
    "numpy.savetxt": lambda path: np.savetxt(path, bits),
    "numpy.save": lambda path: np.save(path, bits),
    "JSON matrix": lambda path: path.write_text(json.dumps(bits.tolist())),
    "printed Counter": lambda path: path.write_text(str(Counter(rows))),
}

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "shots.npy"  # numpy.save insists on the suffix, and the reader ignores it
    for form, write in [*FORMS.items(), ("data frame", None)]:
        source = (write(path), path)[1] if write else pd.DataFrame(bits)
        start = time.process_time()
        shots = cam.read_shots(source, rydberg_bit=int("images" not in form))
        print(f"{form:28} {time.process_time() - start:5.1f} s")
        assert shots.rydberg == rows
