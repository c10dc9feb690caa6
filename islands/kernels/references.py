"""How arrays enter and leave a kernel, with less bookkeeping than numba's own. That takes longer than many a kernel.

A caller holds its arguments for as long as the call lasts, so the kernel only borrows them, and counts no reference.
"""

from collections import Counter
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core import ir as numba_ir
from numba.core.compiler_machinery import register_pass
from numba.core.cpu import CPUContext
from numba.core.pythonapi import NativeValue, PythonAPI
from numba.core.runtime.context import NRTContext
from numba.core.typed_passes import NativeLowering
from numba.np.numpy_support import as_dtype

from islands.kernels.indexing import IndexingLower


@register_pass(mutates_CFG=True, analysis_only=False)
class BorrowingLowering(NativeLowering):
    _name = "borrowing_lowering"

    @property
    def lowering_class(self) -> Any:
        return _Lower


class _Lower(IndexingLower):
    def pre_lower(self) -> None:
        super().pre_lower()
        assigned = [each for block in self.blocks.values() for each in block.find_insts(numba_ir.Assign)]
        times = Counter(each.target.name for each in assigned)
        self._borrowed = {
            each.target.name
            for each in assigned
            if isinstance(each.value, numba_ir.Arg)
            and times[each.target.name] == 1
            and self.typeof(each.target.name) == self.typeof(f"arg.{each.value.name}")
        }

    def lower_assign(self, ty: Any, inst: Any) -> Any:
        if inst.target.name in self._borrowed:
            return self.fnargs[inst.value.index]
        return super().lower_assign(ty, inst)

    def delvar(self, name: str) -> None:
        if name not in self._borrowed:
            super().delvar(name)


class Context(CPUContext):
    def get_python_api(self, builder: Any) -> PythonAPI:
        return _Api(self, builder)

    @property
    def nrt(self) -> NRTContext:
        return _Counting(self, self.enable_nrt)


class _Counting(NRTContext):
    def get_meminfos(self, builder: Any, ty: Any, val: Any) -> Any:
        """numba would take an array apart, down to each axis, to look for more of them."""
        if type(ty) is types.Array:
            return [(ty, builder.extract_value(val, 0))]
        counted = self._context.data_model_manager[ty].contains_nrt_meminfo()
        return super().get_meminfos(builder, ty, val) if counted else []


class _Api(PythonAPI):
    def to_native_value(self, typ: Any, obj: Any) -> Any:
        """An array from Python gets no record of its memory. The dispatcher has checked its type."""
        if type(typ) is not types.Array:
            return super().to_native_value(typ, obj)
        native = cgutils.alloca_once(self.builder, self.context.get_value_type(typ))
        failed = self._call(
            "numba_adapt_ndarray", ir.IntType(32), obj, self.builder.bitcast(native, self.voidptr)
        )
        return NativeValue(self.builder.load(native), is_error=cgutils.is_not_null(self.builder, failed))

    def from_native_value(self, typ: Any, val: Any, env_manager: Any = None) -> Any:
        """numba would unpickle the class `ndarray` each time. Here it is a constant, as the dtype is."""
        if type(typ) is not types.Array or env_manager is None:
            return super().from_native_value(typ, val, env_manager)
        builder, whole = self.builder, ir.IntType(32)
        array = self.context.make_array(typ)(self.context, builder, value=val)
        is_borrowed = builder.and_(
            cgutils.is_null(builder, array.meminfo), cgutils.is_not_null(builder, array.parent)
        )
        with builder.if_then(is_borrowed):  # A view of an argument has to keep that alive.
            record = self.nrt_meminfo_new_from_pyobject(
                builder.bitcast(array.data, self.voidptr), array.parent
            )
            array.meminfo = builder.bitcast(record, array.meminfo.type)
        kind, dtype = (
            env_manager.read_const(env_manager.add_const(each)) for each in (np.ndarray, as_dtype(typ.dtype))
        )
        native = builder.bitcast(array._getpointer(), self.voidptr)
        form = kind, whole(typ.ndim), whole(int(typ.mutable)), dtype
        result = self._call("NRT_adapt_ndarray_to_python_acqref", self.pyobj, native, *form)
        # The result has taken a reference of its own.
        self.context.nrt.decref(builder, typ, array._getvalue())
        return result

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(result, [each.type for each in arguments])
        return self.builder.call(self._get_function(signature, name), arguments)
