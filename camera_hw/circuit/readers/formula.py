"""Infix formulas, in whichever spelling a format gives its operators."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from camera_hw.circuit.draft import Draft, Net, quoted
from camera_hw.circuit.netlist import Op
from camera_hw.errors import printable


class Syntax(NamedTuple):
    token: re.Pattern[str]  # its first group is a name
    operators: dict[str, tuple[int, Op]]  # a higher rank binds tighter
    constants: dict[str, int]
    help: str


@dataclass
class _Pending:
    """An operator, or an open bracket at rank 0, that waits for its last operand."""

    rank: int
    op: Op = "BUF"
    operands: list[Net] = field(default_factory=list)
    loose: re.Match[str] | None = None  # the token, if it is a `not` that follows a tighter operator


def formula(draft: Draft, syntax: Syntax, text: str, read: dict[str, int]) -> Net:
    """Operator precedence on a stack of our own, so that any depth will do. Notes each name in `read`."""
    stack: list[_Pending] = []
    value: Net | None = None
    reaches: list[tuple[re.Match[str], int]] = []  # each loose `not`, and where its operand ends
    end = waiting = 0

    def close(net: Net, rank: int) -> Net:
        nonlocal waiting
        while stack and stack[-1].rank > rank:
            pending = stack.pop()
            waiting -= len(pending.operands)
            net = draft.gate(pending.op, [*pending.operands, net])
            if pending.loose:
                reaches.append((pending.loose, end))
        return net

    for token in syntax.token.finditer(text):
        word = token[0].lower()
        rank, op = syntax.operators.get(word, (0, "BUF"))
        if value is None and (op == "NOT" or word == "("):
            loose = stack and 0 < rank < stack[-1].rank
            stack.append(_Pending(rank, op, loose=token if loose else None))
        elif value is None and word in syntax.constants:
            value = syntax.constants[word]
        elif value is None and token[1] and not rank:
            value = token[1]
            read.setdefault(token[1], draft.line)
        elif value is not None and rank and op != "NOT":
            value = close(value, rank)
            if not stack or stack[-1].rank < rank:
                stack.append(_Pending(rank, op))
            stack[-1].operands.append(value)
            value, waiting = None, waiting + 1
            draft.check_gates(waiting)
        elif value is not None and word == ")":
            value = close(value, 0)
            if not stack:
                raise draft.error(f"a ')' in {_shown(text)} has no '(' to match.")
            stack.pop()
        else:
            raise draft.error(f"unexpected {quoted(token[0])} in {_shown(text)}. {syntax.help}")
        end = token.end()
    if value is None:
        raise draft.error(f"{_shown(text)} ends where an operand should follow. {syntax.help}")
    value = close(value, 0)
    if stack:
        raise draft.error(f"a '(' in {_shown(text)} is never closed.")
    if reaches:
        draft.note(
            f"`not` binds more loosely than ~ & ^ |, so this is read as '{_bracketed(text, reaches)}'. "
            "Write that if you mean it. To negate only the next operand, write ~ in place of `not`."
        )
    return value


def _shown(text: str) -> str:
    return quoted(" ".join(text.strip()[:1000].split()))


def _bracketed(text: str, reaches: list[tuple[re.Match[str], int]]) -> str:
    """The text with ~( ) around what each loose `not` takes in, from a little before the first."""
    edits = [(token.start(), token.end(), "~(") for token, _ in reaches]
    edits = sorted(edits + [(end, end, ")") for _, end in reaches])
    at = max(0, edits[0][0] - 80)
    pieces = ["…"] if at else []
    for start, stop, new in edits:
        pieces += [text[at:start], new]
        at = stop
    return printable(" ".join("".join([*pieces, text[at:]]).split()).replace("( ", "("), 300)
