"""How a kernel hands an array back to Python.

numba keeps the class `ndarray` as a pickle, and calls a Python function to look it up for every array that is
returned. That takes longer than many a kernel, so here the class is a constant of the kernel, as the dtype is.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.cpu import CPUContext
from numba.core.pythonapi import PythonAPI
from numba.np.numpy_support import as_dtype


class Context(CPUContext):
    def get_python_api(self, builder: Any) -> PythonAPI:
        return _Api(self, builder)


class _Api(PythonAPI):
    def from_native_value(self, typ: Any, val: Any, env_manager: Any = None) -> Any:
        if type(typ) is not types.Array or env_manager is None:
            return super().from_native_value(typ, val, env_manager)
        builder, whole = self.builder, ir.IntType(32)
        kind, dtype = (
            env_manager.read_const(env_manager.add_const(each)) for each in (np.ndarray, as_dtype(typ.dtype))
        )
        native = builder.bitcast(cgutils.alloca_once_value(builder, val), self.voidptr)
        arguments = [native, kind, whole(typ.ndim), whole(int(typ.mutable)), dtype]
        signature = ir.FunctionType(self.pyobj, [each.type for each in arguments])
        array = builder.call(self._get_function(signature, "NRT_adapt_ndarray_to_python_acqref"), arguments)
        self.context.nrt.decref(builder, typ, val)  # The array has taken a reference of its own.
        return array
