"""A numba type of 16 single-precision lanes, which LLVM maps to whatever vector registers the CPU has.

Numba's own vectoriser gives up on rows that are reached through an index. Every function here works
only inside a kernel.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

# Numba's own annotations miss that it supplies an intrinsic's first argument.
intrinsic: Callable[[Any], Any] = extending.intrinsic

LANE_ATOMS = 4
LANES = 1 << LANE_ATOMS

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The values as vectors, with each number repeated in every lane."""

    def repeated(kind: Any, value: Any) -> Any:
        number = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INDICES(None))

    return [v if kind == _lanes else repeated(kind, v) for kind, v in zip(kinds, values, strict=True)]


def _arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda context: lambda a, b: _lanes if _lanes in (a, b) else None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _vectors(context, builder, signature.args, values)
        return getattr(builder, instruction)(a, b, flags=("contract",))

    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *kinds)(lower)


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if hasattr(context, "make_array"):
        start = context.make_array(signature.args[0])(context, builder, values[0]).data
    else:  # the way of numba's guide to extensions
        from numba.core.cgutils import create_struct_proxy

        start = create_struct_proxy(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [row])


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """One row of a contiguous float32 array of shape (rows, 16)."""
    return _lanes(array, row), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, row, value), lower


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """A number in every lane."""
    return _lanes(number), lambda context, builder, sig, values: _vectors(context, builder, sig.args, values)[
        0
    ]


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes whose bit is set in the integer `mask`, and `other` in the rest."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = context.cast(builder, values[0], signature.args[0], types.uint16)
        flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(flags, *_vectors(context, builder, signature.args[1:], values[1:]))

    return _lanes(mask, chosen, other), lower


@intrinsic
def at_most(typing: Any, value: Any, limit: Any) -> Any:
    """The mask of the lanes in which `value` does not exceed `limit`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.fcmp_ordered("<=", *_vectors(context, builder, signature.args, values))
        return builder.bitcast(flags, ir.IntType(LANES))

    return types.uint16(value, limit), lower


@intrinsic
def larger(typing: Any, first: Any, second: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _vectors(context, builder, signature.args, values)
        return builder.select(builder.fcmp_ordered(">", a, b), a, b)

    return _lanes(first, second), lower


@intrinsic
def flipped(typing: Any, value: Any, bits: Any) -> Any:
    """Swap each lane k with lane k XOR `bits`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, pattern = values
        # A shuffle takes constant indices only. Where `bits` is a constant too, the unused ones fold away.
        for bit in (1 << atom for atom in range(LANE_ATOMS)):
            swapped = builder.shuffle_vector(vector, vector, _INDICES([k ^ bit for k in range(LANES)]))
            wanted = builder.icmp_unsigned("!=", builder.and_(pattern, pattern.type(bit)), pattern.type(0))
            vector = builder.select(wanted, swapped, vector)
        return vector

    return _lanes(value, bits), lower


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The index of the lowest set bit of a non-zero int64."""
    return types.int64(types.int64), lambda context, builder, sig, values: builder.cttz(
        values[0], ir.IntType(1)(1)
    )


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = values
        for bit in (8, 4, 2, 1):
            swapped = builder.shuffle_vector(vector, vector, _INDICES([k ^ bit for k in range(LANES)]))
            vector = builder.fadd(vector, swapped)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float32(value), lower
