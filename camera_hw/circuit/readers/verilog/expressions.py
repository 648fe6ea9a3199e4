"""Verilog expressions, parsed into trees with the precedence of IEEE 1364."""

import operator
import re
from typing import NamedTuple

from camera_hw.circuit.draft import quoted
from camera_hw.circuit.readers.verilog.tokens import Tokens
from camera_hw.errors import warn

MAX_NESTING = 10_000
MAX_WIDTH = 1 << 16

_LEVELS = (
    "||",
    "&&",
    "|",
    "^ ~^ ^~",
    "&",
    "== != === !==",
    "< <= > >=",
    "<< >> <<< >>>",
    "+ -",
    "* / %",
    "**",
)
_RANKS = {symbol: rank for rank, level in enumerate(_LEVELS, 1) for symbol in level.split()}
_ASSOCIATIVE = {"||", "&&", "|", "^", "&"}
_UNARY = {"~", "!", "&", "|", "^", "~&", "~|", "~^", "^~"}
_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
}
_NUMBER = re.compile(r"(?:([0-9]{1,9})?'(s?)([bodh]))?([0-9a-z?]+)")
_DIGIT_BITS = {"b": 1, "o": 3, "h": 4}


class Constant(NamedTuple):
    digits: str  # of 0, 1 and x, the most significant first
    signed: bool
    depth: int = 0


class Reference(NamedTuple):
    """A signal, or its bits `[left:right]`. With `indexed`, those bits in the signal's own direction."""

    name: str
    bounds: tuple[int, int] | None = None
    indexed: bool = False
    depth: int = 0


class Operation(NamedTuple):
    """`symbol` is an operator, "?", "{", "$signed" or "$unsigned". A "{" is repeated `times`."""

    symbol: str
    operands: tuple["Expression", ...]
    depth: int
    times: int = 1


Expression = Constant | Reference | Operation


