"""From any file of measured bits to Shots: tell the format by its content, and call its reader."""

import json
import os
from collections.abc import Mapping
from typing import Any

from camera_hw.errors import InputError, printable, warn
from camera_hw.files import PathLike, parse_json, read_text
from camera_hw.program.bare import AnyProgram, BareProgram, as_program
from camera_hw.shots.model import Shots, carrying, filling_of
from camera_hw.shots.readers.bloqade import is_bloqade_batch, shots_from_bloqade
from camera_hw.shots.readers.braket import is_braket_result, shots_from_braket
from camera_hw.shots.readers.echo import OtherProgramError, difference
from camera_hw.shots.readers.histogram import rows_of_pairs, rows_of_table, shots_from_histogram


def read_shots(
    source: PathLike | Mapping[str, Any],
    *,
    program: Any = None,
    rydberg_bit: int | None = None,
    task: int | None = None,
) -> Shots:
    """Read camera_hw's shots, a Braket results.json, a saved Bloqade batch, or a histogram (JSON or CSV).

    `source` is a path, "-" for standard input, or the parsed document. Shots of another program than
    `program`, which is anything that `run` takes, are refused.
    A histogram needs `rydberg_bit`, the bit that means Rydberg in its strings.
    `task` picks one task of a Bloqade batch by its number.
    """
    if rydberg_bit not in (None, 0, 1):
        raise InputError(f"The Rydberg bit is {printable(repr(rydberg_bit), 40)}. Give 0 or 1.")
    program = None if program is None else as_program(program)
    document: Any
    if isinstance(source, Mapping):
        name, text, document = "the given dict", "", dict(source)
    elif isinstance(source, str | os.PathLike):
        name, text = os.fspath(source), read_text(source)
        document = parse_json(text, name) if text.lstrip().startswith(("{", "[")) else None
    else:
        raise InputError(f"Shots come from a path or a dict, not from a {type(source).__name__}.")

    keyed = document if isinstance(document, dict) else {}
    if task is not None and not is_bloqade_batch(keyed):
        raise InputError(f"{name} is not a Bloqade batch, so there is no task to pick. Leave out --task.")
    if is_bloqade_batch(keyed):
        shots = shots_from_bloqade(keyed, program, task, name)
    elif "format_version" in keyed:
        shots = with_program(Shots.from_document(keyed, name), program, name)
    elif is_braket_result(keyed):
        shots = shots_from_braket(keyed, program, name=name)
    elif document is None:
        return shots_from_histogram(rows_of_table(text, name), program, rydberg_bit, name)
    else:
        # Pairs keep a string that the file repeats, where a dict would drop all but its last count.
        pairs = json.loads(text, object_pairs_hook=list) if text else keyed.items()
        return shots_from_histogram(rows_of_pairs(pairs, name), program, rydberg_bit, name)
    if rydberg_bit is not None:
        warn(f"{name} has a bit convention of its own, so the stated Rydberg bit is not used.")
    return shots


def with_program(shots: Shots, program: AnyProgram | None, name: str) -> Shots:
    """The same shots under `program`, unless they are known to come from another."""
    if program is None:
        return shots
    if own := shots.program or shots.bare:
        found = difference(own.hamiltonian, program.hamiltonian)
    elif shots.filling != (filling := filling_of(program)):
        found = f"its register is not {len(filling)} sites, with {filling.count('1')} filled as there"
    else:
        found = None
    if found:
        raise OtherProgramError(name, found)
    if own and isinstance(program, BareProgram):
        return shots  # which know as much already, or more
    labels = shots.realisation
    if labels and len(labels) != len(shots.rydberg) * program.copies:
        firsts = labels[:: len(labels) // len(shots.rydberg)]
        labels = tuple(label for label in firsts for _ in range(program.copies))
    return shots.model_copy(update=carrying(program) | {"realisation": labels})
