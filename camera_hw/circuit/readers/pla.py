"""Espresso's PLA: rows of an input cube and a mark for each output. Don't-cares are read as 0."""

import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, reduce
from itertools import accumulate
from typing import NamedTuple

from camera_hw.circuit.draft import Draft, Names, Net, listed, quoted
from camera_hw.circuit.netlist import truth_columns
from camera_hw.circuit.readers.logic import TABLE_INPUTS, Logic
from camera_hw.circuit.readers.refusals import check_decoded

# The letters say which sets the rows give: f where an output is 1, d its don't-cares, r where it is 0.
_TYPES = ("f", "fd", "fr", "fdr", "r", "dr", "esop")
_SYNONYMS = {".end": ".e", ".olb": ".ob"}
_SETTINGS = (".i", ".o", ".p", ".type", ".ilb", ".ob")
_NO_LOGIC = (".model", ".name", ".pair", ".phase")  # the last two only steer the minimiser
_MARKS = str.maketrans("24", "-1")
_ROW = re.compile(r"[-01234~]+")
_FLIPPED = re.compile(r"^#\.phase[ \t]+1*0", re.MULTILINE)
_COUNTED_INPUTS = 16  # up to here, every assignment is tried to see whether the rows leave one open


class _Row(NamedTuple):
    line: int
    cube: str
    marks: str


@dataclass
class _Table:
    counts: dict[str, int] = field(default_factory=dict)  # of .i, .o and .p
    labels: dict[str, list[str]] = field(default_factory=dict)  # of .ilb and .ob
    lines: dict[str, int] = field(default_factory=dict)  # where each keyword stands
    type: str = "fd"
    rows: list[_Row] = field(default_factory=list)


def parse(text: str, source: str) -> Draft:
    draft = Draft(source)
    table = _read(text, draft)
    _check_complete(table, draft)
    inputs, outputs = _names(table, ".i", ".ilb", "x"), _names(table, ".o", ".ob", "z")
    if table.type in ("fr", "fdr"):
        _check_consistent(table, outputs, draft)
    _build(table, inputs, outputs, draft)
    if open_outputs := _with_dont_cares(table, outputs):
        certain = table.type not in ("fr", "fdr") or len(inputs) <= _COUNTED_INPUTS
        rule = "a row gives it 1" if "f" in table.type else "no row gives it 0 or -"
        draft.note(
            f"{'the' if certain else 'any'} don't-cares of {listed(open_outputs)} are read as 0: an output "
            f"is 1 only where {rule}. A minimised copy may differ there.",
            0,
        )
    if flipped := _FLIPPED.search(text):
        draft.note(
            "Espresso has written the complement of each output that has a 0 in #.phase. The rows are read "
            "as they stand, so those outputs are inverted.",
            text.count("\n", 0, flipped.start()) + 1,
        )
    return draft


def _lines(text: str, draft: Draft) -> Iterator[list[str]]:
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip().removesuffix("\\")
        if words := line.split():
            draft.line = number
            yield words


def _read(text: str, draft: Draft) -> _Table:
    table, gates = _Table(), 0
    lines = _lines(text, draft)
    for words in lines:
        if ".e" in table.lines:
            raise draft.error("there is more after .e. Give one table in a file, with .e as its last line.")
        if words[0].startswith("."):
            _command(table, words, lines, draft)
        elif ".i" in table.counts and ".o" in table.counts:
            table.rows.append(row := _row(table, words, lines, draft))
            if len(row.cube) > TABLE_INPUTS and ("1" in row.marks or "r" in table.type):
                gates += 1
                draft.check_gates(gates)
        elif table.lines or _ROW.fullmatch("".join(words)):  # some benchmarks open with a bare title
            raise draft.error("a row needs .i and .o before it: the numbers of inputs and of outputs.")
    if ".i" not in table.counts or ".o" not in table.counts:
        raise draft.error("a PLA needs .i and .o: the numbers of inputs and of outputs.", 0)
    return table


