"""Redraw the pictures in docs/images: python docs/draw_images.py"""

import os
import tempfile
from pathlib import Path

import camera_hw as cam

IMAGES = Path(__file__).parent / "images"


def main() -> None:
    result = cam.solve("full-adder", {"O1": 1, "O2": 0}, seed=1)
    tiled = cam.build_program(cam.compile_circuit(cam.read_circuit("three-gate")), tile=True)
    multiplier = cam.compile_circuit(cam.read_circuit("multiplier"))
    factors = cam.solve(multiplier, {"O1": 0, "O2": 1, "O3": 1, "O4": 0}, backend="exact")
    durations = cam.build_programs("three-gate", vary={"duration_us": [1, 1.5, 2, 3, 4]}, schedule="short")
    with tempfile.TemporaryDirectory() as store:
        os.environ["CAMERA_HW_HOME"] = store
        job = cam.submit(durations, shots=300, max_cost=17, rehearse=True)
        study = cam.job_result(job, wait=True, against=cam.run(durations, shots=300, seed=9, noise=True))
    figures = {
        "overview": cam.plot(result, ["layout", "weights"]),
        "program": cam.plot(tiled, ["register", "pulse"]),
        "witnesses": cam.plot(cam.run(tiled, shots=200, seed=1, noise=True), ["weights", "witnesses"]),
        "layout": cam.plot(factors),
        "study": cam.plot(study, ["witness_rate", "optimal_rate"]),
    }
    IMAGES.mkdir(exist_ok=True)
    for name, figure in figures.items():
        figure.savefig(IMAGES / f"{name}.png", dpi=150 if name == "overview" else 110)


if __name__ == "__main__":
    main()
