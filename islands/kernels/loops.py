"""Loops over a `range`, and the numbers in them, in a fraction of the instructions that numba emits."""

from typing import Any

from numba.core import cgutils, types
from numba.core.lowering import Lower

_RANGE, _ITERATOR = types.range_state64_type, types.range_iter64_type


class LoopLower(Lower):
    def init(self) -> None:
        super().init()
        self._by_one: set[int] = set()  # the ranges without a step, by their id

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        builder, op = self.builder, expr.op
        if op == "call" and resty == _RANGE and len(expr.args) < 3:
            ends = [self._cast_var(each, types.int64) for each in expr.args]
            start, stop = ends if len(ends) == 2 else (ends[0].type(0), ends[0])
            result = cgutils.make_anonymous_struct(builder, [start, stop, stop.type(1)])
            self._by_one.add(id(result))
            return result
        if op == "getiter" and id(given := self.loadvar(expr.value.name)) in self._by_one:
            start, stop = builder.extract_value(given, 0), builder.extract_value(given, 1)
            place, left = (
                cgutils.alloca_once_value(builder, each) for each in (start, builder.sub(stop, start))
            )
            return cgutils.make_anonymous_struct(builder, [place, stop, start.type(1), left])
        if op == "iternext" and self.typeof(expr.value.name) == _ITERATOR:
            return self._next(self.loadvar(expr.value.name))
        if op in ("pair_first", "pair_second") and is_scalar(resty):
            return builder.extract_value(self.loadvar(expr.value.name), int(op == "pair_second"))
        return super().lower_expr(resty, expr)

    def _next(self, iterator: Any) -> Any:
        """The number, and whether there is one."""
        builder = self.builder
        place, step, left = (builder.extract_value(iterator, field) for field in (0, 2, 3))
        number, count = builder.load(place), builder.load(left)
        goes_on = builder.icmp_signed(">", count, count.type(0))
        with builder.if_then(goes_on):
            builder.store(builder.add(number, step), place)
            builder.store(builder.sub(count, count.type(1), flags=["nsw"]), left)
        return cgutils.make_anonymous_struct(builder, [number, goes_on])

    # A number holds no memory, so nothing has to be done when it is replaced or goes out of use.

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self.varmap and self._is_plain(name):
            self.builder.store(value, self.varmap[name])
        else:
            super().storevar(value, name, argidx)

    def delvar(self, name: str) -> None:
        if not self._is_plain(name):
            super().delvar(name)

    def _is_plain(self, name: str) -> bool:
        return not self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo()


def is_scalar(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Float | types.Boolean)
