"""SearchQuantumTasks requests in an account with 5,000 older tasks, counted on the tests' loopback stub.

From the project's root: python -m benchmarks.braket_search
"""

import os
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import camera_hw as cam
from camera_hw.jobs.rehearsal.server import environment, serving
from tests.jobs.stub import BROKEN, DROPPED, LOST, Stub
from tests.tiny_layouts import or_layout


def measure(fault: str, interrupted: bool) -> dict[str, int]:
    """The searches of each step, after a first request that meets `fault`."""
    stub, program, counts = Stub(), cam.build_program(or_layout()), {}
    stub.history, stub.page_size, stub.status = 5000, 100, "QUEUED"
    stub.faults.update(create=[fault], search=[BROKEN] * 6 * interrupted)

    def count(name: str, step: Callable[[], Any]) -> None:
        stub.calls.clear()
        with suppress(cam.RunError):
            step()
        counts[name] = stub.calls.count("search")

    with tempfile.TemporaryDirectory() as store, serving(stub.respond) as url:
        for name, value in (environment(url) | {"CAMERA_HW_HOME": store}).items():
            os.environ.pop(name, None) if value is None else os.environ.update({name: value})
        count("submit", lambda: cam.submit(program, shots=10, max_cost=1))
        (job,) = cam.list_jobs()
        count("status", lambda: cam.job_status(job))
        count("resume", lambda: cam.resume_job(job))
        count("10 polls", lambda: [cam.job_status(job) for _ in range(10)])
    assert stub.paid_shots() == [10]
    return counts


if __name__ == "__main__":
    warnings.simplefilter("ignore", cam.CameraWarning)
    for label, fault in (("reply lost", LOST), ("request lost", DROPPED)):
        print(f"{label}:", measure(fault, interrupted=False))
        print(f"{label}, submit gave up:", measure(fault, interrupted=True))
