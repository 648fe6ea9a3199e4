"""A seed gives the same noisy shots whoever solves the realisations."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from multiprocessing import get_context

import numpy as np
import pytest

from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.mps.sample import sample_mps
from camera_hw.device.profile import Noise, load_device
from camera_hw.support import progress
from tests.backends.reference import king_shape

NOISE = Noise(t1=0.3, t2_echo=1, local_leak=2, thermal_position_error=0.1, ground_preparation_error=0.1)


def noisy(backend, executor=None):
    """The shots, the details, and the progress that was reported."""
    device, done = load_device().model_copy(update={"noise": NOISE}), []
    arguments = king_shape(4, 0, duration=0.3), device, 200, np.random.default_rng(3)

    def listen(label, total):
        return nullcontext(done.append if "realisations" in label else lambda amount: None)

    with progress.reporting(listen):
        sample = sample_mps if backend == "mps" else sample_emulator
        found = sample(*arguments, noise=True, realisations=4, executor=executor)
    return found.rydberg.tolist(), found.realisation.tolist(), found.details, round(sum(done), 6)


def processes():
    return ProcessPoolExecutor(1, get_context("spawn"))


@contextmanager
def dask():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(n_workers=1, threads_per_worker=2, **options) as client:
        yield client.get_executor()


@pytest.fixture(scope="module")
def alone():
    return {backend: noisy(backend) for backend in ("emulator", "mps")}


@pytest.mark.parametrize(
    "pool", [lambda: ThreadPoolExecutor(2), processes, dask], ids=["threads", "processes", "dask"]
)
def test_the_executor_changes_neither_the_shots_nor_the_progress(pool, alone):
    with pool() as executor:
        for backend, expected in alone.items():
            assert noisy(backend, executor) == expected
            assert expected[-1] == 4
