"""A table's rows as shots. Tools disagree on which bit is Rydberg, so the user or a header must say."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from camera_hw.errors import InputError, printable, warn
from camera_hw.program.bare import AnyProgram
from camera_hw.shots.model import Shots, carrying, filling_of
from camera_hw.shots.readers.cells import bits_of, is_blank, succeeded
from camera_hw.shots.readers.columns import Reading, reading_of, with_roles
from camera_hw.shots.readers.copies import regrouped
from camera_hw.shots.readers.headers import meaning
from camera_hw.shots.readers.images import failure_note
from camera_hw.shots.readers.merge import merge_shots
from camera_hw.shots.readers.table import Table, no_shots
from camera_hw.shots.readers.totals import check_total, ends_in_total

MAX_SHOTS = 10_000_000
MAX_BITS = 300_000_000


def shots_from_table(
    table: Table,
    program: AnyProgram | None,
    rydberg_bit: int | None,
    task: int | None = None,
    roles: list[str] | None = None,
) -> Shots:
    """Bit k of a row is site k. Repeated rows add up."""
    if not len(table) or not table.columns:
        raise no_shots(table.name)
    last = [" ".join(str(cells[row]) for cells in table.columns) for row in range(len(table))[-2:]]
    if not table.total and ends_in_total(last):
        table = replace(table.rows(range(len(table) - 1)), total=last[-1])
    shots = _by_task(with_roles(table, roles) if roles else _upright(table), program, rydberg_bit, task)
    if table.total and task is None:
        check_total(table.total, len(shots.rydberg) + shots.failed, table.name)
    return shots


def _by_task(table: Table, program: AnyProgram | None, rydberg_bit: int | None, task: int | None) -> Shots:
    if not (numbered := _called(table, "task")):
        if task is not None:
            raise no_tasks(table.name)
        return _shots(table, program, rydberg_bit)
    rows: dict[int, list[int]] = {}
    for row, number in enumerate(table.counts(numbered[0])):
        rows.setdefault(number, []).append(row)
    if task is not None and task not in rows:
        numbers = printable(", ".join(map(str, rows)), 200)
        raise InputError(f"{table.name} has no task {task}. Its tasks are: {numbers}.")
    parts = []
    for number in rows if task is None else [task]:
        part = _shots(table.rows(rows[number]), program, rydberg_bit)
        parts.append(part.model_copy(update={"details": part.details | {"task": number}}))
    mixed = "The tasks may have run different programs, and the totals mix them. Pick one with --task N."
    return merge_shots(parts, notes=[mixed] * (len(parts) > 1))


def no_tasks(name: str) -> InputError:
    return InputError(f"{name} is not a Bloqade batch, so there is no task to pick. Leave out --task.")


def _upright(table: Table) -> Table:
    """A frame made from a list of histograms has a column for each string, and blanks for none."""
    header = table.header or []
    first = int(bool(header) and meaning(header[0]) == "index")
    if not header[first:] or not all(bits_of(name) == name and name[1:] for name in header[first:]):
        return table
    cells = [0 if is_blank(cell) else cell for column in table.columns[first:] for cell in column]
    states = [name for name in header[first:] for _ in table.places]
    places = list(table.places) * len(header[first:])
    return replace(table, header=["bits", "count"], columns=[states, cells], places=places)


def _called(table: Table, *meanings: str) -> list[int]:
    """The columns whose whole name means one of these."""
    return [k for k, name in enumerate(table.header or ()) if meaning(name) in meanings]


def _shots(whole: Table, program: AnyProgram | None, rydberg_bit: int | None) -> Shots:
    failures = _failures(whole)
    table = whole.rows([row for row in range(len(whole)) if row not in failures])
    if not len(table):
        raise InputError(f"{table.name} holds no shots with two good images. The task may have failed.")
    reading = reading_of(table, len(filling_of(program)) if program else None)
    states = table.strings(reading.bits)
    counts = [1] * len(whole) if reading.count is None else whole.counts(reading.count)
    failed: Counter[str] = Counter()
    for row, status in failures.items():
        failed[status] += counts[row]
    _check_size(table.name, sum(counts), len(states[0]))
    times = [count for row, count in enumerate(counts) if row not in failures]
    filling = _filling(table, program, len(states[0]))

    notes = [*table.notes, *([failure_note(failed)] if failed else [])]
    if reading.unread:
        names = printable(", ".join(table.label(column) for column in reading.unread), 200)
        notes.append("Each row is one shot. " * (reading.count is None) + f"Not read: {names}.")
    if program:
        notes.append("These shots do not echo their program, so only its number of sites was checked.")
    cells, details = _letters(states), {}
    present = _before(table, reading, len(filling))
    if states[0].isalpha():
        rydberg, present = cells == ord("r"), (cells != ord("e")) & (True if present is None else present)
    else:
        bit = _convention(table.name, reading, rydberg_bit)
        # A vacant site is as dark as a Rydberg atom.
        rydberg = (cells == ord(str(bit))) & (_letters([filling]) == ord("1"))
        details = {} if reading.fixed else {"rydberg_bit": bit}
        if present is None:
            notes.append("There is no image from before the pulse, so every shot counts as loaded.")
    shots = Shots.from_arrays(
        np.repeat(rydberg, times, axis=0),
        None if present is None else np.repeat(present, times, axis=0),
        filling=filling,
        source="histogram" if reading.count is not None or not reading.before else "images",
        details=details,
        notes=tuple(notes),
        failed=failed.total(),
        **carrying(program),
    )
    for column in _called(table, "cluster") if _called(table, "filling") else ():
        return regrouped(shots, [str(cell) for cell in table.columns[column]])
    return shots


def _failures(table: Table) -> dict[int, str]:
    """The status of each row that must not be read."""
    failures: dict[int, str] = {}
    images = [table.columns[column] for column in _called(table, "pre", "post")]
    for row, cells in enumerate(zip(*images, strict=True)):
        if any(map(is_blank, cells)) and all(is_blank(cell) or bits_of(cell) for cell in cells):
            failures[row] = "missing image"
    flags = _called(table, "flag")
    # Braket calls a task's status its state.
    states = [k for k in _called(table, "bits") if succeeded(str(table.columns[k][0])[:40]) is not None]
    for column in flags + _called(table, "status") + [k for k in states if not table.width(k)]:
        words = [str(cell) for cell in table.columns[column]]
        good = {word: succeeded(word) for word in set(words)}
        if column in flags:  # under `status`, 0 may as well mean that all went well
            good |= {"1": True, "1.0": True, "0": False, "0.0": False}
        for row, word in enumerate(words):
            if good[word] is None:
                raise InputError(
                    f"{table.where(row)}: {printable(repr(word), 40)}, in {table.label(column)}, does not "
                    "say whether the shot succeeded. Write Success or Failure, or skip it with --columns."
                )
            if good[word] is False:
                failures[row] = printable(
                    f"not {(table.header or [])[column]}" if column in flags else word, 40
                )
    return failures


def _check_size(name: str, shots: int, sites: int) -> None:
    if not shots:
        raise no_shots(name)
    if shots > MAX_SHOTS or shots * sites > MAX_BITS:
        raise InputError(
            f"{name} counts {shots:,} shots of {sites} sites. The limits are {MAX_SHOTS:,} shots and "
            f"{MAX_BITS:,} bits: decode it in parts."
        )


def _filling(table: Table, program: AnyProgram | None, sites: int) -> str:
    listed = {row for column in _called(table, "filling") for row in table.strings([column])}
    filling = filling_of(program) if program else min(listed, default="1" * sites)
    if program and sites != len(filling):
        turned = " If each column is a shot, transpose it." * (len(table) == len(filling))
        raise InputError(
            f"{table.name} has strings of {sites} bits, and the program has {len(filling)} sites. "
            f"Give the program that was run.{turned}"
        )
    if listed - {filling} or len(filling) != sites or not filling.isdigit():
        raise InputError(
            f"{table.name} lists a filling that does not fit its other rows or the program. Give the shots "
            "of one register, and the program that was run."
        )
    return filling


def _before(table: Table, reading: Reading, sites: int) -> np.ndarray | None:
    if not reading.before:
        return None
    images = table.strings(reading.before)
    if len(images[0]) != sites or not images[0].isdigit():
        raise InputError(
            f"{table.where(0)}: the image before the pulse is not {sites} bits, as the one after it is. "
            "A spreadsheet drops leading zeros unless the column is text."
        )
    return _letters(images) == ord("1")


def _convention(name: str, reading: Reading, stated: int | None) -> int:
    if reading.fixed and stated:
        warn(f"{name} has a bit convention of its own, so the stated Rydberg bit is not used.")
    if reading.fixed or (stated is None and reading.imaged and reading.before):
        return 0
    if stated is None:
        raise InputError(
            f"{name} does not say which bit is Rydberg. State it with --rydberg-bit (rydberg_bit= in "
            "Python): 0 for Bloqade's counts and Braket's postSequence, 1 for camera_hw's."
        )
    return int(stated)


def _letters(rows: Sequence[str]) -> np.ndarray:
    return np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
