"""Time and memory to decode 100,000 shots of 256 sites. From the project's root: python -m benchmarks.decode

Each case runs in a fresh process, so its time includes first-use imports and its peak memory is its own.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import camera_hw as cam
from camera_hw.layout.parts import Atom, Port
from tests.tiny_layouts import or_layout

SHOTS, SITES = 100_000, 256


def many_inputs() -> cam.Program:
    """128 free inputs of two atoms each: every loaded shot is a witness, and no two are alike."""
    names = tuple(f"x{k}" for k in range(SITES // 2))
    layout = cam.Layout(
        atoms=[
            Atom(x=3 * (k % 8) + end, y=2 * (k // 8), weight=1) for k in range(len(names)) for end in (0, 1)
        ],
        reference_weight=len(names),
        ports=[Port(name=name, role="input", atom=2 * k) for k, name in enumerate(names)],
        gadgets=(),
        wires=[(2 * k, 2 * k + 1) for k in range(len(names))],
        circuit=cam.Circuit(inputs=names, outputs=(), gates=()),
    )
    return cam.build_program(layout, {}, check=False)


def many_copies() -> cam.Program:
    """32 copies of an eight-atom layout, on a device large enough for them: 3.2 million samples."""
    device = cam.load_device()
    limits = device.limits.model_copy(update={"width": 300, "height": 300})
    return cam.build_program(or_layout(), {}, tile=True, device=device.model_copy(update={"limits": limits}))


CASES = {
    "no program": (lambda: None, False),
    "all shots distinct witnesses": (many_inputs, False),
    "all shots distinct witnesses, with repair": (many_inputs, True),
    "tiled, 32 copies": (many_copies, False),
    "tiled, 32 copies, with repair": (many_copies, True),
}


def measure(case: str) -> str:
    build, repair = CASES[case]
    bits = np.random.default_rng(0).integers(0, 2, (SHOTS, SITES), dtype=bool)
    shots = cam.Shots.from_arrays(bits, np.ones_like(bits), source="benchmark", program=build())
    start, cpu = time.perf_counter(), time.process_time()
    result = cam.decode(shots, repair=repair)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"| {case} | {result.shots.loaded:,} | {seconds:.2f} | {cpu:.2f} | {peak / 1e6:.0f} |"


def main() -> None:
    print("| Case | Samples | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|---|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in pool.map(measure, CASES):
            print(row, flush=True)


if __name__ == "__main__":
    main()
