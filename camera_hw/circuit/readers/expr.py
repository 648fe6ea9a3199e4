"""Boolean expressions as people type them: `(a & b) ^ ~c`, or `s = a ^ b; c = a & b`."""

import re
from dataclasses import dataclass, field

from camera_hw.circuit.draft import Draft, Names, Net, quoted
from camera_hw.circuit.netlist import Op

_NAME = r"[^\W\d]\w*+(?:\[\d+\])?"
_TOKEN = re.compile(rf"({_NAME})|(&&|\|\||[=!]=|\w+|\S)")
_TARGET = re.compile(rf"\s*({_NAME})\s*=(?!=)")

# How tightly each operator binds: the order of C, Python and Verilog.
_OPERATORS: dict[str, tuple[int, Op]] = {
    "or": (1, "OR"),
    "||": (1, "OR"),
    "xor": (2, "XOR"),
    "and": (3, "AND"),
    "&&": (3, "AND"),
    "not": (4, "NOT"),
    "|": (5, "OR"),
    "^": (6, "XOR"),
    "&": (7, "AND"),
    "~": (8, "NOT"),
    "!": (8, "NOT"),
}
_CONSTANTS = {"0": 0, "1": 1, "false": 0, "true": 1}
_HELP = "An expression is made of names, 0, 1, brackets and the operators ~ & ^ |."


@dataclass
class _Pending:
    """An operator, or an open bracket at rank 0, that waits for its last operand."""

    rank: int
    op: Op = "BUF"
    operands: list[Net] = field(default_factory=list)


def parse(text: str, source: str) -> Draft:
    draft = Draft(source)
    read: dict[str, int] = {}
    unnamed: list[tuple[Net, int]] = []
    for draft.line, line in enumerate(text.split("\n"), 1):
        for statement in filter(str.strip, line.partition("#")[0].split(";")):
            if target := _TARGET.match(statement):
                if target[1].lower() in _OPERATORS | _CONSTANTS:
                    raise draft.error(f"{quoted(target[1])} cannot name an output. Choose another name.")
                draft.assign(target[1], _value(draft, statement[target.end() :], read))
                draft.add_output(target[1])
            else:
                unnamed.append((_value(draft, statement, read), draft.line))
    named = {name for name, _ in draft.outputs}
    for name, draft.line in read.items():
        if name not in named:
            draft.add_input(name)
    for value, draft.line in unnamed:
        if draft.outputs or len(unnamed) > 1:
            raise draft.error('with several outputs each needs a name, as in "s = a ^ b; c = a & b".')
        name = Names(read).fresh("out")
        draft.assign(name, value)
        draft.add_output(name)
    return draft


def _value(draft: Draft, text: str, read: dict[str, int]) -> Net:
    """Operator precedence on a stack of our own, so that any depth will do. Notes each name in `read`."""
    stack: list[_Pending] = []
    value: Net | None = None

    def close(net: Net, rank: int) -> Net:
        while stack and stack[-1].rank > rank:
            pending = stack.pop()
            net = draft.gate(pending.op, [*pending.operands, net])
        return net

    for name, symbol in _TOKEN.findall(text):
        word = name.lower() or symbol
        rank, op = _OPERATORS.get(word, (0, "BUF"))
        if value is None and (op == "NOT" or word == "("):
            stack.append(_Pending(rank, op))
        elif value is None and word in _CONSTANTS:
            value = _CONSTANTS[word]
        elif value is None and name and not rank:
            read.setdefault(name, draft.line)
            value = name
        elif value is not None and rank and op != "NOT":
            value = close(value, rank)
            if not stack or stack[-1].rank < rank:
                stack.append(_Pending(rank, op))
            stack[-1].operands.append(value)
            value = None
        elif value is not None and word == ")":
            value = close(value, 0)
            if not stack:
                raise draft.error(f"a ')' in {quoted(text.strip())} has no '(' to match.")
            stack.pop()
        else:
            raise draft.error(f"unexpected {quoted(name or symbol)} in {quoted(text.strip())}. {_HELP}")
    if value is None:
        raise draft.error(f"{quoted(text.strip())} ends where an operand should follow. {_HELP}")
    value = close(value, 0)
    if stack:
        raise draft.error(f"a '(' in {quoted(text.strip())} is never closed.")
    return value
