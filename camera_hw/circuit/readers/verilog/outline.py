"""Where a file's modules start and end and which use which, seen without parsing what is in them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_ASIDE = re.compile(r'\\\S++|"(?:[^"\\\n]|\\.)*+"|//[^\n]*+|/\*[\s\S]*?(?:\*/|\Z)')
_NAME = r"(?:[A-Za-z_][\w$]*+|\\\S++)"
_BOUNDARY = re.compile(
    rf"\\\S++|(?<![\w$`])(?:(?:macro)?module\s++(?:automatic\s++)?({_NAME})|(endmodule)(?![\w$]))"
)
_INSTANCE = re.compile(rf"(?<![\w$.`\\])({_NAME})(?=\s*+(?:#|`?{_NAME}\s*+[(\[]))")
_NO_PORTS = re.compile(r"\s*+(?:#\s*+\((?:[^()]|\([^()]*+\))*+\)\s*+)?(?:\(\s*+\)\s*+)?;")
_SIMULATION = re.compile(r"\$(?:finish|stop|monitor|dumpvars)\b|#\s*+\d")
_MARKED = re.compile(r"\(\*(?:[^*]*,)?\s*top\s*(=\s*(32'd)?1\s*)?(,[^*]*)?\*\)\s*(\(\*[^*]*\*\)\s*)*\Z")
_NESTING = re.compile(
    r"(?P<opens>\(|\b(?:begin|case[xz]?)\b)|(?:(?P<closes>\)|\bend(?:case)?\b)|;)(?=(?P<more>\s*else\b)?)"
)
_LOOP = re.compile(
    r"\b(?:while|forever)\b|\bfor\s*\((?:[^;=]*?(?P<counter>[\w$]++)\s*=[^;]*;[\s(]*(?P=counter)\s*[<>!])?"
)


class Span(NamedTuple):
    name: str
    start: int  # of `module`
    line: int
    marked_top: bool
    body: slice  # from after the name to before `endmodule`
    code: str  # the body, without comments and strings

    def uses(self) -> set[str]:
        return {name.removeprefix("\\") for name in _INSTANCE.findall(self.code)} - {self.name}


def blanked(text: str) -> str:
    return "\n".join(" " * len(line) for line in text.split("\n"))


def without_comments(text: str, keep: str = "\\") -> str:
    """The text with blanks for its comments, and for its strings unless `keep` has a quotation mark."""
    return _ASIDE.sub(lambda match: match[0] if match[0][0] in keep else blanked(match[0]), text)


def statement(code: str, start: int) -> str:
    """The procedural statement that begins at `start`, in text without comments."""
    depth = 0
    for match in _NESTING.finditer(code, start):
        depth += bool(match["opens"]) - bool(match["closes"])
        if depth <= 0 and match[0] != ")" and not match["more"]:
            return code[start : match.end()]
    return code[start:]


def open_loops(text: str) -> Iterator[int]:
    """The lines of the loops that may never end: all but those whose counter only their own header sets."""
    code = without_comments(text)
    for loop in _LOOP.finditer(code):
        body = statement(code, loop.start()).split(";", 2)[-1].partition(")")[2]
        if not loop["counter"] or re.search(rf"(?<![\w$.]){re.escape(loop['counter'])}\s*=(?!=)", body):
            yield code.count("\n", 0, loop.start()) + 1


def outline(text: str) -> list[Span]:
    code = without_comments(text)
    spans: list[Span] = []
    opening, line, counted = None, 1, 0
    for match in _BOUNDARY.finditer(code):
        if match[1]:
            opening = match
        elif match[2] and opening:
            start, body = opening.start(), slice(opening.end(), match.start())
            line, counted = line + code.count("\n", counted, start), start
            marked = bool(_MARKED.search(code, max(0, start - 1000), start))
            spans.append(Span(opening[1].removeprefix("\\"), start, line, marked, body, code[body]))
            opening = None
    return spans


def without_test_benches(text: str, top: str | None) -> tuple[str, set[str]]:
    """The text with its test benches emptied, line for line, and their names.

    A test bench has no ports. A module that makes a bench's stimulus, and serves nothing else, goes with it.
    """
    spans = outline(text)
    benches = {span.name for span in spans if _NO_PORTS.match(span.code)}
    if benches:
        in_benches = set().union(*(span.uses() for span in spans if span.name in benches))
        helpers = {
            span.name
            for span in spans
            if span.name in in_benches
            and re.search(r"\binitial\b", span.code)
            and _SIMULATION.search(span.code)
        }
        needed = set().union(*(span.uses() for span in spans if span.name not in benches | helpers))
        benches |= helpers - needed - {top}
    parts, end = [], 0
    for span in spans:
        if span.name in benches:
            parts += [text[end : span.body.start], " ;", "\n" * span.code.count("\n")]
            end = span.body.stop
    return "".join([*parts, text[end:]]), benches
