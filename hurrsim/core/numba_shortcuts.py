"""Two shortcuts through numba's internals, which spare waiting and change no result.

One is `core.quick_compiler`. The other loads a cached kernel without first importing all that compiling might need.
The shortcuts are taken only with versions of numba that they were tried on. Others take the usual way.
"""

from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

_IS_TRIED_VERSION = numba.version_info.short in {(0, 68)}

KERNEL_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
"""numba's options for a function that Python calls."""

PART_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
"""numba's options for a function that is built into its callers, allocates nothing, and is never called by Python."""

if _IS_TRIED_VERSION:
    from hurrsim.core.quick_compiler.pipeline import KernelCompiler, PartCompiler

    KERNEL_OPTIONS["pipeline_class"] = KernelCompiler
    PART_OPTIONS["pipeline_class"] = PartCompiler


class _QuickCache(FunctionCache):
    """Loads a kernel with numba's runtime alone."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)


def enable_caching(kernel: Any) -> None:
    """Let a kernel keep its machine code in the folder that numba's settings name at this moment."""
    if not isinstance(kernel, Dispatcher):  # numba is switched off
        return
    if _IS_TRIED_VERSION:
        kernel._cache = _QuickCache(kernel.py_func)
    else:
        kernel.enable_caching()
