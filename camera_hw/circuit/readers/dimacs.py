"""DIMACS CNF, as a circuit whose inputs are the variables and whose one output is the AND of the clauses."""

import re
from collections.abc import Iterator

from camera_hw.circuit.draft import Draft, Net, quoted
from camera_hw.circuit.readers.logic import Logic

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})", re.IGNORECASE)
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")


def parse(text: str, source: str) -> Draft:
    draft = Draft(source)
    logic = Logic(draft)
    lines = _lines(text, draft)
    variables, promised = _header(next(lines, ""), draft)
    header_line = draft.line
    names = [str(variable) for variable in range(1, variables + 1)]
    for name in names:
        draft.add_input(name)
    clauses: list[Net] = []
    clause: list[Net] = []
    for literal in _literals(lines, draft):
        if len(clauses) == promised:
            raise draft.error(f"there are more clauses than the header's {promised}. Correct the header.")
        if abs(literal) > variables:
            raise draft.error(
                f"variable {abs(literal)} is beyond the header's {variables}. Correct the header."
            )
        if literal:
            clause.append(names[literal - 1] if literal > 0 else logic.negate(names[-literal - 1]))
            draft.check_gates(len(clause) - 1)
        else:
            clauses.append(logic.any(clause))
            clause = []
    if clause:
        raise draft.error("the last clause does not end with 0. If the file is not cut off, add the 0.")
    if len(clauses) < promised:
        raise draft.error(
            f"the header promises {promised} clauses, but there are {len(clauses)}. "
            "If the file is not cut off, correct the header.",
            header_line,
        )
    draft.assign("o0", logic.all(clauses))
    draft.add_output("o0")
    return draft


def _lines(text: str, draft: Draft) -> Iterator[str]:
    for number, raw in enumerate(text.split("\n"), 1):
        if (line := raw.strip()) and line[0] not in "cC":
            draft.line = number
            yield line


def _header(line: str, draft: Draft) -> tuple[int, int]:
    header = _HEADER.fullmatch(line)
    if not header:
        raise draft.error(f"expected the header 'p cnf VARIABLES CLAUSES', but found {quoted(line)}.")
    draft.check_size(int(header[2]), "clauses")
    draft.check_gates(int(header[2]) - 1)
    draft.check_ports(int(header[1]), "variables")
    return int(header[1]), int(header[2])


def _literals(lines: Iterator[str], draft: Draft) -> Iterator[int]:
    for line in lines:
        if line == "%":  # SATLIB ends its files with "%" and "0"
            if any(rest != "0" for rest in lines):
                raise draft.error("there is more after the closing '%'. Remove what follows it.")
            return
        for word in line.split():
            if not _LITERAL.fullmatch(word):
                raise draft.error(
                    f"{quoted(word)} is not a literal. A clause is whole numbers and a closing 0; "
                    "XOR clauses, weights and quantifiers cannot be read."
                )
            yield int(word)
