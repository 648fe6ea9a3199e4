"""A job of several programs on the tests' loopback stub: killed at every moment, and its requests counted.

From the project's root: python -m benchmarks.studies
"""

import os
import tempfile
import time
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import botocore.loaders
import botocore.session

from camera_hw.jobs.aws import client
from camera_hw.jobs.life import send
from camera_hw.jobs.rehearsal.server import environment, serving
from tests.jobs.stub import Stub
from tests.jobs.trials import kill_and_recover, requests

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # As in the tests: no pauses, and botocore's service models are parsed once.
    client.RETRY_PAUSES = (0,) * len(client.RETRY_PAUSES)
    send.RESEND_PAUSES, send.SEARCH_TIMES = (0,) * len(send.RESEND_PAUSES), (0, 0.001)
    loader = botocore.loaders.create_loader()
    botocore.session.create_loader = lambda path: loader
    stub = Stub()
    with tempfile.TemporaryDirectory() as store, serving(stub.respond) as url:
        for name, value in (environment(url) | {"CAMERA_HW_HOME": store}).items():
            os.environ.pop(name, None) if value is None else os.environ.update({name: value})
        for count in (2, 200):
            start, made = time.process_time(), requests(stub, count)
            each, seconds = made.total() / count, time.process_time() - start
            print(f"{count} programs: {each:.2f} requests each, {seconds:.1f} s, {dict(made)}", flush=True)
        for recovery in ("submit", "resume", "result"):
            (folder := Path(store, recovery)).mkdir()
            with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
                kills = kill_and_recover(stub, folder, [recovery])
            print(f"Finished by {recovery}: {kills} kills, and no task doubled or lost", flush=True)
