"""SIMD vectors of 64-bit words, and bit tricks, for compiled code. LLVM lowers them for any CPU."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_WORD = ir.IntType(64)
_INDEX = ir.IntType(32)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"carefulsync.Vector{lanes}")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(_WORD, vector.lanes))


register_model(VectorType)(_VectorModel)


def _operation(result: Any, arity: int, emit: Callable[..., Any]) -> Callable[..., Any]:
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
    operation: Callable[..., Any] = intrinsic(by_arity[arity - 1])
    return operation


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _address(builder: Any, data: Any, offset: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _loader(lanes: int) -> Callable[..., Any]:
    vector = ir.VectorType(_WORD, lanes)
    return _operation(
        VectorType(lanes), 2, lambda b, data, at: b.load(_address(b, data, at, vector), align=8)
    )


def _splat(builder: Any, word: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), word, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, vector.count)(None))


def _reduce(builder: Any, how: str, vector: Any) -> Any:
    return _call(builder, f"llvm.vector.reduce.{how}.v{vector.type.count}i64", _WORD, vector)


def _count_bits(builder: Any, vector: Any) -> Any:
    counts = _call(builder, f"llvm.ctpop.v{vector.type.count}i64", vector.type, vector)
    return _reduce(builder, "add", counts)


def _has(builder: Any, data: Any, row: Any, state: Any) -> Any:
    word = builder.load(builder.gep(data, [builder.add(row, builder.lshr(state, _WORD(6)))]))
    return builder.and_(builder.lshr(word, builder.and_(state, _WORD(63))), _WORD(1))


def _byte(builder: Any, data: Any, offset: Any) -> Any:
    address = builder.gep(builder.bitcast(data, ir.IntType(8).as_pointer()), [offset])
    return builder.zext(builder.load(address), _WORD)


def _get(builder: Any, data: Any, offset: Any) -> Any:
    value = builder.load(builder.gep(data, [offset]))
    # Bytes are unsigned, and the wider elements signed.
    return (builder.zext if value.type.width == 8 else builder.sext)(value, _WORD)


def _bytes_below(builder: Any, data: Any, offset: Any, bound: Any) -> Any:
    vector = ir.VectorType(ir.IntType(8), 64)
    values = builder.load(_address(builder, data, offset, vector), align=1)
    bounds = _splat(builder, builder.trunc(bound, vector.element), vector)
    return builder.bitcast(builder.icmp_unsigned("<", values, bounds), _WORD)


def _prefetch(builder: Any, data: Any, offset: Any) -> None:
    address = builder.bitcast(builder.gep(data, [offset]), ir.IntType(8).as_pointer())
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INDEX(0), _INDEX(3), _INDEX(1))


#: ``load4(array, offset)``: four words. `load8` gives eight, and `store` writes either.
load4, load8 = _loader(4), _loader(8)
store = _operation(
    types.void, 3, lambda b, data, at, v: b.store(v, _address(b, data, at, v.type), align=8)
)
both = _operation(None, 2, lambda b, x, y: b.and_(x, y))
either = _operation(None, 2, lambda b, x, y: b.or_(x, y))
differ = _operation(None, 2, lambda b, x, y: b.xor(x, y))
inverted = _operation(None, 1, lambda b, x: b.not_(x))
without = _operation(None, 2, lambda b, x, y: b.and_(x, b.not_(y)))
#: These three apply one number to every word of a vector.
masked = _operation(None, 2, lambda b, x, word: b.and_(x, _splat(b, word, x.type)))
shifted_up = _operation(None, 2, lambda b, x, by: b.shl(x, _splat(b, by, x.type)))
shifted_down = _operation(None, 2, lambda b, x, by: b.lshr(x, _splat(b, by, x.type)))
is_empty = _operation(
    types.boolean, 1, lambda b, x: b.icmp_unsigned("==", _reduce(b, "or", x), _WORD(0))
)
is_full = _operation(
    types.boolean, 1, lambda b, x: b.icmp_unsigned("==", _reduce(b, "and", x), _WORD(-1))
)
count_bits = _operation(types.int64, 1, _count_bits)
#: A bit for each word of a vector that is not 0.
lanes_in_use = _operation(
    types.int64,
    1,
    lambda b, x: b.zext(
        b.bitcast(b.icmp_unsigned("!=", x, x.type(None)), ir.IntType(x.type.count)), _WORD
    ),
)
lane = _operation(types.uint64, 2, lambda b, x, index: b.extract_element(x, index))

#: On single words. `lowest_bit` of 0 is 64.
word_bits = _operation(types.int64, 1, lambda b, x: b.ctpop(x))
lowest_bit = _operation(types.int64, 1, lambda b, x: b.cttz(x, ir.IntType(1)(0)))
without_lowest = _operation(types.uint64, 1, lambda b, x: b.and_(x, b.sub(x, _WORD(1))))
bit = _operation(types.uint64, 1, lambda b, x: b.shl(_WORD(1), b.and_(x, _WORD(63))))

#: ``has(sets, offset, state)`` is 1 if the set at that offset holds the state, and else 0.
has = _operation(types.int64, 3, _has)
#: ``byte(sets, offset)`` counts its offset in bytes.
byte = _operation(types.int64, 2, _byte)
#: ``bytes_below(bytes, offset, bound)`` has a bit for each of 64 bytes that is below the bound.
bytes_below = _operation(types.int64, 3, _bytes_below)
#: Array access without numba's handling of negative indices, which inner loops cannot afford.
get = _operation(types.int64, 2, _get)
put = _operation(
    types.void, 3, lambda b, data, at, x: b.store(b.trunc(x, data.type.pointee), b.gep(data, [at]))
)
prefetch = _operation(types.void, 2, _prefetch)
