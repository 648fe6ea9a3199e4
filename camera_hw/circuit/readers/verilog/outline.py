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
_DIRECTIVE = re.compile(r"`(?:define\b(?:\\\r?\n|.)*+|(?:ifn?def|elsif|undef)\s++\w++|else\b|endif\b)")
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


def without_unused(texts: list[str], top: str) -> list[str]:
    """The texts with each module emptied that `top` cannot reach, so that its faults do not count."""
    outlines = [outline(text) for text in texts]
    if any("``" in text for text in texts):  # a macro may piece a module's name together
        return texts
    mentions: dict[str, list[str]] = {}
    waiting = [top]
    for text, spans in zip(texts, outlines, strict=True):
        code = without_comments(text)
        edges = [0, *(edge for span in spans for edge in (span.start, span.body.stop)), len(code)]
        outside = [code[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True)]
        waiting += re.findall(_NAME, " ".join(outside + _DIRECTIVE.findall(code)))
        for span in spans:
            mentions.setdefault(span.name, []).extend({*re.findall(_NAME, span.code)})
    while waiting:
        waiting += mentions.pop(waiting.pop().removeprefix("\\"), [])
    # Macros outlive the module that defines them, or that includes their file.
    defining = {f"file{k}.v" for k, text in enumerate(texts) if re.search("`(define|undef|include)", text)}
    emptied = []
    for text, spans in zip(texts, outlines, strict=True):
        parts, end = [], 0
        for span in spans:
            if span.name in mentions and not defining & {*re.findall(r"file\d+\.v", text[span.body])}:
                parts += [text[end : span.body.start], " ;"]
                end = span.body.start
                for kept in _DIRECTIVE.finditer(span.code):
                    start, stop = (span.body.start + edge for edge in kept.span())
                    parts += [blanked(text[end:start]), without_comments(text[start:stop], keep='\\"')]
                    end = stop
                parts.append(blanked(text[end : span.body.stop]))
                end = span.body.stop
        emptied.append("".join([*parts, text[end:]]))
    return emptied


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