def _command(table: _Table, words: list[str], lines: Iterator[list[str]], draft: Draft) -> None:
    keyword, value = _SYNONYMS.get(words[0].lower(), words[0].lower()), " ".join(words[1:]).lower()
    if keyword in _SETTINGS and keyword in table.lines:
        raise draft.error(f"{keyword} is already given on line {table.lines[keyword]}. Remove one.")
    table.lines[keyword] = draft.line
    if keyword in (".i", ".o", ".p"):
        if not re.fullmatch("[0-9]{1,18}", value):
            raise draft.error(f"{keyword} takes one whole number, not {quoted(value)}.")
        table.counts[keyword] = int(value)
        if keyword != ".p":
            draft.check_ports(int(value), "inputs" if keyword == ".i" else "outputs")
    elif keyword in (".ilb", ".ob"):
        table.labels[keyword] = _labels(table, keyword, words[1:], lines, draft)
    elif keyword == ".type":
        if value not in _TYPES or table.rows:
            raise draft.error(f".type comes before the rows, and is one of {', '.join(_TYPES)}.")
        table.type = value
    elif keyword != ".e" and keyword not in _NO_LOGIC:
        raise draft.error(
            f"cannot read {quoted(words[0])}. Only tables of bits can be read, with {', '.join(_SETTINGS)} "
            "and .e. Encode multiple-valued variables and states in bits first."
        )


def _labels(
    table: _Table, keyword: str, names: list[str], lines: Iterator[list[str]], draft: Draft
) -> list[str]:
    """As many names as there are ports. They may run over several lines."""
    size, line = ".i" if keyword == ".ilb" else ".o", draft.line
    if size not in table.counts:
        raise draft.error(f"{keyword} comes before {size}. Move it below.")
    while len(names) < table.counts[size]:
        more = next(lines, ["."])
        if more[0].startswith(".") or _ROW.fullmatch("".join(more).replace("|", "")):
            break
        names += more
    if len(names) != table.counts[size]:
        raise draft.error(
            f"{keyword} has {len(names)} names, but {size} is {table.counts[size]}. "
            f"Give a name for each, or remove {keyword}.",
            line,
        )
    check_decoded(" ".join(names), draft.source, line)
    return names


def _row(table: _Table, words: list[str], lines: Iterator[list[str]], draft: Draft) -> _Row:
    """Spaces and bars may stand anywhere in a row, and a long one runs over several lines."""
    inputs, outputs, line = table.counts[".i"], table.counts[".o"], draft.line
    parts = " ".join(words).replace("|", " ").split()
    length = sum(map(len, parts))
    while length < inputs + outputs and (more := " ".join(next(lines, [])).replace("|", " ").split()):
        parts += more
        length += sum(map(len, more))
    row = "".join(parts).translate(_MARKS)
    cube, marks = row[:inputs], row[inputs:]
    # The length alone would let a wrong .i and .o pass: a row in pieces has a break after its inputs.
    wrapped = draft.line > line and len(parts) == draft.line - line + 1
    split = wrapped or len(parts) == 1 or inputs in accumulate(map(len, parts), initial=0)
    if len(row) != inputs + outputs or not split or cube.strip("01-") or marks.strip("013-~"):
        raise draft.error(
            f"cannot read the row {quoted(' '.join(words)[:100])}. It needs {inputs} of 0, 1 or - for the "
            f"inputs, then {outputs} of 0, 1, - or ~ for the outputs.",
            line,
        )
    if "3" in marks and "r" in table.type:
        raise draft.error("tools differ on whether an output's 3 is 0 or ~. Write one of those.", line)
    return _Row(line, cube, marks)


def _check_complete(table: _Table, draft: Draft) -> None:
    """Both .p and .e are optional, and Espresso ignores .p. Either shows that the file is whole."""
    promised, found = table.counts.get(".p"), len(table.rows)
    if promised is None and ".e" not in table.lines:
        draft.note("the file has neither .p nor .e. Check that it is not cut off.")
    elif promised not in (None, found):
        cause = f".p promises {promised} rows, but there are {found}."
        if found < table.counts[".p"] and ".e" not in table.lines:
            raise draft.error(f"{cause} If the file is not cut off, correct .p.", table.lines[".p"])
        draft.note(f"{cause} They are read as they stand.", table.lines[".p"])


