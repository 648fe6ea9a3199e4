"""An environment in which the manual's code finds no AWS account, whoever runs the tests."""

import os


def forget_aws(monkeypatch, folder):
    for name in list(os.environ):
        if name.startswith(("AWS_", "AMZN_", "BRAKET_")):
            monkeypatch.delenv(name)
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"):
        monkeypatch.setenv(name, str(folder / "absent"))
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
