"""SIMD vectors of 64-bit words, for compiled code. LLVM lowers them for any CPU."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from .bits import INDEX, WORD, call, operation


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"carefulsync.Vector{lanes}")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(WORD, vector.lanes))


register_model(VectorType)(_VectorModel)


def _address(builder: Any, data: Any, offset: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _loader(lanes: int) -> Callable[..., Any]:
    vector = ir.VectorType(WORD, lanes)
    return operation(
        VectorType(lanes), 2, lambda b, data, at: b.load(_address(b, data, at, vector), align=8)
    )


def _splat(builder: Any, word: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), word, INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INDEX, vector.count)(None))


def _reduce(builder: Any, how: str, vector: Any) -> Any:
    return call(builder, f"llvm.vector.reduce.{how}.v{vector.type.count}i64", WORD, vector)


def _count_bits(builder: Any, vector: Any) -> Any:
    counts = call(builder, f"llvm.ctpop.v{vector.type.count}i64", vector.type, vector)
    return _reduce(builder, "add", counts)


def _bytes_below(builder: Any, data: Any, offset: Any, bound: Any) -> Any:
    vector = ir.VectorType(ir.IntType(8), 64)
    values = builder.load(_address(builder, data, offset, vector), align=1)
    bounds = _splat(builder, builder.trunc(bound, vector.element), vector)
    return builder.bitcast(builder.icmp_unsigned("<", values, bounds), WORD)


#: ``load4(array, offset)``: four words. `load8` gives eight, and `store` writes either.
load4, load8 = _loader(4), _loader(8)
store = operation(
    types.void, 3, lambda b, data, at, v: b.store(v, _address(b, data, at, v.type), align=8)
)
both = operation(None, 2, lambda b, x, y: b.and_(x, y))
either = operation(None, 2, lambda b, x, y: b.or_(x, y))
differ = operation(None, 2, lambda b, x, y: b.xor(x, y))
inverted = operation(None, 1, lambda b, x: b.not_(x))
without = operation(None, 2, lambda b, x, y: b.and_(x, b.not_(y)))
#: These three apply one number to every word of a vector.
masked = operation(None, 2, lambda b, x, word: b.and_(x, _splat(b, word, x.type)))
shifted_up = operation(None, 2, lambda b, x, by: b.shl(x, _splat(b, by, x.type)))
shifted_down = operation(None, 2, lambda b, x, by: b.lshr(x, _splat(b, by, x.type)))
is_empty = operation(
    types.boolean, 1, lambda b, x: b.icmp_unsigned("==", _reduce(b, "or", x), WORD(0))
)
is_full = operation(
    types.boolean, 1, lambda b, x: b.icmp_unsigned("==", _reduce(b, "and", x), WORD(-1))
)
count_bits = operation(types.int64, 1, _count_bits)
#: A bit for each word of a vector that is not 0.
lanes_in_use = operation(
    types.int64,
    1,
    lambda b, x: b.zext(
        b.bitcast(b.icmp_unsigned("!=", x, x.type(None)), ir.IntType(x.type.count)), WORD
    ),
)
lane = operation(types.uint64, 2, lambda b, x, index: b.extract_element(x, index))

#: ``bytes_below(bytes, offset, bound)`` has a bit for each of 64 bytes that is below the bound.
bytes_below = operation(types.int64, 3, _bytes_below)
