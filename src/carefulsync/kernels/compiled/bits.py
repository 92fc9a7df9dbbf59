"""Bit tricks on 64-bit words, and quick access to arrays, for compiled code.

The pointers here and in `vectors` are typed, which llvmlite means to drop. Its opaque pointers need
a later numba than 0.60, the oldest that we allow.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORD = ir.IntType(64)
INDEX = ir.IntType(32)


def operation(result: Any, arity: int, emit: Callable[..., Any]) -> Callable[..., Any]:
    """An intrinsic. Arrays reach `emit` as pointers, and a result of None means "as the first"."""

    def typed(*given: Any) -> Any:
        arguments = [types.int64 if isinstance(t, types.Integer) else t for t in given]

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            operands = [
                context.make_array(t)(context, builder, v).data if isinstance(t, types.Array) else v
                for t, v in zip(arguments, values, strict=True)
            ]
            emitted = emit(builder, *operands)
            return context.get_dummy_value() if result is types.void else emitted

        return (result or arguments[0])(*arguments), generate

    # numba reads the number of arguments from the function's signature.
    by_arity: list[Callable[..., Any]] = [
        lambda _, a: typed(a),
        lambda _, a, b: typed(a, b),
        lambda _, a, b, c: typed(a, b, c),
    ]
    return cast(Callable[..., Any], intrinsic(by_arity[arity - 1]))


def call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _has(builder: Any, data: Any, row: Any, state: Any) -> Any:
    word = builder.load(builder.gep(data, [builder.add(row, builder.lshr(state, WORD(6)))]))
    return builder.and_(builder.lshr(word, builder.and_(state, WORD(63))), WORD(1))


def _byte(builder: Any, data: Any, offset: Any) -> Any:
    address = builder.gep(builder.bitcast(data, ir.IntType(8).as_pointer()), [offset])
    return builder.zext(builder.load(address), WORD)


def _get(builder: Any, data: Any, offset: Any) -> Any:
    value = builder.load(builder.gep(data, [offset]))
    # Bytes are unsigned, and the wider elements signed.
    return (builder.zext if value.type.width == 8 else builder.sext)(value, WORD)


def _prefetch(builder: Any, data: Any, offset: Any) -> None:
    address = builder.bitcast(builder.gep(data, [offset]), ir.IntType(8).as_pointer())
    call(builder, "llvm.prefetch.p0", ir.VoidType(), address, INDEX(0), INDEX(3), INDEX(1))


#: `lowest_bit` of 0 is 64.
word_bits = operation(types.int64, 1, lambda b, x: b.ctpop(x))
lowest_bit = operation(types.int64, 1, lambda b, x: b.cttz(x, ir.IntType(1)(0)))
without_lowest = operation(types.uint64, 1, lambda b, x: b.and_(x, b.sub(x, WORD(1))))
bit = operation(types.uint64, 1, lambda b, x: b.shl(WORD(1), b.and_(x, WORD(63))))

#: ``has(sets, offset, state)`` is 1 if the set at that offset holds the state, and else 0.
has = operation(types.int64, 3, _has)
#: ``byte(sets, offset)`` counts its offset in bytes.
byte = operation(types.int64, 2, _byte)
#: Array access without numba's handling of negative indices, which inner loops cannot afford.
get = operation(types.int64, 2, _get)
put = operation(
    types.void, 3, lambda b, data, at, x: b.store(b.trunc(x, data.type.pointee), b.gep(data, [at]))
)
prefetch = operation(types.void, 2, _prefetch)
