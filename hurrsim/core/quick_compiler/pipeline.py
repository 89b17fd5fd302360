"""The compilers of kernels and of their parts, which numba takes as a `pipeline_class`."""

from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager

from hurrsim.core.quick_compiler.inference import QuickTypingContext
from hurrsim.core.quick_compiler.linking import InPlaceLibrary, KernelLibrary, PartLibrary
from hurrsim.core.quick_compiler.lowering import KernelLowering, PartLowering

# These passes serve comprehensions, expressions of whole arrays and the release of memory.
_ONLY_FOR_ALLOCATION = {untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites, typed_passes.IRLegalization}


class _UntimedPasses(PassManager):
    """Runs passes without describing, timing and checking each."""

    def _runPass(self, index: int, step: Any, state: Any) -> None:
        step.analysis = self._analysis
        step.run_pass(state)


class KernelCompiler(Compiler):
    """Compiles a function that Python calls."""

    lowering: type = KernelLowering
    library: type = InPlaceLibrary

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.typingctx = QuickTypingContext(state.typingctx)
        state.targetctx.typing_context = state.typingctx  # the target is this function's own copy
        library = KernelLibrary if state.flags.nrt else self.library
        state.library = library(state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

    def define_pipelines(self) -> list[PassManager]:
        [usual] = super().define_pipelines()
        passes = _UntimedPasses(usual.pipeline_name)
        for step, description in usual.passes:
            if self.state.flags.nrt:
                passes.add_pass(step, description)
            elif step is typed_passes.NativeLowering:
                passes.add_pass(self.lowering, description)
            elif step not in _ONLY_FOR_ALLOCATION:
                passes.add_pass(step, description)
        passes.finalize()
        return [passes]


class PartCompiler(KernelCompiler):
    """Compiles a function that is built into its callers and allocates nothing."""

    lowering = PartLowering
    library = PartLibrary
