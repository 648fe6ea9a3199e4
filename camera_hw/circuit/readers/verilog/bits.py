"""The bits of one module's signals and expressions, by Verilog's rules for width and sign.

A list of bits always has the least significant first.
"""

from collections.abc import Callable

from camera_hw.circuit.draft import ONE, UNKNOWN, ZERO, Draft, Names, Net, quoted
from camera_hw.circuit.readers.logic import Logic
from camera_hw.circuit.readers.verilog.expressions import (
    MAX_WIDTH,
    Constant,
    Expression,
    Operation,
    Reference,
)
from camera_hw.circuit.readers.verilog.modules import Declaration

_DIGITS = {"0": ZERO, "1": ONE, "x": UNKNOWN}
_IMPLICIT = Declaration(None, None, False, 0)
_BITWISE = {"&", "|", "^", "~^", "^~"}
_SHIFTS = {"<<", ">>", "<<<", ">>>"}


class Scope:
    """`spend` is told of each batch of bits before it is made, and may refuse."""

    def __init__(self, draft: Draft, signals: dict[str, Declaration], spend: Callable[[int], None]) -> None:
        self._draft, self._signals, self._spend = draft, signals, spend
        self._logic, self._names = Logic(draft), Names()
        self._nets: dict[str, list[str]] = {}
        self._measured: dict[int, tuple[int, bool]] = {}  # by id, or deep nests would take quadratic time

    def nets(self, name: str) -> list[str]:
        """The nets of a signal. The escaped name `\\a[0] ` and bit 0 of `a` get different ones."""
        if name not in self._nets:
            wishes = [name]
            if bounds := self._signals.get(name, _IMPLICIT).bounds:
                left, right = bounds
                step = 1 if left >= right else -1
                wishes = [f"{name}[{index}]" for index in range(right, left + step, step)]
            self._spend(len(wishes))
            self._nets[name] = [self._names.fresh(wish) for wish in wishes]
        return self._nets[name]

    def targets(self, node: Expression | None) -> list[str]:
        """The nets that the left side of an assignment, or an output terminal, names."""
        if isinstance(node, Reference):
            return self._selected(node)
        if isinstance(node, Operation) and node.symbol == "{" and node.times == 1:
            return [net for part in reversed(node.operands) for net in self.targets(part)]
        raise self._draft.error("only nets can be driven, but here a constant or an expression is.")

    def assigned(self, node: Expression, width: int) -> list[Net]:
        """The bits that a target of `width` bits receives."""
        own, signed = self.measure(node)
        if isinstance(node, Operation) and node.symbol in _SHIFTS:
            return self._shift(node, max(own, width), signed, keep=width)
        return self._bits(node, max(own, width), signed)[:width]

    def measure(self, node: Expression) -> tuple[int, bool]:
        """An expression's own width, and whether it is signed."""
        if isinstance(node, Constant):
            return len(node.digits), node.signed
        if isinstance(node, Reference):
            signed = self._signals.get(node.name, _IMPLICIT).signed and not node.bounds
            return len(self._selected(node)), signed
        if id(node) not in self._measured:
            self._measured[id(node)] = self._measure_operation(node)
        return self._measured[id(node)]

    def _measure_operation(self, node: Operation) -> tuple[int, bool]:
        symbol, operands = node.symbol, node.operands
        if symbol == "{":
            width = node.times * sum([self.measure(part)[0] for part in operands])
            self._draft.check_size(width, "bits in a concatenation", MAX_WIDTH)
            return width, False
        if symbol in ("$signed", "$unsigned"):
            return self.measure(operands[0])[0], symbol == "$signed"
        if symbol == "~" or symbol in _SHIFTS:
            return self.measure(operands[0])
        if symbol == "?" or (symbol in _BITWISE and len(operands) > 1):
            return self._common(operands[1:] if symbol == "?" else operands)
        return 1, False

    def _common(self, operands: tuple[Expression, ...]) -> tuple[int, bool]:
        widths, signs = zip(*[self.measure(operand) for operand in operands], strict=True)
        return max(widths), all(signs)

    def _selected(self, node: Reference) -> list[str]:
        nets = self.nets(node.name)
        if not node.bounds:
            self._spend(len(nets) - 1)
            return nets
        shown = f"{quoted(node.name)}[{':'.join(map(str, dict.fromkeys(node.bounds)))}]"
        declared = self._signals.get(node.name, _IMPLICIT).bounds
        if not declared:
            raise self._draft.error(f"{shown} selects from a net that is not declared as a vector.")
        left, right = declared
        high, low = (index - right if left >= right else right - index for index in node.bounds)
        if node.indexed:
            low, high = sorted((low, high))
        if not 0 <= low <= high < len(nets):
            raise self._draft.error(f"{shown} is outside, or runs against, its range [{left}:{right}].")
        self._spend(high - low)
        return nets[low : high + 1]

    def _bits(self, node: Expression, width: int, signed: bool) -> list[Net]:
        """Evaluate in a context: operands are widened before a bitwise operator acts, not after."""
        self._spend(width)
        bits: list[Net]
        if isinstance(node, Constant):
            bits = [_DIGITS[digit] for digit in reversed(node.digits)]
        elif isinstance(node, Reference):
            bits = [*self._selected(node)]
        elif node.symbol == "~":
            bits = [self._logic.negate(bit) for bit in self._bits(node.operands[0], width, signed)]
        elif node.symbol in _SHIFTS:
            bits = self._shift(node, width, signed, keep=width)
        elif node.symbol == "?":
            select = self._logic.any(self._alone(node.operands[0]))
            high, low = [self._bits(side, width, signed) for side in node.operands[1:]]
            bits = [self._logic.choose(select, *pair) for pair in zip(low, high, strict=True)]
        elif node.symbol in _BITWISE and len(node.operands) > 1:
            rows = [self._bits(operand, width, signed) for operand in node.operands]
            bits = [self._fold(node.symbol, list(column)) for column in zip(*rows, strict=True)]
        else:
            bits = self._self_contained(node)
        return bits + [bits[-1] if signed else ZERO] * (width - len(bits))

    def _alone(self, node: Expression) -> list[Net]:
        width, signed = self.measure(node)  # a call with * would recurse on the C stack
        return self._bits(node, width, signed)

    def _self_contained(self, node: Operation) -> list[Net]:
        """The operators whose operands take no width from their surroundings."""
        symbol, operands, logic = node.symbol, node.operands, self._logic
        if symbol == "{":
            return [bit for part in reversed(operands) for bit in self._alone(part)] * node.times
        if symbol in ("$signed", "$unsigned"):
            return self._alone(operands[0])
        if symbol in ("&&", "||"):
            return [self._fold(symbol, [logic.any(self._alone(operand)) for operand in operands])]
        if "=" in symbol:
            width, signed = self._common(operands)
            left, right = [self._bits(side, width, signed) for side in operands]
            differ = logic.any([logic.parity(pair) for pair in zip(left, right, strict=True)])
            return [differ if symbol.startswith("!") else logic.negate(differ)]
        return [self._fold("~|" if symbol == "!" else symbol, self._alone(operands[0]))]

    def _fold(self, symbol: str, bits: list[Net]) -> Net:
        logic = self._logic
        result = (
            logic.all(bits) if "&" in symbol else logic.any(bits) if "|" in symbol else logic.parity(bits)
        )
        return logic.negate(result) if "~" in symbol else result

    def _shift(self, node: Operation, width: int, signed: bool, keep: int) -> list[Net]:
        """The low `keep` bits of a barrel shifter. Yosys writes a look-up table as a shifted constant."""
        bits = self._bits(node.operands[0], width, signed)
        fill = bits[-1] if node.symbol == ">>>" and signed else ZERO
        for place, select in reversed(list(enumerate(self._alone(node.operands[1])))):
            step = min(1 << min(place, 32), width)
            if select != ZERO:
                self._spend(len(bits))
                moved = [fill] * step + bits if "<" in node.symbol else bits[step:] + [fill] * step
                pairs = zip(bits[: keep + step - 1], moved, strict=False)
                bits = [self._logic.choose(select, *pair) for pair in pairs]
        return bits[:keep]
