"""What Yosys's cells read and compute, with an x wherever Verilog gives one.

Yosys's own lowering picks a value for an x, and cannot be stopped at a limit.
"""

import functools
from collections.abc import Callable

from camera_hw.circuit.draft import ONE, ZERO, Draft, Net
from camera_hw.circuit.netlist import FOLDS, Circuit
from camera_hw.circuit.readers.hierarchy import SIMPLE_CELLS, library_cell
from camera_hw.circuit.readers.logic import Logic
from camera_hw.circuit.readers.yosys.arithmetic import Arithmetic, Word, resized, trimmed
from camera_hw.circuit.readers.yosys.model import Bit, Cell


def _kinds(ports: str, names: str) -> dict[str, tuple[str, ...]]:
    return {f"${name}": tuple(ports.split()) for name in names.split()}


@functools.cache
def _template(kind: str) -> Circuit:
    return library_cell(kind, Draft(kind)).draft.finish(kind)


# The inputs of each kind of cell. These are made a bit at a time, since one bit may feed another.
BIT_CELLS = {
    **{kind: _template(kind).inputs for kind in SIMPLE_CELLS},
    **_kinds("A", "buf pos not"),
    **_kinds("A B", "and or xor xnor"),
    **_kinds("A B S", "mux bwmux pmux"),
    **_kinds("A S", "bmux"),
}
# Of these, the low bits need only the low bits of the inputs.
_RIPPLING = _kinds("A B", "add sub mul") | _kinds("A", "neg") | _kinds("P G CI", "lcu")
_ORDERS = _kinds("A B", "lt le gt ge")
_SHIFTS = _kinds("A B", "shl sshl shr sshr shift shiftx")
_NUMERIC = _RIPPLING | _ORDERS | _kinds("A B", "div mod pow")
WORD_CELLS = {
    **_NUMERIC,
    **_SHIFTS,
    **_kinds("A B", "eq ne eqx nex logic_and logic_or"),
    **_kinds("A", "logic_not reduce_bool reduce_and reduce_or reduce_xor reduce_xnor"),
    **_kinds("A S", "demux"),
}
INPUTS = BIT_CELLS | WORD_CELLS


def result_of(cell: Cell) -> list[Bit]:
    return cell.connections.get("CO" if cell.type == "$lcu" else "Y", [])


def is_wired(cell: Cell) -> bool:
    """Whether a cell has all its ports, in widths that fit."""
    if not all(port in cell.connections for port in INPUTS[cell.type]):
        return False
    widths, y = [len(cell.connections[port]) for port in INPUTS[cell.type]], len(result_of(cell))
    selects = min(widths[-1], 32)
    match cell.type:
        case "$mux" | "$lcu":
            return widths == [y, y, 1]
        case "$bwmux":
            return widths == [y, y, y]
        case "$pmux":
            return widths[:2] == [y, y * widths[2]]
        case "$bmux":
            return widths[0] == y << selects
        case "$demux":
            return y == widths[0] << selects
    return cell.type not in SIMPLE_CELLS or {*widths, y} == {1}


def bit_reads(cell: Cell, place: int) -> list[Bit]:
    """What one bit of a cell of BIT_CELLS is made from."""
    ports, width = cell.connections, len(cell.connections["Y"])
    match cell.type:
        case "$mux" | "$pmux":
            return [ports["A"][place], *ports["B"][place::width], *ports["S"]]
        case "$bmux":
            return ports["A"][place::width] + ports["S"]
    words = [ports[port] for port in BIT_CELLS[cell.type]]
    bits = [word[place] if place < len(word) else word[-1] if word and cell.signed else "0" for word in words]
    return ["0", "0"] if cell.type == "$and" and "0" in bits else bits


def word_reads(cell: Cell, width: int | None = None) -> list[list[Bit]]:
    """What a cell of WORD_CELLS needs of each input, for the low `width` bits of its result."""
    return [cell.connections[port][: width if cell.type in _RIPPLING else None] for port in INPUTS[cell.type]]


def spoiling(cell: Cell) -> tuple[str, ...]:
    """The inputs in which a single x makes the whole result x."""
    if cell.type in _NUMERIC:
        return INPUTS[cell.type]
    return ("B",) if cell.type in _SHIFTS else ("S",) if cell.type == "$bmux" else ()


def simple_gate(kind: str, bits: Word, logic: Logic) -> Net:
    template = _template(kind)
    values = dict(zip(template.inputs, bits, strict=True))
    for name, op, operands in template.gates:
        fold, negated = FOLDS[op]
        combine = logic.all if fold == "AND" else logic.any if fold == "OR" else logic.parity
        value = combine([values[operand] for operand in operands])
        values[name] = logic.negate(value) if negated else value
    return values["Y"]