class Expressions:
    """The expression parser of one module, which knows that module's parameters."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self.parameters: dict[str, Constant] = {}
        self.nets: set[str] = set()  # the other names that have been read

    def parse(self, least: int = 0, depth: int = 0) -> Expression:
        """An expression whose operators all bind tighter than rank `least`."""
        tokens = self._tokens
        left = self._operand(depth + 1)
        while (rank := _RANKS.get(tokens.next, 0)) > least:
            symbol = tokens.take()
            operands = [left, self.parse(rank, depth + 1)]
            while symbol in _ASSOCIATIVE and tokens.accept(symbol):
                operands.append(self.parse(rank, depth + 1))
            if symbol in (*_ARITHMETIC, "**", "<", "<=", ">", ">="):
                left = self._arithmetic(symbol, *operands)
            else:
                left = self._operation(symbol, operands)
        if not least and tokens.accept("?"):
            high = self.parse(0, depth + 1)
            tokens.expect(":")
            left = self._operation("?", [left, high, self.parse(0, depth + 1)])
        return left

    def bounds(self) -> tuple[int, int] | None:
        """The range of a declaration, if one follows."""
        if not self._tokens.accept("["):
            return None
        left = self._index()
        self._tokens.expect(":")
        right = self._index()
        self._tokens.expect("]")
        self._check_width(abs(left - right) + 1)
        return left, right

    def _operand(self, depth: int) -> Expression:
        tokens = self._tokens
        self._check_depth(depth)
        if tokens.at_name():
            return self._reference(tokens.name(), depth)
        if tokens.next in _UNARY:
            return self._operation(tokens.take(), [self._operand(depth + 1)])
        if tokens.next in ("(", "$signed", "$unsigned"):
            cast = tokens.take() if tokens.next != "(" else None
            tokens.expect("(")
            inner = self.parse(0, depth)
            tokens.expect(")")
            return self._operation(cast, [inner]) if cast else inner
        if tokens.accept("{"):
            return self._concatenation(depth)
        if tokens.next and tokens.next[0] in "0123456789'":
            return self._number()
        if tokens.next in ("+", "-") or tokens.next.startswith("$"):
            raise tokens.unsupported(quoted(tokens.next))
        raise tokens.unexpected("an expression")

    def _reference(self, name: str, depth: int) -> Expression:
        tokens = self._tokens
        if tokens.next == "(" or (tokens.next == "[" and name in self.parameters):
            raise tokens.unsupported(f"the function call or parameter select {quoted(name + tokens.next)}")
        if name in self.parameters:
            return self.parameters[name]
        self.nets.add(name)
        if not tokens.accept("["):
            return Reference(name)
        left = right = self._index(depth)
        separator = tokens.take() if tokens.next in (":", "+:", "-:") else None
        if separator == ":":
            right = self._index(depth)
        elif separator:
            width = self._check_width(self._index(depth))
            right = left + width - 1 if separator == "+:" else left - width + 1
        tokens.expect("]")
        return Reference(name, (left, right), indexed=separator != ":")

    def _concatenation(self, depth: int) -> Expression:
        tokens = self._tokens
        parts, times = [self.parse(0, depth + 1)], 1
        if tokens.accept("{"):
            if not (times := self._integer(parts[0])):
                raise tokens.unsupported("a replication of no copies")
            self._check_width(times)
            parts = [self._concatenation(depth + 1)]
        else:
            while tokens.accept(","):
                parts.append(self.parse(0, depth + 1))
        tokens.expect("}")
        return self._operation("{", parts, times)

    def _number(self) -> Constant:
        text = self._tokens.next
        if text == "'" or "." in text:
            raise self._tokens.unsupported("a real number, or a constant such as '1")
        match = _NUMBER.fullmatch(re.sub(r"[\s_]", "", text.lower()))
        try:
            if not match:
                raise ValueError(text)
            size, sign, base, digits = match.groups()
            bits = _binary(base or "d", digits)
        except ValueError:
            raise self._tokens.error(f"cannot read the number {quoted(text)}. Write it as 4'b0110.") from None
        signed = bool(sign) or not base
        if not size and len(bits.lstrip("0")) > 32 - signed:  # tools disagree on what these mean
            raise self._tokens.error(f"{quoted(text)} is too large for a number with no size. Give it one.")
        width = self._check_width(int(size or 32))
        if "1" in bits[:-width]:
            warn(str(self._tokens.error(f"{quoted(text)} does not fit its size, so its top bits are lost.")))
        self._tokens.take()
        return Constant(bits.rjust(width, "x" if bits[0] == "x" else "0")[-width:], signed)

    def _index(self, depth: int = 0) -> int:
        if self._tokens.accept("-"):
            value = self._operand(depth + 1)
            if isinstance(value, Constant) and not (value.signed and value.digits[0] == "0"):
                raise self._tokens.unsupported("minus an unsigned or negative number")  # which wraps round
            return -self._integer(value)
        return self._integer(self.parse(0, depth + 1))

    def _integer(self, value: Expression) -> int:
        if not isinstance(value, Constant) or "x" in value.digits or len(value.digits.lstrip("0")) > 32:
            raise self._tokens.unsupported("an index or a count that is not a plain number")
        return int(value.digits, 2) - ((value.signed and value.digits[0] == "1") << len(value.digits))

    def _arithmetic(self, symbol: str, left: Expression, right: Expression) -> Constant:
        """Sums such as WIDTH - 1, only where Verilog's 32-bit rules agree with plain arithmetic."""
        constants = [side for side in (left, right) if isinstance(side, Constant)]
        if symbol in _ARITHMETIC and len(constants) == 2 and max(len(c.digits) for c in constants) == 32:
            a, b = self._integer(left), self._integer(right)
            if (
                min(a, b) >= 0
                and (b or symbol in "+-*")
                and 0 <= (value := _ARITHMETIC[symbol](a, b)) < 1 << 31
            ):
                return Constant(f"{value:032b}", all(c.signed for c in constants))
        raise self._tokens.unsupported(f"arithmetic ('{symbol}')")

    def _operation(self, symbol: str, operands: list[Expression], times: int = 1) -> Operation:
        depth = 1 + max(operand.depth for operand in operands)
        self._check_depth(depth)
        return Operation(symbol, tuple(operands), depth, times)

    def _check_depth(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise self._tokens.error(
                f"this expression is nested beyond the limit of {MAX_NESTING:,} levels. Split it with wires."
            )

    def _check_width(self, width: int) -> int:
        if not 1 <= width <= MAX_WIDTH:
            raise self._tokens.error(f"a width of {width} is outside the limits of 1 to {MAX_WIDTH} bits.")
        return width


def _binary(base: str, digits: str) -> str:
    if base == "d":
        return "x" if digits in ("x", "z", "?") else f"{int(digits):b}"
    step = _DIGIT_BITS[base]
    return "".join("x" * step if digit in "xz?" else f"{int(digit, 1 << step):0{step}b}" for digit in digits)
