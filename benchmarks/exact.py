"""Time of the exact backend, compiling apart. From the project's root: python -m benchmarks.exact"""

import time
from collections.abc import Iterator
from pathlib import Path

import camera_hw as cam

CIRCUITS = Path(__file__).resolve().parents[2] / "shared" / "data" / "circuits"

Case = tuple[str, cam.Layout, dict[str, int]]


def compiled(circuit: cam.Circuit, **options: str) -> cam.Layout:
    return cam.compile_circuit(circuit, effort=0, **options)  # as `solve` does for the exact backend


def cases() -> Iterator[Case]:
    yield "multiplier, paper's gadgets, free", compiled(cam.read_circuit("multiplier"), gadgets="paper"), {}
    for bits, composite, prime in ((3, 35, 37), (4, 143, 149), (8, 251 * 241, 60493)):
        layout = compiled(cam.array_multiplier(bits))
        for number in (composite, prime):
            pins = {f"p{k}": number >> k & 1 for k in range(2 * bits)}
            yield f"factor {number} in {bits}×{bits} bits", layout, pins
    if CIRCUITS.is_dir():
        yield "uf20-01.cnf", compiled(cam.read_circuit(CIRCUITS / "uf20-01.cnf")), {"o0": 1}
        yield "c432, output 432", compiled(cam.read_circuit(CIRCUITS / "c432.bench")), {"432": 1}


def main() -> None:
    print("| Query | Atoms | Method | Verdict | Witnesses listed | CPU seconds |\n|---|---|---|---|---|---|")
    solve = cam.solve  # imported before the clock starts
    for name, layout, pins in cases():
        start = time.process_time()
        result = solve(layout, pins, backend="exact")
        seconds = time.process_time() - start
        found = f"{result.details.get('method', result.source)} | {result.verdict} | {len(result.witnesses)}"
        print(f"| {name} | {len(layout.atoms):,} | {found} | {seconds:.3f} |", flush=True)


if __name__ == "__main__":
    main()
