"""ISCAS .bench, with the look-up tables and constants that ABC adds."""

import re

from camera_hw.circuit.draft import Draft, Net, quoted
from camera_hw.circuit.netlist import FIXED_ARITY, FOLDS, Op
from camera_hw.circuit.readers.logic import Logic, constant_bits
from camera_hw.circuit.readers.refusals import check_decoded, sequential

MAX_LUT_INPUTS = 16

_NAME = r"[^\s(),=]++"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NAME})\s*\)", re.IGNORECASE)
_GATE = re.compile(
    rf"({_NAME})\s*=\s*(\w++)\s*+(?:0[xX]([0-9a-fA-F]+)\s*)?(?:\(\s*+({_NAME}(?:\s*,\s*{_NAME})*+)?\s*\))?"
)
_OPS: dict[str, Op] = {op: op for op in FOLDS} | {
    "BUFF": "BUF",
    "INV": "NOT",
    "NXOR": "XNOR",
    "GND": "CONST0",
    "VDD": "CONST1",
}


def parse(text: str, source: str) -> Draft:
    draft = Draft(source)
    logic = Logic(draft)
    for draft.line, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip()
        check_decoded(line, source, draft.line)
        if gate := _GATE.fullmatch(line):
            name, kind, table, inside = gate.groups()
            operands = [operand.strip() for operand in inside.split(",")] if inside else []
            if (kind.upper() == "LUT") != bool(table):
                raise draft.error("a LUT, and no other gate, takes a table, as in y = LUT 0x8 (a, b).")
            if table:
                draft.assign(name, logic.look_up(_table(draft, table, len(operands)), operands))
            else:
                draft.drive(name, _op(draft, kind, len(operands)), operands)
        elif port := _PORT.fullmatch(line):
            (draft.add_input if port[1].upper() == "INPUT" else draft.add_output)(port[2])
        elif line:
            raise draft.error(
                f"cannot read {quoted(line)}. A .bench line is INPUT(a), OUTPUT(y) or y = GATE(a, b)."
            )
    return draft


def _op(draft: Draft, kind: str, count: int) -> Op:
    if "DFF" in kind.upper() or "LATCH" in kind.upper():
        raise draft.error(sequential(f"a flip-flop or latch ({quoted(kind)})"))
    op = _OPS.get(kind.upper())
    if op is None:
        raise draft.error(
            f"unknown gate {quoted(kind)}. Use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF, LUT, vdd or gnd."
        )
    if count != FIXED_ARITY.get(op, count or 1):
        raise draft.error(f"{kind} has {count} operands, but takes {FIXED_ARITY.get(op, 'at least 1')}.")
    return op


def _table(draft: Draft, digits: str, count: int) -> list[Net]:
    if count > MAX_LUT_INPUTS:
        raise draft.error(f"this LUT has {count} inputs, and the limit is {MAX_LUT_INPUTS}. Split it.")
    if int(digits, 16) >> (1 << count):
        raise draft.error(f"the table {quoted(digits)} has more than the {1 << count} rows of its inputs.")
    return constant_bits(int(digits, 16), 1 << count)
