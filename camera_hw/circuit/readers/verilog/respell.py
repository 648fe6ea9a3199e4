"""Verilog that the slang front end stumbles on, spelled so that it takes it. Lines keep their numbers."""

import re
from collections.abc import Iterator

from camera_hw.circuit.readers.verilog.outline import blanked, outline, statement, without_comments

MAX_INDEX = 1 << 22

_Edit = tuple[int, int, str]
_FOREIGN = re.compile(r"[^\0-\x7f]|&(?=#)")
_NO_GUARD = re.compile(r"[\d$+]*|([*=]|->).*|.*(\+\+|--).*")  # a number, no index, or a side effect


def respelled(text: str) -> str:
    text = _edited(text, _edits(without_comments(text)))
    for span in reversed(outline(text) if "endtask" in text else []):
        text = _edited(text, _inouts(span.code, span.body.start))
    return re.sub(r"\\\S++", lambda name: _FOREIGN.sub(lambda match: f"&#{ord(match[0])};", name[0]), text)


def as_written(text: str) -> str:
    """With the letters beyond ASCII back in escaped names."""
    return re.sub(r"&#(\d{2,6});", lambda match: chr(int(match[1])), text)


def respelled_table(text: str) -> str:
    """A file for `$readmemh`. At the array's end the front end skips the rest of the line, and no more."""
    words = without_comments(text).split()
    return ("\n" if any("@" in word for word in words[1:]) else " ").join(words) + "\n"


def with_guarded_indices(text: str, wide: bool) -> str:
    """The front end makes a C int of an index that has one value, as in an unrolled loop.

    In the base of a `+:` or `-:` an x then becomes 0, unless all 32 bits are x, as after adding 0.
    An index of over 32 bits wraps, so with `wide` every index is also held to MAX_INDEX, past any end.
    """
    return _edited(text, _guards(without_comments(text), wide))


def _guards(code: str, wide: bool) -> Iterator[_Edit]:
    starts: list[int] = []  # of the index in each open bracket, or 0 once it is guarded
    for mark in re.finditer(r"\\\S++|\bforeach\s*\([^()]*\)|[+-]:|[\[\]]", code):
        if mark[0] == "[":
            starts.append(mark.end())
        elif starts and mark[0] in ("]", "+:", "-:"):
            start = starts.pop()
            index = " ".join(code[start : mark.start()].replace("\\\n", " ").split()) if start else ""
            if mark[0] != "]":
                starts.append(0)
            elif not wide or "`" in index or index.replace("::", "").count(":") > index.count("?"):
                continue  # it may be a range
            if not _NO_GUARD.fullmatch(index):
                head, tail = "$signed({(", f") < 1'sb0, $unsigned({index} )}}) + 0"
                if wide:
                    value = f"{head}{index} {tail}"
                    head = f"{value} > {MAX_INDEX} || {value} < -{MAX_INDEX} ? {MAX_INDEX} : {head}"
                yield start, start, head
                yield mark.start(), mark.start(), tail


def _edited(text: str, edits: Iterator[_Edit]) -> str:
    parts, end = [], 0
    for start, stop, new in sorted(edits):
        if start >= end:
            parts += [text[end:start], new]
            end = stop
    return "".join([*parts, text[end:]])


def _edits(code: str) -> Iterator[_Edit]:
    # These attributes would make an array a memory, which wraps an index that is past its end.
    for match in re.finditer(r"\(\*[^*]*r[ao]m_?(?:style|block)[^*]*\*\)", code):
        yield *match.span(), blanked(match[0])
    for match in re.finditer(r"\.\w+\s*\([^()]*\)\s*(,)\s*\)", code):  # after the last connection
        yield *match.span(1), " "
    for match in re.finditer(r"(?<![\w$\\])(supply([01]))\s[^;]*;", code):
        yield *match.span(1), "wire"
        for mark in re.finditer("[,;]", match[0]):
            yield match.start() + mark.start(), match.start() + mark.start(), f" = -{match[2]}"
    for match in re.finditer(r"(?<![\w$\\])(repeat)\s*\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)", code):
        yield *match.span(1), "for (integer repeat$done = 0, repeat$all = "
        yield match.end(), match.end(), "; repeat$done < repeat$all; repeat$done = repeat$done + 1)"
    for match in re.finditer(r"(?<![\w$\\])initial\b", code):
        yield from _blocking(statement(code, match.end()), match.end())


def _inouts(code: str, start: int) -> Iterator[_Edit]:
    """A static task's `inout` as an `output` that each call sets first.

    The task gets a new name, so that a call which is missed here is an error.
    """
    for task in re.finditer(r"\btask\s+(\w+)(\s*[(;][\s\S]*?)\bendtask\b(\s*:\s*\w+)?", code):
        name, formals = task[1], []
        bare = re.sub(r"\[[^\[\]]*\]", " ", task[2])
        for way, names in re.findall(
            r"\b(input|output|inout)\b(.*?)(?=[;)]|\b(?:in|out)(?:put|out)\b)", bare, re.S
        ):
            formals += [(way, formal) for formal in re.findall(r"([\w$]+)\s*,", f"{names},")]
        if not any(way == "inout" for way, _ in formals):
            continue
        yield start + task.end(1), start + task.end(1), "$inout"
        if task[3]:
            yield start + task.end(3), start + task.end(3), "$inout"
        for way in re.compile(r"\binout\b").finditer(code, *task.span(2)):
            yield start + way.start(), start + way.end(), "output"
        for call in re.finditer(rf"(?<![\w$.\\]){name}\s*\(([^;]*)\)\s*;", code):
            actuals, depth = [""], 0
            for letter in " ".join(call[1].split()):
                depth += (letter in "([{") - (letter in ")]}")
                actuals[-1:] = [actuals[-1], ""] if letter == "," and not depth else [actuals[-1] + letter]
            if call.start() != task.start(1) and len(actuals) == len(formals):
                pairs = zip(formals, actuals, strict=True)
                sets = "".join(
                    f"{name}$inout.{to} = {actual} ; " for (way, to), actual in pairs if way == "inout"
                )
                yield start + call.start(), start + call.start() + len(name), f"begin {sets}{name}$inout"
                yield start + call.end(), start + call.end(), " end"


def _blocking(body: str, start: int) -> Iterator[_Edit]:
    """`=` for the `<=` that fills a table, which is the same if the block reads nothing that it so sets."""
    targets: list[str] = []
    edits, depth, name = [], 0, ""
    for match in re.finditer(r"<=|[\w$]+|\S", body):
        depth += (match[0] in "([{") - (match[0] in ")]}")
        if depth or match[0] == "]":
            continue
        if match[0] == "<=" and name != "=":
            targets.append(name)
            edits.append((start + match.start(), start + match.end(), " ="))
        name = "=" if match[0] in ("=", "<=") or (name == "=" and match[0] != ";") else match[0]
    if all(
        len(re.findall(rf"(?<![\w$']){re.escape(n)}(?![\w$])", body)) == targets.count(n) for n in {*targets}
    ):
        yield from edits
