"""Infix formulas, in whichever spelling a format gives its operators."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from camera_hw.circuit.draft import Draft, Net, quoted
from camera_hw.circuit.netlist import FOLDS, Op
from camera_hw.errors import printable

_BRACKET = re.compile(r"\s*\(")
_ARITY = {"NOT": 1, "IMPLIES": 2, "ITE": 3}


class Syntax(NamedTuple):
    token: re.Pattern[str]  # its first group is a name
    operators: dict[str, tuple[int, str]]  # a higher rank binds tighter
    constants: dict[str, int]
    help: str
    functions: Collection[str] = ()  # as in And(a, b), but in capitals


@dataclass
class _Pending:
    """An operator, or an open bracket at rank 0, that waits for its last operand."""

    rank: int
    op: str = "BUF"
    operands: list[Net] = field(default_factory=list)
    loose: re.Match[str] | None = None  # the token, if it is a `not` that follows a tighter operator


def formula(draft: Draft, syntax: Syntax, text: str, read: dict[str, int]) -> Net:
    """Operator precedence on a stack of our own, so that any depth will do. Notes each name in `read`."""
    stack: list[_Pending] = []
    value: Net | None = None
    reaches: list[tuple[re.Match[str], int]] = []  # each loose `not`, and where its operand ends
    end = waiting = 0
    called = ""  # the function whose bracket comes next

    def close(net: Net, rank: int) -> Net:
        nonlocal waiting
        while stack and stack[-1].rank > rank:
            pending = stack.pop()
            waiting -= len(pending.operands)
            net = _gate(draft, pending.op, [*pending.operands, net])
            if pending.loose:
                reaches.append((pending.loose, end))
        return net

    for token in syntax.token.finditer(text):
        word = token[0].lower()
        rank, op = syntax.operators.get(word, (0, "BUF"))
        if value is None and token[1] and (name := token[1].upper()) in syntax.functions and _calls(token):
            called = name
        elif called:
            stack.append(_Pending(0, called))
            called = ""
        elif value is None and (op == "NOT" or word == "("):
            loose = stack and 0 < rank < stack[-1].rank
            stack.append(_Pending(rank, op, loose=token if loose else None))
        elif value is None and word in syntax.constants:
            value = syntax.constants[word]
        elif value is None and token[1] and not rank:
            value = token[1]
            read.setdefault(token[1], draft.line)
        elif value is not None and rank and op != "NOT":
            value = close(value, rank)
            if not stack or stack[-1].rank < rank or op == "IMPLIES":  # which groups to the right
                stack.append(_Pending(rank, op))
            elif op == "EQUIVALENT":
                raise draft.error(f"a chain of {quoted(token[0])} has two readings. Put in brackets.")
            stack[-1].operands.append(value)
            value, waiting = None, waiting + 1
            draft.check_gates(waiting)
        elif value is not None and word == "," and syntax.functions:
            value = close(value, 0)
            if not stack or stack[-1].op == "BUF":
                raise draft.error(f"unexpected ',' in {_shown(text)}. {syntax.help}")
            stack[-1].operands.append(value)
            value = None
        elif value is not None and word == ")":
            value = close(value, 0)
            if not stack:
                raise draft.error(f"a ')' in {_shown(text)} has no '(' to match.")
            if (call := stack.pop()).op != "BUF":
                value = _gate(draft, call.op, [*call.operands, value])
        elif isinstance(value, str) and word == "(" and syntax.functions:
            raise draft.error(f"{quoted(value)} is no function that can be read. {syntax.help}")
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


def _calls(name: re.Match[str]) -> bool:
    """`not (a) & b` is Python's, and takes in the b. Only sympy's `Not(a)` is a call."""
    return bool(_BRACKET.match(name.string, name.end())) and (name[0] == "Not" or name[0].lower() != "not")


def _gate(draft: Draft, op: str, nets: list[Net]) -> Net:
    if len(nets) != _ARITY.get(op, len(nets)):
        raise draft.error(f"the number of operands of {op} must be {_ARITY[op]}, but it is {len(nets)}.")
    if op == "IMPLIES":
        return draft.gate("OR", [draft.gate("NOT", nets[:1]), nets[1]])
    if op == "ITE":
        otherwise = draft.gate("AND", [draft.gate("NOT", nets[:1]), nets[2]])
        return draft.gate("OR", [draft.gate("AND", nets[:2]), otherwise])
    if op == "EQUIVALENT":  # all are equal
        if len(nets) == 2:
            return draft.gate("XNOR", nets)
        return _gate(draft, "OR", [_gate(draft, "AND", nets), _gate(draft, "NOR", nets)])
    if len(nets) == 1:
        op = "NOT" if FOLDS[cast(Op, op)][1] else "BUF"
    return draft.gate(cast(Op, op), nets)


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
