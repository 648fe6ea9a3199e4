"""Digests by which a program, or a list of them, is known again."""

import hashlib
import json
from collections.abc import Sequence

from camera_hw.program.bare import AnyProgram
from camera_hw.program.model import Program, in_first_format


def fingerprint(program: AnyProgram) -> str:
    """The same for programs that run and decode alike."""
    essence: list[object] = [program.ahs]
    if isinstance(program, Program):
        layout, later = in_first_format(program.layout)
        essence += [program.pins, layout.model_dump(mode="json", exclude={"settings", *later})]
        if program.propagate:  # it may leave the same atoms, and the result still says that it was used
            essence.append("propagate")
    return _digest(essence)


def joint(fingerprints: Sequence[str]) -> str:
    """Of a job. The order plays no part, so that listing the files another way cannot pay twice."""
    return fingerprints[0] if len(fingerprints) == 1 else _digest(sorted(fingerprints))


def _digest(essence: object) -> str:
    return hashlib.sha256(json.dumps(essence, sort_keys=True).encode()).hexdigest()