def bit_value(cell: Cell, bits: Word, logic: Arithmetic) -> Net:
    """One bit of the result, from the values of `bit_reads`."""
    match cell.type:
        case "$buf" | "$pos" | "$_BUF_":
            return bits[0]
        case "$not":
            return logic.negate(bits[0])
        case "$and":
            return logic.all(bits)
        case "$or":
            return logic.any(bits)
        case "$xor":
            return logic.parity(bits)
        case "$xnor":
            return logic.negate(logic.parity(bits))
        case "$mux" | "$bwmux":
            return logic.choose(bits[2], bits[0], bits[1])
        case "$bmux":
            entries = len(bits) - len(cell.connections["S"])
            return logic.look_up(bits[:entries], bits[entries:])
        case "$pmux":
            count = len(cell.connections["S"])
            items, selects = bits[1 : count + 1], bits[count + 1 :]
            chosen = logic.any([logic.all(pair) for pair in zip(items, selects, strict=True)])
            return logic.any([chosen, logic.choose(logic.any(selects), bits[0], ZERO)])
    return simple_gate(cell.type, bits, logic)


def word_value(cell: Cell, words: list[Word], width: int, logic: Arithmetic, x: Callable[[], Net]) -> Word:
    """The low `width` bits of the result, from the values of `word_reads`. `x` makes an x."""
    kind, signed = cell.type, cell.signed
    if kind == "$lcu":
        carries = words[2][:]
        for passes, makes in zip(words[0], words[1], strict=True):
            carries.append(logic.any([makes, logic.all([passes, carries[-1]])]))
        return carries[1:]
    if kind == "$demux":
        word = words[0]
        for select in words[1]:
            word = [logic.all([side, bit]) for side in (logic.negate(select), select) for bit in word]
        return word[:width]
    if kind in _SHIFTS:
        return _shift(cell, words[0], words[1], width, logic, x)
    if kind == "$pow":
        return _power(cell, words[0], words[1], width, logic, x)
    # With one bit more, every operand can be taken as signed.
    size = width if kind in _RIPPLING else max(map(len, words)) + 1
    a, b = (resized(word, size, signed, ZERO) for word in (words[0], words[-1]))
    match kind:
        case "$add":
            return logic.add(a, b)
        case "$sub":
            return logic.subtract(a, b)
        case "$neg":
            return logic.negated_if(ONE, a)
        case "$mul":
            return logic.multiply(a, b)
        case "$div" | "$mod":
            word = resized(logic.divide(a, b, remainder=kind == "$mod"), width, True, ZERO)
            return word if ONE in b else logic.choose_word(logic.any(trimmed(b)), [x()] * width, word)
    return resized([_test(kind, words, a, b, logic)], width, False, ZERO)


def _test(kind: str, words: list[Word], a: Word, b: Word, logic: Arithmetic) -> Net:
    if kind in _ORDERS:
        size = max(len(trimmed(a)), len(trimmed(b)))
        a, b = ([*word[: size - 1], logic.negate(word[size - 1])] for word in (a, b))
        result = logic.less(a, b) if kind in ("$lt", "$ge") else logic.less(b, a)
    elif kind in ("$eq", "$ne", "$eqx", "$nex"):
        result = logic.differ(a, b)
    elif kind == "$reduce_and":
        result = logic.all(words[0])
    elif kind in ("$reduce_xor", "$reduce_xnor"):
        result = logic.parity(words[0])
    else:
        result = (logic.all if kind == "$logic_and" else logic.any)([logic.any(word) for word in words])
    negated = kind in ("$ge", "$le", "$eq", "$eqx", "$reduce_xnor", "$logic_not")
    return logic.negate(result) if negated else result


def _shift(cell: Cell, word: Word, amount: Word, width: int, logic: Arithmetic, x: Callable[[], Net]) -> Word:
    kind, signed = cell.type, cell.flag("A_SIGNED")
    if kind != "$shiftx":
        word = resized(word, max(len(word), len(result_of(cell))), signed, ZERO)
    if kind in ("$shl", "$sshl"):
        return logic.shift_down(word[:width][::-1], amount, ZERO, width)[::-1]
    fill = x() if kind == "$shiftx" else word[-1] if kind == "$sshr" and signed else ZERO
    if kind in ("$shift", "$shiftx") and cell.flag("B_SIGNED") and amount and amount[-1] != ZERO:
        # A negative amount shifts up. So start further up, by what the sign bit is worth.
        amount = trimmed(amount)
        places = min(len(amount) - 1, max(len(word), width).bit_length())
        far = logic.differ(amount[places:], [amount[-1]] * (len(amount) - places))
        amount = [*amount[:places], logic.negate(amount[-1])]
        word = logic.shift_down([fill] * (1 << places) + word, amount, fill, width)
        return logic.choose_word(far, word, [fill] * width)
    return logic.shift_down(word, amount, fill, width)


def _power(cell: Cell, base: Word, power: Word, width: int, logic: Arithmetic, x: Callable[[], Net]) -> Word:
    base = resized(base, max(len(base), width) + 1, cell.flag("A_SIGNED"), ZERO)
    *power, negative = trimmed(resized(power, len(power) + 1, cell.flag("B_SIGNED"), ZERO))
    word = logic.power(base[:width], power)
    if negative == ZERO:
        return word
    # A negative power is 0, but for the bases 1 and -1, and x for the base 0.
    minus_one, odd = logic.all(base), [*power, negative][0]
    unit = logic.any([minus_one, logic.all([base[0], logic.negate(logic.any(base[1:]))])])
    inverse = [unit, *[logic.all([minus_one, odd])] * (width - 1)]
    return logic.choose_word(negative, word, logic.choose_word(logic.any(base), [x()] * width, inverse))
