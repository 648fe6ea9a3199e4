"""How long a new user waits, with numba's cache empty and then warm: python -m benchmarks.startup"""

import os
import subprocess
import sys
import tempfile
import time


def seconds(cache: str, *words: str) -> float:
    start = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(
        [sys.executable, "-m", "camera_hw", *words], env=environment, capture_output=True, check=True
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        print(f"first solve three-gate: {seconds(cache, 'solve', 'three-gate'):.1f} s")
        print(f"later, slowest of 3: {max(seconds(cache, 'solve', 'three-gate') for _ in range(3)):.1f} s")
        print(f"--help, slowest of 3: {max(seconds(cache, '--help') for _ in range(3)):.2f} s")
