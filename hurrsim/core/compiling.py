"""Compiling with numba, and the cache that keeps compiled code between runs.

numba notices a change only in the file of the function that it cached, so a kernel would keep a stale
helper from another file. The cache folder is therefore named after every source that its module imports.
"""

import ast
import functools
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.extending import lower_builtin, register_jitable, type_callable

from hurrsim.core.numba_shortcuts import KERNEL_OPTIONS, PART_OPTIONS, enable_caching

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]

# A statement that imports from the package, to the end of its line or brackets. Whole files are slow to parse.
_IMPORT = re.compile(
    rb"""^[ ]*(
        from[ ]+(?:hurrsim|\.)[\w.]*[ ]+import[ ]+(?: \( (?:[^)\#]|\#.*)* \) | .* )
        | import[ ]+(?:[\w. ]+,[ ]*)*hurrsim.*
    )""",
    re.MULTILINE | re.VERBOSE,
)


def _imported_names(package: Path, source: Path) -> Iterator[tuple[str, ...]]:
    """Yield the dotted name, in parts, of each module or member that a source file imports, wherever in the file."""
    own_package = source.relative_to(package).parts[:-1]
    for node in ast.parse(b"\n".join(_IMPORT.findall(source.read_bytes()))).body:
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield tuple(alias.name.split("."))
        elif isinstance(node, ast.ImportFrom):
            module = tuple(node.module.split(".")) if node.module else ()
            if node.level:
                kept_parts = len(own_package) - (node.level - 1)
                module = (_PACKAGE.name, *own_package[:kept_parts], *module)
            for alias in node.names:
                yield (*module, alias.name)


@functools.cache
def _files_of_module(package: Path, *parts: str) -> list[Path]:
    home = package.joinpath(*parts)
    return [file for file in (home.with_suffix(".py"), home / "__init__.py") if file.is_file()]


@functools.cache
def _content_digest(source: Path) -> bytes:
    return hashlib.sha256(source.read_bytes()).digest()


@functools.cache
def _imported_by(package: Path, source: Path) -> list[Path]:
    """List the package's files that a source file imports, with the `__init__.py` of each subpackage on the way."""
    files = []
    for root, *parts in _imported_names(package, source):
        if root != _PACKAGE.name:
            continue
        for depth in range(1, len(parts) + 1):
            found = _files_of_module(package, *parts[:depth])
            files += found
            if found and found[-1].name != "__init__.py":
                break  # the rest names a member
    return list(dict.fromkeys(files))


def source_digest(package: Path, source: Path) -> str:
    """Hash a source file and every file of the package that it imports, directly or not."""
    reached = [source]
    seen = {source}
    for file in reached:
        new = [other for other in _imported_by(package, file) if other not in seen]
        reached += new
        seen.update(new)
    digest = hashlib.sha256(numba.__version__.encode())
    for file in reached:
        digest.update(_content_digest(file))
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder(source: Path) -> Path | None:
    """Return a writable cache folder for a source file, or None if there is none and each run must compile anew."""
    chosen = os.environ.get("HURRSIM_CACHE_DIR")
    roots = [Path(chosen)] if chosen else [platformdirs.user_cache_path("hurrsim"), _PACKAGE / "__pycache__"]
    for root in roots:
        folder = root / "kernels" / f"{source.stem}-{source_digest(_PACKAGE, source)}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, without the GIL, and keep the result for later runs."""
    folder = cache_folder(Path(function.__code__.co_filename))
    kernel = numba.njit(function, **KERNEL_OPTIONS, **options)
    if folder is None:
        return kernel
    # numba takes no cache folder as an argument: it reads this setting.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        enable_caching(kernel)
    finally:
        numba.config.CACHE_DIR = previous
    return kernel


def compiled_in_place(function: Function) -> Function:
    """Compile and cache a kernel that allocates nothing, and so need not count references to its many arrays."""
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a part of a kernel: it is built into its callers, allocates nothing, and Python never calls it.

    Leaving out reference counts and the wrappers for Python makes it quicker both to run and to compile.
    """
    return numba.njit(function, **PART_OPTIONS)


def formula(function: Function) -> Function:
    """Mark an equation that kernels call with numbers, and plain Python with whole arrays."""
    return register_jitable(**PART_OPTIONS)(function)


def constant_table(make: Callable[[], np.ndarray]) -> Callable[[], np.ndarray]:
    """Mark a function without arguments whose array is built into kernels. A run with cached kernels never makes it."""
    make_once = functools.cache(make)

    def table() -> np.ndarray:
        return make_once()

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_constant_array(builder, signature.return_type, make_once())

    type_callable(table)(lambda typing: lambda: numba.typeof(make_once()).copy(readonly=True))
    lower_builtin(table)(lower)
    return table


class _CompilingNotice(event.Listener):
    """Logs, once, that a kernel of the package is being compiled. The command line shows it."""

    is_told = False

    def on_start(self, compiling: Any) -> None:
        module = getattr(compiling.data["dispatcher"].py_func, "__module__", None) or ""
        if not self.is_told and module.startswith(f"{_PACKAGE.name}."):
            self.is_told = True
            logging.getLogger(_PACKAGE.name).info("compiling for this processor; later runs will start at once")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
