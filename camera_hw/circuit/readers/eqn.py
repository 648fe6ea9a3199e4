"""ABC's equations: `INORDER = a b; OUTORDER = y; y = a * !b + !a * b;`."""

import re
from collections.abc import Iterator

from camera_hw.circuit.draft import Draft, quoted
from camera_hw.circuit.readers.formula import Syntax, formula
from camera_hw.circuit.readers.refusals import check_decoded

# Names come from other formats as they were, so nearly anything is one: 22, a.b[3], $abc$7.
_NAME = re.compile(r"[^\s!*+^()=]+")
_SYNTAX = Syntax(
    re.compile(rf"({_NAME.pattern})|\S"),
    {"+": (1, "OR"), "^": (2, "XOR"), "*": (3, "AND"), "!": (4, "NOT")},
    {"0": 0, "1": 1},
    "An equation is made of names, 0, 1, brackets and the operators ! * ^ +, and ends with a semicolon.",
)


def parse(text: str, source: str) -> Draft:
    draft = Draft(source)
    for statement in _statements(text, draft):
        target, equals, right = statement.partition("=")
        if not equals:
            raise draft.error(
                f"cannot read {quoted(statement[:100])}. A statement is INORDER = a b; or OUTORDER = y; or "
                "y = a * !b;"
            )
        target = target.strip()
        if target.upper() in ("INORDER", "OUTORDER"):
            for name in right.split():
                (draft.add_input if target.upper() == "INORDER" else draft.add_output)(_checked(draft, name))
        else:
            draft.assign(_checked(draft, target), formula(draft, _SYNTAX, right, {}))
    if not draft.outputs:
        raise draft.error("there are no outputs. List the ports, as in INORDER = a b; OUTORDER = y;", 0)
    return draft


def _statements(text: str, draft: Draft) -> Iterator[str]:
    """What lies between semicolons, without comments. The draft's line is where each starts."""
    *statements, rest = re.sub("#.*", "", text).split(";")
    line = 1
    for count, raw in enumerate([*statements, rest]):
        if statement := raw.lstrip():
            draft.line = line + raw.count("\n") - statement.count("\n")
            if count == len(statements):
                raise draft.error("the last statement has no ';'. If the file is not cut off, add it.")
            check_decoded(statement, draft.source, draft.line)
            yield statement
        line += raw.count("\n")


def _checked(draft: Draft, name: str) -> str:
    if name in _SYNTAX.constants:
        raise draft.error(f"{name} is a constant, and cannot name a net too. Rename the net.")
    if not _NAME.fullmatch(name):
        raise draft.error(
            f"{quoted(name[:100])} is not a name, which has no space and none of ! * ^ + ( ) =. "
            "Rename it, or add the ';' that is missing before it."
        )
    return name
