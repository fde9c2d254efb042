"""Sixteen numbers that a kernel handles as one.

A processor can add or compare many numbers in a single instruction. numba finds such chances in
long, simple loops, but not in a short loop over chains inside a loop over sites. So we teach it a
new type, the *vector*. `load` reads one from an array and `store` writes one. Between those, the
usual operators act on each of the sixteen *lanes*, and a plain number stands for sixteen copies.
Integers are unsigned, and wrap round. A narrower processor takes several instructions for each
operation, and gets the same answer.

This file is plumbing between numba and its compiler, LLVM. The kernels can be read without it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16

#: For annotations. A vector exists only inside a kernel.
Vector = Any

#: Declares a function for kernels by the code that it emits. Its first argument is numba's own.
intrinsic: Any = extending.intrinsic

#: LLVM's name for each operator: on integers, and on floats.
ARITHMETIC: dict[Any, Any] = {
    operator.add: ("add", "fadd"),
    operator.iadd: ("add", "fadd"),
    operator.sub: ("sub", "fsub"),
    operator.mul: ("mul", "fmul"),
    operator.and_: ("and_", None),
    operator.or_: ("or_", None),
    operator.xor: ("xor", None),
    operator.lshift: ("shl", None),
    operator.rshift: ("lshr", None),
}
COMPARISONS = {operator.lt: "<", operator.gt: ">", operator.eq: "==", operator.ne: "!="}


class _VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, LANES))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The sixteen numbers that begin at ``array[index]``: a row, if the array has two axes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=1)

    return _VectorType(array.dtype)(array, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write where `load` would read, converting to the array's type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        converted = _convert(context, builder, values[2], vector, array.dtype)
        builder.store(converted, _address(context, builder, signature, values), align=1)

    return types.none(array, index, vector), emit


@intrinsic
def vector(typing: Any, value: Any, dtype: Any) -> Any:
    """A vector of type ``dtype``, from another vector or from a plain number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _convert(context, builder, values[0], value, dtype.dtype)

    return _VectorType(dtype.dtype)(value, dtype), emit


@intrinsic
def where(typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """As in NumPy. The result has the type of ``otherwise``, which must be a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        converted = _convert(context, builder, values[1], chosen, otherwise.dtype)
        return builder.select(values[0], converted, values[2])

    return otherwise(condition, chosen, otherwise), emit


@intrinsic
def as_bits(typing: Any, condition: Any) -> Any:
    """An integer whose bit k says whether the condition holds in lane k."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.IntType(LANES))

    return types.uint16(condition), emit


@intrinsic
def first_lane(typing: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(context.cast(builder, values[0], bits, types.uint64), cgutils.true_bit)

    return types.uint64(bits), emit


@intrinsic
def add_up(typing: Any, values: Any) -> Any:
    """The sum over the lanes of a vector of floats, taken in pairs."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        terms = [builder.extract_element(arguments[0], cgutils.int32_t(k)) for k in range(LANES)]
        while half := len(terms) // 2:
            terms = [builder.fadd(a, b) for a, b in zip(terms[:half], terms[half:], strict=True)]
        return terms[0]

    return values.dtype(values), emit


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, values[0])
    index = context.cast(builder, values[1], index_kind, types.intp)
    if kind.ndim == 2:
        index = builder.mul(index, index.type(LANES))
    pointer = context.get_value_type(_VectorType(kind.dtype)).as_pointer()
    return builder.bitcast(builder.gep(array.data, [index]), pointer)


def _convert(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    """The LLVM ``value``, of numba's type ``kind``, as a vector of ``dtype``."""
    target = context.get_value_type(_VectorType(dtype))
    if not isinstance(kind, _VectorType):
        zero = cgutils.int32_t(0)
        first = builder.insert_element(
            target(None), context.cast(builder, value, kind, dtype), zero
        )
        return builder.shuffle_vector(first, first, ir.VectorType(zero.type, LANES)(None))
    if kind.dtype == dtype:
        return value
    is_wider = kind.dtype == types.boolean or dtype.bitwidth > kind.dtype.bitwidth
    if isinstance(kind.dtype, types.Float):
        return builder.fpext(value, target) if is_wider else builder.fptrunc(value, target)
    if isinstance(dtype, types.Float):
        return builder.uitofp(value, target)
    return builder.zext(value, target) if is_wider else builder.trunc(value, target)


def _define(operation: Callable[..., Any]) -> None:
    """Let an operator take a vector on its left. The right side is converted to that type."""

    @type_callable(operation)
    def result_type(typing: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            if not isinstance(left, _VectorType):
                return None
            return _VectorType(types.boolean) if operation in COMPARISONS else left

        return typer

    @lower_builtin(operation, _VectorType, types.Any)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        dtype = signature.args[0].dtype
        is_float = isinstance(dtype, types.Float)
        left = values[0]
        right = _convert(context, builder, values[1], signature.args[1], dtype)
        if operation in COMPARISONS:
            compare = builder.fcmp_ordered if is_float else builder.icmp_unsigned
            return compare(COMPARISONS[operation], left, right)
        return getattr(builder, ARITHMETIC[operation][is_float])(left, right)


for _operation in (*ARITHMETIC, *COMPARISONS):
    _define(_operation)
