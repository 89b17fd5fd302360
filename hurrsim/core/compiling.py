"""Compiling with numba, and the cache that keeps compiled code between runs.

numba notices a change only in the file of the function that it cached, so a kernel would keep a stale
helper from another file. The cache folder is therefore named after every source that a kernel can reach.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

KERNEL_LAYERS = ("core", "catalog", "model", "terrain", "tracks", "wind", "extremes", "calibration")


def source_digest(package: Path) -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    for layer in KERNEL_LAYERS:
        for source in sorted((package / layer).glob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """A folder that can be written, or None where there is none and each run must compile anew."""
    package = Path(__file__).parents[1]
    chosen = os.environ.get("HURRSIM_CACHE_DIR")
    roots = [Path(chosen)] if chosen else [platformdirs.user_cache_path("hurrsim"), package / "__pycache__"]
    for root in roots:
        folder = root / f"kernels-{source_digest(package)}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def compiled(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result for later runs."""
    folder = cache_folder()
    # numba takes no cache folder as an argument: it reads this setting when a function is decorated.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(function, cache=folder is not None, nogil=True, error_model="numpy")
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """Compile a part of a kernel: it is built into its callers, allocates nothing, and Python never calls it.

    Leaving out reference counts and the wrappers for Python makes it quicker both to run and to compile.
    """
    return numba.njit(
        function,
        error_model="numpy",
        forceinline=True,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )


def formula(function: Function) -> Function:
    """An equation that kernels call with numbers, and plain Python with whole arrays."""
    return register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)
