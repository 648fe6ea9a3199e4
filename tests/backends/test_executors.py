"""A seed gives the same noisy shots whoever solves the realisations."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import numpy as np
import psutil
import pytest

from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.mps import sample as mps
from camera_hw.backends.mps.processes import inside_a_worker, processes
from camera_hw.device.profile import Noise, load_device
from camera_hw.errors import RunError
from camera_hw.support import progress
from camera_hw.support.workers import gather
from tests.backends.reference import king_shape

pytest.importorskip("tenpy")
pytest.importorskip("loky")

NOISE = Noise(t1=0.3, t2_echo=1, local_leak=2, thermal_position_error=0.1, ground_preparation_error=0.1)


def noisy(backend, executor=None):
    """The shots, the details, and the progress that was reported."""
    device, done = load_device().model_copy(update={"noise": NOISE}), []
    arguments = king_shape(4, 0, duration=0.3), device, 200, np.random.default_rng(3)
    with (
        progress.reporting(lambda label, total: nullcontext(done.append)),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setitem(mps._MOST, "fast", 4)
        patch.setitem(mps._FEWEST, "fast", 4)
        if backend == "mps":
            found = mps.sample_mps(
                *arguments, noise=True, accuracy="fast", bond_dimension=3, executor=executor
            )
        else:
            found = sample_emulator(*arguments, noise=True, realisations=4, executor=executor)
    return found.rydberg.tolist(), found.realisation.tolist(), found.details, round(sum(done), 6)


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
    "pool", [lambda: ThreadPoolExecutor(2), lambda: processes(1), dask], ids=["threads", "processes", "dask"]
)
def test_the_executor_changes_neither_the_shots_nor_the_progress(pool, alone):
    with pool() as executor:
        for backend, expected in alone.items():
            assert noisy(backend, executor) == expected
            assert expected[-1] == 4


def test_a_long_run_starts_processes_unless_it_is_inside_a_worker(monkeypatch, alone):
    started = []
    monkeypatch.setattr(mps, "_WORTH_PROCESSES", 0)
    monkeypatch.setattr(mps, "usable_cores", lambda: 2)
    monkeypatch.setattr(mps, "processes", lambda count: started.append(count) or ThreadPoolExecutor(count))
    with ThreadPoolExecutor(1) as outer:
        assert outer.submit(noisy, "mps").result() == alone["mps"]
    assert not started
    assert noisy("mps") == alone["mps"]
    assert started == [2] * (threading.current_thread() is threading.main_thread())


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_ctrl_c_ends_the_workers_quietly(capfd):
    def interrupt(result):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), processes(1) as pool:
        assert pool.submit(inside_a_worker).result()
        worker = pool.submit(os.getpid).result()
        os.kill(worker, signal.SIGINT)
        assert pool.submit(os.getpid).result() == worker
        gather([pool.submit(time.sleep, seconds) for seconds in [0] + [600] * 20], interrupt)
    assert not psutil.pid_exists(worker)
    assert "Traceback" not in capfd.readouterr().err


def test_a_worker_that_dies_gets_one_clear_error():
    with pytest.raises(RunError, match="Lower --bond-dimension"), processes(1) as pool:
        pool.submit(os._exit, 1).result()
