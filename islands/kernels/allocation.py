"""`np.empty`, `np.zeros`, `np.ones` and `np.full` inside a kernel.

numba writes them in Python, and every process would compile them for each dtype and number of axes that it meets.
These emit their few instructions directly.
"""

from typing import Any

import numpy as np
from numba.core import cgutils, ir, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import lower_builtin, type_callable
from numba.np.arrayobj import populate_array

_ALIGNMENT = 32


def _type(shape: Any, dtype: Any) -> Any:
    axes: Any = shape if isinstance(shape, types.BaseTuple) else [shape]
    return (
        types.Array(dtype, len(axes), "C") if all(isinstance(axis, types.Integer) for axis in axes) else None
    )


def _allocate(context: Any, builder: Any, signature: Any, values: Any, filler: Any) -> Any:
    """`filler` is a value of the array's dtype, or None."""
    kind, given = signature.return_type, signature.args[0]
    is_tuple = isinstance(given, types.BaseTuple)
    axes = (
        zip(cgutils.unpack_tuple(builder, values[0]), given, strict=True)
        if is_tuple
        else [(values[0], given)]
    )
    shape = [context.cast(builder, size, axis, types.intp) for size, axis in axes]
    element = context.get_data_type(kind.dtype)
    itemsize = context.get_constant(types.intp, context.get_abi_sizeof(element))
    strides, invalid = [itemsize], cgutils.false_bit
    for size in reversed(shape):
        product = builder.smul_with_overflow(strides[0], size)
        strides.insert(0, builder.extract_value(product, 0))
        invalid = builder.or_(
            invalid, builder.or_(builder.extract_value(product, 1), cgutils.is_neg_int(builder, size))
        )
    with builder.if_then(invalid, likely=False):
        context.call_conv.return_user_exc(builder, ValueError, ("An array's size is negative or too large.",))
    memory = context.nrt.meminfo_alloc_aligned(builder, strides[0], _ALIGNMENT)
    data = builder.bitcast(context.nrt.meminfo_data(builder, memory), element.as_pointer())
    array = context.make_array(kind)(context, builder)
    populate_array(array, data=data, shape=shape, strides=strides[1:], itemsize=itemsize, meminfo=memory)
    if filler is not None:
        with cgutils.for_range(builder, array.nitems) as loop:
            context.pack_value(builder, kind.dtype, filler, builder.gep(data, [loop.index]))
    return array._getvalue()


def _filled_with(number: int | None) -> Any:
    def function() -> None:
        """Only its identity counts."""

    def typer(shape: Any, dtype: Any = None) -> Any:
        return _type(shape, types.float64 if dtype is None else dtype.dtype)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        filler = None if number is None else context.get_constant(signature.return_type.dtype, number)
        return _allocate(context, builder, signature, values, filler)

    type_callable(function)(lambda _: typer)
    lower_builtin(function, types.VarArg(types.Any))(build)
    return function


def _full() -> None:
    """Only its identity counts."""


@type_callable(_full)
def _type_full(_: Any) -> Any:
    return lambda shape, value, dtype=None: _type(
        shape, types.unliteral(value) if dtype is None else dtype.dtype
    )


@lower_builtin(_full, types.VarArg(types.Any))
def _build_full(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    filler = context.cast(builder, values[1], signature.args[1], signature.return_type.dtype)
    return _allocate(context, builder, signature, values, filler)


_OWN = {"empty": _filled_with(None), "zeros": _filled_with(0), "ones": _filled_with(1), "full": _full}


@register_pass(mutates_CFG=False, analysis_only=False)
class OwnAllocation(FunctionPass):
    _name = "own_allocation"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        steps = [step for block in state.func_ir.blocks.values() for step in block.find_insts(ir.Assign)]
        numpy = {
            step.target.name for step in steps if isinstance(step.value, ir.Global) and step.value.value is np
        }
        for step in steps:
            value = step.value
            if (
                isinstance(value, ir.Expr)
                and value.op == "getattr"
                and value.attr in _OWN
                and value.value.name in numpy
            ):
                step.value = ir.Global(value.attr, _OWN[value.attr], step.loc)
        return True
