"""Reading and writing one element of a contiguous array, in a third of the instructions that numba emits for it.

Kernels consist mostly of that, and the time to compile one grows with its instructions before they are optimized.
"""

from typing import Any

from numba.core import types
from numba.core.lowering import Lower


class IndexingLower(Lower):
    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._element(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        dtype = self.typeof(value.name).dtype
        return self.context.cast(
            self.builder, self.context.unpack_value(self.builder, dtype, pointer), dtype, resty
        )

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        given = self.typeof(value_var.name)
        if not _is_scalar(given) or (pointer := self._element(target_var, index_var)) is None:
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
        is_plain = (
            type(kind) is types.Array and kind.layout == "C" and kind.aligned and _is_scalar(kind.dtype)
        )
        if not is_plain or context.enable_boundscheck or not 0 < len(axes) == kind.ndim:
            return None
        if not all(isinstance(axis, types.Integer) for axis in axes):
            return None
        field = context.data_model_manager[kind].get_field_position
        whole, given, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for k, axis in enumerate(axes):
            size = builder.extract_value(whole, [field("shape"), k])
            place = context.cast(
                builder, builder.extract_value(given, k) if is_tuple else given, axis, types.intp
            )
            if axis.signed:
                place = builder.select(
                    builder.icmp_signed("<", place, size.type(0)), builder.add(place, size), place
                )
            offset = place if offset is None else builder.add(builder.mul(offset, size), place)
        return builder.gep(builder.extract_value(whole, field("data")), [offset])


def _is_scalar(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Float | types.Boolean)
