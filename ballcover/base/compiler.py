"""numba's compiler, less the work that kernels do not need.

numba optimises every function three times and makes machine code of it, also of one that is only ever folded into its
callers, and it compiles a function anew for each constant that is passed to it. Here each kernel is optimised once,
together with all that it calls. That takes private parts of numba: where one is missing, importing this module
fails, and `kernels` uses plain `njit`.
"""

from functools import cache
from typing import Any

from numba.core import codegen, compiler, types
from numba.core.registry import CPUDispatcher

# For closures, with blocks, array expressions, literal loops and raising, none of which a lean kernel has.
_IDLE_PASSES = {
    *("WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "InlineInlinables", "InlineOverloads"),
    *("NopythonRewrites", "RewriteDynamicRaises", "RewriteSemanticConstants", "DeadBranchPrune"),
    *("FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass"),
}

_codegen = CPUDispatcher.targetdescr.target_context.codegen()
_library = _codegen.create_library("probe")
for _owner, _names in (
    (_codegen, "_data_layout _module_pass_manager"),
    (_library, "_codegen _final_module _finalized _get_module_for_linking enable_object_caching"),
    (_library, "_optimize_functions _optimize_final_module _finalize_final_module"),
    (compiler.Compiler, "define_pipelines"),
    (compiler.Flags, "nrt no_cpython_wrapper"),
    (CPUDispatcher, "get_call_template"),
    (CPUDispatcher.targetdescr.options, "_nrt no_cpython_wrapper no_cfunc_wrapper"),
    (CPUDispatcher.targetdescr.typing_context, "resolve_function_type"),
):
    for _name in _names.split():
        getattr(_owner, _name)


class _OptimisedOnce(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else [made]  # numba 0.61 has no builder
        passes.run(self._final_module, *builder)


class _OnlyLinked(_OptimisedOnce):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM makes no code for these
        super()._finalize_final_module()


class Compiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        state, pipelines = self.state, super().define_pipelines()
        if state.library is None and not state.flags.nrt:  # numba's first passes are there to prune reference counts
            library = _OnlyLinked if state.flags.no_cpython_wrapper else _OptimisedOnce
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
            for pipeline in pipelines:
                pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _IDLE_PASSES]
                pipeline.finalize()
        return pipelines


class Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(_without_constants(each) for each in args), kws)


def remember_typing() -> None:
    """Type each operation once for its operands. This changes numba for the whole process, which must be ours."""
    context = CPUDispatcher.targetdescr.typing_context
    resolve = context.resolve_function_type
    remembered = cache(lambda function, args: resolve(function, args, {}))

    def resolve_once(function: Any, args: Any, kws: Any) -> Any:
        if kws or not all(isinstance(each, types.Type) for each in args):
            return resolve(function, args, kws)
        return remembered(function, tuple(args))

    context.resolve_function_type = resolve_once


def _without_constants(kind: Any) -> Any:
    if type(kind) in (types.Tuple, types.UniTuple):
        return types.BaseTuple.from_types([_without_constants(each) for each in kind])
    return types.unliteral(kind)
