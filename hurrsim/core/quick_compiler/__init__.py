"""numba's compiler, less the work that our kernels do not need. It takes half the time, and changes no result.

These are subclasses of numba's internals, so `core.numba_shortcuts` imports them only with the versions that they were
tried on. Nothing of numba is replaced: other code in the same process compiles in the usual way.
"""
