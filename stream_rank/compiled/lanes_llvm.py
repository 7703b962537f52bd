"""The machine instructions of the operations in `lanes`. Importing this tells numba of them."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from stream_rank.compiled import lanes
from stream_rank.compiled.lanes import LANES

Emitter = Callable[..., Any]

_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any, element: Any) -> None:
        super().__init__(name=f"Lanes({number})")
        self.number, self.vector = number, ir.VectorType(element, LANES)


_SINGLE = _LanesType(types.float32, ir.FloatType())
_DOUBLE = _LanesType(types.float64, ir.DoubleType())
_OF_NUMBER = {types.float32: _SINGLE, types.float64: _DOUBLE}
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, LANES)(order))


def _converted(context: Any, builder: Any, value: Any, kind: Any, wanted: _LanesType) -> Any:
    """Lanes in the wanted precision, from other lanes or from a number for them all."""
    if kind == wanted:
        return value
    if isinstance(kind, _LanesType):
        return (builder.fpext if wanted == _DOUBLE else builder.fptrunc)(value, wanted.vector)
    number = context.cast(builder, value, kind, types.float64)
    number = context.cast(builder, number, types.float64, wanted.number)
    first = builder.insert_element(wanted.vector(None), number, _INDEX(0))
    return _shuffled(builder, first, [0] * LANES)


def _operator(function: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return next((kind for kind in (_DOUBLE, _SINGLE) if kind in (left, right)), None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (
            _converted(context, builder, value, kind, signature.return_type)
            for value, kind in zip(values, signature.args, strict=True)
        )
        return instruction(builder, left, right)

    type_callable(function)(lambda context: typer)
    for kinds in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(function, *kinds)(lower)


_operator(operator.add, ir.IRBuilder.fadd)
_operator(operator.sub, ir.IRBuilder.fsub)
_operator(operator.mul, ir.IRBuilder.fmul)
_operator(operator.truediv, ir.IRBuilder.fdiv)


def _implements(function: Any) -> Callable[[Emitter], None]:
    """The decorated function takes the arguments' types, and gives a signature and an emitter."""

    def register(typer: Emitter) -> None:
        operation, context = intrinsic(typer), cpu_target.typing_context
        context.refresh()
        function._numba_type_ = context.resolve_value_type(operation)

    return register


def _address(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(data, _OF_NUMBER[kind.dtype].vector.as_pointer())


def _pick(builder: Any, comparison: str, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, x, y), x, y)


@_implements(lanes.load)
def _load(typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values[0]), align=4)

    return _OF_NUMBER[array.dtype](array), emit


@_implements(lanes.store)
def _store(typing: Any, array: Any, given: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _converted(context, builder, values[1], given, _OF_NUMBER[array.dtype])
        builder.store(vector, _address(context, builder, array, values[0]), align=4)

    return types.void(array, given), emit


def _conversion(wanted: _LanesType) -> Emitter:
    def convert(typing: Any, given: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _converted(context, builder, values[0], given, wanted)

        return wanted(given), emit

    return convert


_implements(lanes.single)(_conversion(_SINGLE))
_implements(lanes.repeat)(_conversion(_DOUBLE))


@_implements(lanes.lane)
def _lane(typing: Any, given: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.cast(builder, builder.extract_element(*values), given.number, types.float64)

    return types.float64(given, types.int64), emit


@_implements(lanes.total)
def _total(typing: Any, given: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for half in 4, 2, 1:
            partner = _shuffled(builder, vector, [k ^ half for k in range(LANES)])
            vector = builder.fadd(vector, partner)
        first = builder.extract_element(vector, _INDEX(0))
        return context.cast(builder, first, given.number, types.float64)

    return types.float64(given), emit


@_implements(lanes.clip)
def _clip(typing: Any, given: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        high = _converted(context, builder, values[1], types.float64, given)
        return _pick(builder, ">", _pick(builder, "<", values[0], high), builder.fneg(high))

    return given(given, types.float64), emit


@_implements(lanes.at_least)
def _at_least(typing: Any, given: Any, floor: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        low = _converted(context, builder, values[1], types.float64, given)
        return _pick(builder, ">", values[0], low)

    return given(given, types.float64), emit


@_implements(lanes.sqrt)
def _sqrt(typing: Any, given: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(given.vector, [given.vector])
        name = f"llvm.sqrt.v{LANES}f{given.number.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return given(given), emit


@_implements(lanes.signs)
def _signs(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, vector = builder.trunc(values[0], ir.IntType(LANES)), _DOUBLE.vector
        chosen = builder.bitcast(byte, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(chosen, vector([1.0] * LANES), vector([-1.0] * LANES))

    return _DOUBLE(types.int64), emit


@_implements(lanes.power_of_two)
def _power_of_two(typing: Any, rounded: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.VectorType(ir.IntType(32), LANES)
        exponent = builder.add(builder.bitcast(values[0], bits), bits([127] * LANES))
        return builder.bitcast(builder.shl(exponent, bits([23] * LANES)), _SINGLE.vector)

    return _SINGLE(_SINGLE), emit


@_implements(lanes.prefetch)
def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        start = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        last = context.get_abi_sizeof(context.get_data_type(array.dtype)) - 1
        for offset in [*range(0, last, 64), last]:
            builder.call(hint, [builder.gep(start, [_INDEX(offset)]), *map(_INDEX, (0, 3, 1))])

    return types.void(array, types.int64), emit
