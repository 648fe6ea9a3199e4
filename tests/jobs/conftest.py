import json
import os
from typing import NamedTuple

import botocore.loaders
import botocore.session
import pytest

from camera_hw.cli import main
from camera_hw.jobs.aws import client
from camera_hw.jobs.life import collect, send
from camera_hw.jobs.rehearsal.server import environment, serving
from camera_hw.program.build import build_program
from tests.jobs.stub import Stub
from tests.tiny_layouts import or_layout

_LOADER = botocore.loaders.create_loader()


@pytest.fixture(autouse=True)
def stub(monkeypatch):
    """Every test's environment points at its own loopback stub, with dummy credentials and short waits."""
    monkeypatch.setattr(client, "RETRY_PAUSES", (0,) * len(client.RETRY_PAUSES))
    monkeypatch.setattr(send, "RESEND_PAUSES", (0,) * len(send.RESEND_PAUSES))
    monkeypatch.setattr(send, "SEARCH_TIMES", (0, 0.001))
    monkeypatch.setattr(collect, "FIRST_PAUSE", 0.001)
    # Parsing botocore's service models for each session would be most of these tests' time.
    monkeypatch.setattr(botocore.session, "create_loader", lambda path: _LOADER)
    stub = Stub()
    with serving(stub.respond) as url:
        secrets = {
            "AWS_ACCESS_KEY_ID": "dummy-key-id",
            "AWS_SECRET_ACCESS_KEY": "dummy-secret-key",
            "AWS_SESSION_TOKEN": "dummy-session-token",
            "BOTO_CONFIG": os.devnull,
        }
        ambient = dict.fromkeys(name for name in os.environ if name.startswith("AWS_"))
        for name, value in (ambient | environment(url) | secrets).items():
            monkeypatch.delenv(name, raising=False) if value is None else monkeypatch.setenv(name, value)
        yield stub


@pytest.fixture
def no_credentials(stub, monkeypatch):
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"):
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def program():
    return build_program(or_layout())


@pytest.fixture
def program_file(program, tmp_path):
    program.save(tmp_path / "program.json")
    return tmp_path / "program.json"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    def run(*words):
        return Outcome(main(words), *capsys.readouterr())

    return run
