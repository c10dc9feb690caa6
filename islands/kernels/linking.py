"""How the code of a kernel and its callees is put together, so that LLVM optimizes and emits each line once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack
from numba.core.types.functions import BaseFunction

from islands.kernels.allocation import OwnAllocation
from islands.kernels.references import BorrowingLowering, Context

# Kernels are plain loops, without closures, comprehensions, `with` or long array expressions. Each of their variables
# keeps one type, and nobody inspects the types.
_NEEDLESS = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.InlineInlinables,
    untyped_passes.ReconstructSSA,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.AnnotateTypes,
)

_signatures: dict[Any, Any] = {}


class _Library(JITCodeLibrary):
    _final_module: Any

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.before_loading: dict[str, Callable[[], object]] = {}  # what provides each shared kernel's symbol

    def add_linking_library(self, library: Any) -> None:
        self.before_loading |= getattr(library, "before_loading", {})
        if not isinstance(library, Part) or not library.is_empty():
            super().add_linking_library(library)

    def _optimize_functions(self, ll_module: Any) -> None:
        """Only tidy them. numba would optimize each here, and again with its callers."""
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:
            if function.is_declaration:
                continue
            passes = llvm.create_new_function_pass_manager()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
            passes.add_refprune_pass()
            passes.run(function, self._codegen._pass_builder())
            if ll_module.name == "wrapper":
                # What converts Python's arguments is long, and spends its time in other functions.
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")


class Part(_Library):
    """A callee. It is only simplified, and becomes machine code inside its callers."""

    def is_empty(self) -> bool:
        return not any(True for _ in self._final_module.functions)

    @property
    def codegen(self) -> Any:
        """Without machine code there is no variable to put its environment in."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Whole(_Library):
    """A kernel that is called from Python, with its callees."""

    def _optimize_final_module(self) -> None:
        module, codegen = self._final_module, self._codegen
        # What nobody else can call is inlined more readily, and learns its constant arguments.
        for function in module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_Z"):
                function.linkage = "internal"
        # Each environment that is left would make a loading process import the module that it is from.
        for variable in module.global_variables:
            if variable.name.startswith("_ZN08NumbaEnv"):
                variable.linkage = "linkonce_any"  # dropped unless it is used

        # numba's two rounds, but without unrolling: the loops that matter run on lanes, and the others are short.
        passes, builder = codegen._module_pass_manager(loop_vectorize=False, opt=0, cost="cheap")
        passes.run(module, builder)
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization, tuning.loop_unrolling = True, False, False
        builder = llvm.create_pass_builder(codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(module, builder)


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.targetctx.__class__ = Context  # It is this compiler's own copy.
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (BorrowingLowering if step is typed_passes.NativeLowering else step, text)
            for step, text in pipeline.passes
            if step not in _NEEDLESS
        ]
        pipeline.add_pass_after(OwnAllocation, untyped_passes.IRProcessing)
        pipeline.finalize()
        return [pipeline]


# numba compiles `min` and the like anew for each set of flags that a caller starts with. So every kernel starts with
# the flags of those functions themselves, and gets its own only once that has been noted.


class PartCompiler(_Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = True
        return super().define_pipelines()


class WholeCompiler(_Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.no_cpython_wrapper = False
        return super().define_pipelines()

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        library = self.state.library = _Whole(self.state.targetctx.codegen(), func.__qualname__)
        library.enable_object_caching()
        with _numbas_functions_as_parts(library.codegen), _remembering_signatures():
            result = super().compile_extra(func)
        return result._replace(reload_init=[*result.reload_init, *library.before_loading.values()])


@contextmanager
def _numbas_functions_as_parts(codegen: Any) -> Iterator[None]:
    """`min`, `np.empty` and the like are compiled from Python too, and only compiled code can call them."""
    before = codegen.create_library

    def create(name: str) -> Any:
        flags = ConfigStack.top_or_none()
        return Part(codegen, name) if flags is not None and flags.no_cpython_wrapper else before(name)

    codegen.create_library = create
    try:
        yield
    finally:
        codegen.create_library = before


@contextmanager
def _remembering_signatures() -> Iterator[None]:
    """For every `+` and `[]`, and several times over, numba would try all that these can mean."""
    resolve = BaseFunction.get_call_type

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = function, *arguments, *dict(keywords).items()
        if key not in _signatures:
            signature = resolve(function, context, arguments, keywords)
            _signatures[key] = signature, function.get_impl_key(signature)
        signature, code = _signatures[key]
        # A user's function may have put its own code there, with fast-math.
        function._impl_keys[signature.args] = code
        return signature

    BaseFunction.get_call_type = remembered  # type: ignore[method-assign,assignment]
    try:
        yield
    finally:
        BaseFunction.get_call_type = resolve  # type: ignore[method-assign]
