"""Decimal arithmetic for device grids, where a float such as 0.1 + 0.2 would be refused."""

from decimal import ROUND_HALF_EVEN, Decimal


def exact(number: float | str | Decimal) -> Decimal:
    """The decimal that a number prints as, not its binary expansion."""
    return Decimal(str(number))


def snap(number: float | Decimal, grid: float | Decimal, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """A multiple of `grid`: the nearest, unless another rounding mode is given."""
    return (exact(number) / exact(grid)).to_integral_value(rounding) * exact(grid) + 0


def plain(number: Decimal) -> str:
    """A decimal with no exponent, trailing zeros or negative zero."""
    return f"{number.normalize():f}" if number else "0"
