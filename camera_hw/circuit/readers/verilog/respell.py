"""Verilog that the slang front end stumbles on, spelled so that it takes it. Lines keep their numbers."""

import re
from collections.abc import Iterator

from camera_hw.circuit.readers.verilog.outline import blanked, statement, without_comments

_Edit = tuple[int, int, str]


def respelled(text: str) -> str:
    parts, end = [], 0
    for start, stop, new in sorted(_edits(without_comments(text))):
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