def _names(table: _Table, size: str, keyword: str, letter: str) -> list[str]:
    """Without labels, the names that ABC gives, so that its conversions of the file match by name."""
    count = table.counts[size]
    digits = len(str(count - 1))
    return table.labels.get(keyword) or [f"{letter}{k:0{digits}}" for k in range(count)]


def _lanes(column: tuple[str, ...], marks: str) -> int:
    """A bit for each row, set where the column holds one of the marks."""
    return int("".join("1" if mark in marks else "0" for mark in reversed(column)), 2)


def _check_consistent(table: _Table, outputs: list[str], draft: Draft) -> None:
    """No assignment may lie in both a row that gives an output 1 and a row that gives it 0."""
    cubes = zip(*(row.cube for row in table.rows), strict=True)
    meets = [{"0": _lanes(column, "0-"), "1": _lanes(column, "1-")} for column in cubes]
    zeros = [_lanes(column, "0") for column in zip(*(row.marks for row in table.rows), strict=True)]
    for line, cube, marks in table.rows:
        met = reduce(operator.and_, (meets[k][bit] for k, bit in enumerate(cube) if bit != "-"), -1)
        for name, mark, zero in zip(outputs, marks, zeros, strict=True):
            if mark == "1" and (clash := met & zero):
                other = table.rows[clash.bit_length() - 1].line
                raise draft.error(
                    f"output {quoted(name)} is 1 here and 0 on line {other} for the same inputs. "
                    "Correct one, or write ~ where a row says nothing of an output.",
                    line,
                )


def _build(table: _Table, inputs: list[str], outputs: list[str], draft: Draft) -> None:
    logic = Logic(draft)
    draft.line = table.lines.get(".ilb", 0)
    for name in inputs:
        draft.add_input(name)
    draft.line = table.lines.get(".ob", 0)

    @cache
    def product(cube: str) -> Net:  # outputs share it, as in the array itself
        return logic.product(inputs, cube)

    by_zeros = table.type in ("r", "dr")
    given = {"r": "0", "dr": "0-"}.get(table.type, "1")
    spare, taken = Names([*inputs, *outputs]), set(inputs)
    for k, name in enumerate(outputs):
        cubes = [row.cube for row in table.rows if row.marks[k] in given]
        if table.type == "esop":
            value = logic.parity([product(cube) for cube in cubes])
        elif (found := logic.table(inputs, cubes)) is not None:
            value = found
        else:
            value = logic.any([product(cube) for cube in dict.fromkeys(cubes)])
        value = logic.negate(value) if by_zeros else value
        if value != name:  # an input may be an output too
            if name in taken:
                label, name = name, spare.fresh(name)
                draft.note(f"two ports are called {quoted(label)}; output {k + 1} is now {quoted(name)}.")
            draft.assign(name, value)
        taken.add(name)
        draft.add_output(name)


def _with_dont_cares(table: _Table, outputs: list[str]) -> list[str]:
    """The outputs with a - that counts, or with assignments that neither set of an fr or fdr table holds."""
    count = table.counts[".i"]
    if table.type not in ("fr", "fdr"):
        dashed = {
            k for row in table.rows if "-" in row.marks for k, mark in enumerate(row.marks) if mark == "-"
        }
        return [outputs[k] for k in sorted(dashed)] if "d" in table.type else []
    if count > _COUNTED_INPUTS:
        return outputs
    everything = (1 << (1 << count)) - 1
    columns = [{"1": column, "0": column ^ everything} for column in truth_columns(count)]
    settled = [0] * len(outputs)
    for _, cube, marks in table.rows:
        held = reduce(
            operator.and_, (columns[k][bit] for k, bit in enumerate(cube) if bit != "-"), everything
        )
        settled = [
            lanes | held if mark in "01" else lanes for lanes, mark in zip(settled, marks, strict=True)
        ]
    return [name for name, lanes in zip(outputs, settled, strict=True) if lanes != everything]
