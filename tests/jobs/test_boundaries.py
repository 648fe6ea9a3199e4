"""AWS is reached from jobs/aws/ alone, and one module spends."""

import ast
from pathlib import Path

import camera_hw

ROOT = Path(camera_hw.__file__).parent
NODES = {
    path.relative_to(ROOT).as_posix(): list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    for path in ROOT.rglob("*.py")
}


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def importers(*libraries):
    prefixes = tuple(f"{library}." for library in libraries)
    return {
        file
        for file, nodes in NODES.items()
        if any(f"{name}.".startswith(prefixes) for node in nodes for name in imported(node))
    }


def users(attribute):
    return {
        file for file, nodes in NODES.items() if any(getattr(n, "attr", None) == attribute for n in nodes)
    }


def test_only_the_client_can_make_a_request():
    assert importers("boto3", "botocore.session", "botocore.client", "braket.aws") == {"jobs/aws/client.py"}
    assert users("_client") == {"jobs/aws/client.py"}


def test_boto_and_the_sdk_stay_in_the_aws_package():
    # That reader takes a task object of the user's own, and only words its errors.
    outside = {file for file in importers("botocore") if not file.startswith("jobs/aws/")}
    assert outside <= {"shots/readers/objects.py"}
    assert {file for file in importers("braket") if file.startswith("jobs/")} == {"jobs/aws/sdk.py"}


def test_aws_and_the_store_know_nothing_of_a_jobs_life():
    inside = {file for file in importers("camera_hw.jobs.life") if file.startswith("jobs/")}
    assert inside and all(file.startswith("jobs/life/") for file in inside)


def test_tasks_are_created_in_one_place():
    assert users("create_task") == {"jobs/life/send.py"}
