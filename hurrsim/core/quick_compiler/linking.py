"""Libraries of LLVM code that are optimised once, when a kernel is complete.

numba optimises every function three times and makes machine code of it, and then does both again within each caller.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary

_STACK_ALIGNMENT = 64  # bytes, the widest register


class _CodegenWithoutCode:
    """numba's code generator, as a function without machine code sees it: it has no address to tell of its globals."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class KernelLibrary(JITCodeLibrary):
    """Holds a function that Python calls."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.enable_object_caching()

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.is_declaration:
                continue
            if module.name == "wrapper":  # it unpacks Python's arguments once a call, and may be longer than the kernel
                function.attributes.add("noinline")
                function.attributes.add("optnone")
            else:  # or registers that LLVM spills may straddle two pages, which makes some runs a tenth slower
                function.attributes.alignstack = _STACK_ALIGNMENT
                function.attributes.add("nounwind")  # true of numba's code; llvmlite would not write the above alone
        super().add_ir_module(module)


class InPlaceLibrary(KernelLibrary):
    """Holds a kernel that counts no references. numba's first two rounds of optimising serve to remove such counts."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class PartLibrary(InPlaceLibrary):
    """Holds a function as unoptimised LLVM code, for its callers to link."""

    @property
    def codegen(self) -> Any:
        return _CodegenWithoutCode(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0
