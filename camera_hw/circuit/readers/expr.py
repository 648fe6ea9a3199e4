"""Boolean expressions as people type them: `(a & b) ^ ~c`, or `s = a ^ b; c = a & b`."""

import re

from camera_hw.circuit.draft import Draft, Names, Net, quoted
from camera_hw.circuit.readers.formula import Syntax, formula

_NAME = r"[^\W\d]\w*+(?:\[\d+\])?"
_TOKEN = re.compile(rf"({_NAME})|(&&|\|\||[=!]=|<?[-=]>|>>|<<|/\\|\\/|\w+|\S)")
_TARGET = re.compile(rf"\s*({_NAME})\s*=(?![=>])")

# The spellings of each operator, from the loosest to the tightest: the order of C, Python and Verilog.
_LEVELS = (
    ("EQUIVALENT", "↔ ⇔ ⟷ ⟺ ≡ <-> <=>"),
    ("IMPLIES", "→ ⇒ ⟶ ⟹ -> =>"),
    ("OR", "or ||"),
    ("XOR", "xor"),
    ("AND", "and &&"),
    ("NOT", "not"),
    ("OR", "| ∨ \\/"),
    ("XOR", "^ ⊕ ⊻"),
    ("AND", "& ∧ /\\ · ⋅"),
    ("NOT", "~ ! ¬"),
)
_OPERATORS = {word: (rank, op) for rank, (op, words) in enumerate(_LEVELS, 1) for word in words.split()}
_CONSTANTS = {"0": 0, "1": 1, "false": 0, "true": 1, "⊥": 0, "⊤": 1}
_FUNCTIONS = ("And", "Or", "Not", "Xor", "Nand", "Nor", "Xnor", "Implies", "Equivalent", "ITE")  # sympy's
_SYNTAX = Syntax(
    _TOKEN,
    _OPERATORS,
    _CONSTANTS,
    "An expression is made of names, 0, 1, brackets, the operators ~ & ^ | -> <-> and the functions "
    f"{', '.join(_FUNCTIONS)}.",
    {name.upper() for name in _FUNCTIONS},
)
# Signs of a logician's or sympy's spelling. Some are known only so as to be refused by name.
LOGIC = re.compile(
    rf"[¬·→↔←⇐-⇔⟵-⟺∀-⋿]|[-=>]>|<<|\b({'|'.join(_FUNCTIONS)})\s*[(\[]|\w\(.*,.*\)$", re.IGNORECASE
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
