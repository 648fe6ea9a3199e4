"""Optimal shares with --pin-by detuning, forward and backward from one register, beside deletion.

python -m benchmarks.pinning [CIRCUIT ...]
"""

import sys
import warnings
from itertools import product

import numpy as np

import camera_hw as cam

SHOTS = 2000


def queries(ports: tuple[str, ...]) -> list[dict[str, int]]:
    return [dict(zip(ports, bits, strict=True)) for bits in product((0, 1), repeat=len(ports))]


def report(name: str) -> None:
    circuit = cam.read_circuit(name)
    layout = cam.compile_circuit(circuit, device="aquila")
    register = cam.build_program(layout, {}).ahs["setup"]
    print(f"{name}: {len(layout.atoms)} atoms")
    for direction, ports, pin_by, detuning in (
        *(("forward", circuit.inputs, "detuning", mode) for mode in ("two-level", "per-site")),
        *(("backward", circuit.outputs, "detuning", mode) for mode in ("two-level", "per-site")),
        ("backward", circuit.outputs, "deletion", "two-level"),
    ):
        shares = []
        for pins in queries(ports):
            program = cam.build_program(layout, pins, pin_by=pin_by, detuning=detuning)
            assert pin_by == "deletion" or program.ahs["setup"] == register
            shares.append(cam.decode(cam.run(program, shots=SHOTS, seed=1)).optimal_rate.value)
        each = " ".join(f"{share:.1%}" for share in shares)
        print(f"  {direction}, by {pin_by}, {detuning}: mean {np.mean(shares):.1%}; {each}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cam.CameraWarning)
    for name in sys.argv[1:] or ("three-gate", "full-adder"):
        report(name)
