"""Boolean expressions as people type them: `(a & b) ^ ~c`, or `s = a ^ b; c = a & b`."""

import re

from camera_hw.circuit.draft import Draft, Names, Net, quoted
from camera_hw.circuit.netlist import Op
from camera_hw.circuit.readers.formula import Syntax, formula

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
_SYNTAX = Syntax(
    _TOKEN,
    _OPERATORS,
    _CONSTANTS,
    "An expression is made of names, 0, 1, brackets and the operators ~ & ^ |.",
)


def parse(text: str, source: str) -> Draft:
    draft = Draft(source)
    read: dict[str, int] = {}
    unnamed: list[tuple[Net, int]] = []
    for draft.line, line in enumerate(text.split("\n"), 1):
        for statement in filter(str.strip, line.partition("#")[0].split(";")):
            if target := _TARGET.match(statement):
                if target[1].lower() in _OPERATORS | _CONSTANTS:
                    raise draft.error(f"{quoted(target[1])} cannot name an output. Choose another name.")
                draft.assign(target[1], formula(draft, _SYNTAX, statement[target.end() :], read))
                draft.add_output(target[1])
            else:
                unnamed.append((formula(draft, _SYNTAX, statement, read), draft.line))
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
