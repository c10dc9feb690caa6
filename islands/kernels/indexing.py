"""Reading and writing one element of a contiguous array, in a third of the instructions that numba emits for it.

Kernels consist mostly of that, and the time to compile one grows with its instructions before they are optimized.
"""

from typing import Any

from numba.core import types

from islands.kernels.loops import LoopLower, is_scalar

_DATA, _SHAPE = 4, 5  # among the fields of an array


class IndexingLower(LoopLower):
    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op == "getattr" and expr.attr == "shape" and self._is_array(expr.value):
            return self.builder.extract_value(self.loadvar(expr.value.name), _SHAPE)
        is_len = expr.op == "call" and getattr(self.typeof(expr.func.name), "typing_key", None) is len
        if is_len and self._is_array(expr.args[0]):
            return self.builder.extract_value(self.loadvar(expr.args[0].name), [_SHAPE, 0])
        return super().lower_expr(resty, expr)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._element(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        dtype = self.typeof(value.name).dtype
        return self.context.cast(
            self.builder, self.context.unpack_value(self.builder, dtype, pointer), dtype, resty
        )

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        given = self.typeof(value_var.name)
        if not is_scalar(given) or (pointer := self._element(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        dtype = self.typeof(target_var.name).dtype
        value = self.context.cast(self.builder, self.loadvar(value_var.name), given, dtype)
        return self.context.pack_value(self.builder, dtype, value, pointer)

    def _element(self, array: Any, index: Any) -> Any:
        """Its address, or None where numba's general code is needed."""
        context, builder = self.context, self.builder
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        axes = list(index_kind) if is_tuple else [index_kind]
        is_plain = type(kind) is types.Array and kind.layout == "C" and kind.aligned and is_scalar(kind.dtype)
        if not is_plain or context.enable_boundscheck or not 0 < len(axes) == kind.ndim:
            return None
        if not all(isinstance(axis, types.Integer) for axis in axes):
            return None
        given = self.loadvar(index.name)
        places = [builder.extract_value(given, k) for k in range(len(axes))] if is_tuple else [given]
        return address(context, builder, self.loadvar(array.name), places, axes, from_the_end=True)

    def _is_array(self, variable: Any) -> bool:
        return type(kind := self.typeof(variable.name)) is types.Array and kind.ndim > 0


def address(context: Any, builder: Any, array: Any, places: Any, kinds: Any, *, from_the_end: bool) -> Any:
    """Of an element of a contiguous array. With `from_the_end`, a place may be negative."""
    offset = None
    for k, (given, kind) in enumerate(zip(places, kinds, strict=True)):
        place = context.cast(builder, given, kind, types.intp)
        wraps = from_the_end and kind.signed
        size = builder.extract_value(array, [_SHAPE, k]) if k or wraps else None
        if wraps:
            place = builder.select(
                builder.icmp_signed("<", place, place.type(0)), builder.add(place, size), place
            )
        offset = place if offset is None else builder.add(builder.mul(offset, size), place)
    return builder.gep(builder.extract_value(array, _DATA), [offset])
