"""Opening netCDF files, with failures that name their cause."""

import gzip
import math
import tempfile
import threading
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from hurrsim.core.errors import InputError
from hurrsim.core.files import GZIP_MARK, PathLike, read_bytes, replacing_file
from hurrsim.core.version import __version__

LATITUDE: dict[str, Any] = {"standard_name": "latitude", "units": "degrees_north"}
LONGITUDE: dict[str, Any] = {"standard_name": "longitude", "units": "degrees_east"}

# The netCDF library is not safe for two threads at once, even on different files.
LOCK = threading.RLock()

# A gzipped file may unpack to the larger of a fixed size and a multiple of its own.
_ALWAYS_UNPACKED_MB = 500
_MAX_COMPRESSION_RATIO = 50

_MB = 2**20
_COMPRESSED_CHUNK = 2**16  # values along an unlimited dimension
_PLAIN_CHUNK = 2**14
_FIRST_NON_ASCII = 128


def is_netcdf(path: Path) -> bool:
    if path.is_fifo() or path.is_char_device():
        raise InputError(f"{path}: a pipe or device, which cannot be read twice; save it as a file")
    return read_bytes(path, 4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def _decompress_if_gzipped(path: Path, stack: ExitStack) -> Path:
    """Return the path itself or, for a gzipped file, a plain copy that lasts as long as `stack`."""
    with path.open("rb") as raw:
        if raw.read(2) != GZIP_MARK:
            return path
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "unpacked.nc"
    limit = max(_ALWAYS_UNPACKED_MB * _MB, _MAX_COMPRESSION_RATIO * path.stat().st_size)
    with gzip.open(path) as packed, copy.open("wb") as plain:
        while part := packed.read(_MB):
            plain.write(part)
            if plain.tell() > limit:
                raise InputError(f"{path}: it unpacks to more than {limit // _MB:,} MB; unpack it to have it read")
    return copy


def _refuse_truncated_classic(path: Path, dataset: netCDF4.Dataset, size: int) -> None:
    """Refuse a truncated file in the classic format, past whose end the library would read zeros."""
    if dataset.data_model.startswith("NETCDF3"):
        needed = sum(math.prod(item.shape) * item.dtype.itemsize for item in dataset.variables.values())
        if size < needed:
            raise InputError(f"{path}: the file is truncated: its values take {needed:,} bytes, but it has {size:,}")


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Hold the lock while reading, and say which file failed. The library raises all of these for damage."""
    try:
        with LOCK:
            yield
    except (OSError, RuntimeError, EOFError, zlib.error, AttributeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: the file is truncated or damaged ({cause})") from None


@contextmanager
def reading(path: Path) -> Iterator[netCDF4.Dataset]:
    """Open a netCDF file, gzipped or not. Read from it within `reporting_damage`."""
    if not is_netcdf(path):
        raise InputError(f"{path}: not a netCDF file")
    with ExitStack() as stack:
        with reporting_damage(path):
            plain = _decompress_if_gzipped(path, stack)
            dataset = netCDF4.Dataset(plain)
        try:
            with reporting_damage(path):
                _refuse_truncated_classic(path, dataset, plain.stat().st_size)
            yield dataset
        finally:
            with LOCK:
                dataset.close()


@contextmanager
def _naming_write_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, OSError) as error:
        if "NetCDF" not in str(error) and not isinstance(error, PermissionError):
            raise
        # The library hides the system's reason, such as a full disk. A plain write brings it out.
        with path.open("ab") as file:
            file.write(bytes(4 * _MB))
        raise OSError(str(error)) from None


@contextmanager
def writing(path: PathLike, attributes: Mapping[str, Any]) -> Iterator[netCDF4.Dataset]:
    """Create a netCDF file that replaces `path` if the block succeeds. Hold `LOCK` while writing to it."""
    with replacing_file(path) as partial, _naming_write_failure(partial):
        with LOCK:
            dataset = netCDF4.Dataset(partial, "w")
            own = {"Conventions": "CF-1.10", "history": f"written by hurrsim {__version__}"}
            dataset.setncatts({**own, **attributes, "hurrsim_version": __version__})
        try:
            yield dataset
        except BaseException:
            with LOCK, suppress(RuntimeError):
                dataset.close()
            raise
        with LOCK:
            dataset.close()


def add_variable(
    dataset: netCDF4.Dataset,
    name: str,
    dtype: Any,
    dimensions: tuple[str, ...],
    *,
    compressed: Any = True,
    repeats: Any = False,
    **attributes: Any,
) -> netCDF4.Variable:
    """Add a variable whose values are written as given, unscaled. It has checksums, compressed or not.

    `repeats` suits the compression to long runs of values that recur, which shuffling their bytes would only slow.
    """
    sizes = [dataset.dimensions[dimension] for dimension in dimensions]
    chunk_length = _COMPRESSED_CHUNK if compressed else _PLAIN_CHUNK
    chunks = [chunk_length if size.isunlimited() else len(size) for size in sizes]
    variable = dataset.createVariable(
        name,
        dtype,
        dimensions,
        compression="zlib" if compressed else None,
        complevel=3 if repeats else 1,
        shuffle=not repeats,
        fletcher32=not compressed,
        chunksizes=chunks,
        fill_value=False,
    )
    variable.set_var_chunk_cache(size=_MB)
    variable.setncatts(attributes)
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    return variable


def add_text_variable(
    dataset: netCDF4.Dataset, name: str, width: int, dimension: str, **attributes: Any
) -> netCDF4.Variable:
    """Add a variable for text as rows of characters, which unlike netCDF strings can be compressed."""
    dataset.createDimension(f"{name}_length", width)
    return add_variable(dataset, name, "S1", (dimension, f"{name}_length"), _Encoding="utf-8", **attributes)


def append(dataset: netCDF4.Dataset, columns: Mapping[str, np.ndarray]) -> None:
    """Add values at the end of variables whose first dimension is unlimited."""
    with LOCK:
        dimension_of = {name: dataset[name].dimensions[0] for name in columns}
        ends = {name: len(dataset.dimensions[name]) for name in set(dimension_of.values())}  # each is slow to find
        for name, values in columns.items():
            end = ends[dimension_of[name]]
            if len(values):
                dataset[name][end : end + len(values)] = values


def read_plainly(dataset: netCDF4.Dataset) -> None:
    """Make variables return unmasked arrays, and keep few of their chunks in memory."""
    dataset.set_auto_mask(False)
    dataset.set_auto_chartostring(False)
    if dataset.data_model.startswith("NETCDF4"):
        for variable in dataset.variables.values():
            variable.set_var_chunk_cache(size=2 * _MB)


def attributes_of(dataset: netCDF4.Dataset) -> dict[str, Any]:
    """Return the global attributes, with numpy's scalars as Python's."""
    values = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}


def encode_utf8(texts: np.ndarray) -> np.ndarray:
    """Encode an array of strings as UTF-8 bytes."""
    if texts.dtype.kind == "S":
        return texts
    texts = np.ascontiguousarray(texts, str)
    points = texts.view(np.uint32)
    if points.max(initial=0) < _FIRST_NON_ASCII:  # far quicker than a codec, and true of every synthetic id
        return points.astype(np.uint8).view(f"S{texts.itemsize // 4}")
    return np.strings.encode(texts, "utf-8")


def text_width(texts: np.ndarray) -> int:
    """Return the length in bytes of the longest string."""
    return int(np.strings.str_len(encode_utf8(texts)).max(initial=0))


def characters(texts: np.ndarray, width: int) -> np.ndarray:
    """Convert strings to an array of single bytes, as [string, character]."""
    return encode_utf8(texts).astype(f"S{width}").view("S1").reshape(len(texts), width)


def strings(stored: np.ndarray) -> np.ndarray:
    """Convert stored strings, or characters along the last dimension, to an array of strings."""
    if stored.dtype.kind != "S":
        return stored.astype(str)
    width = stored.shape[-1]
    points = np.ascontiguousarray(stored).view(np.uint8)
    if points.max(initial=0) < _FIRST_NON_ASCII:
        return points.astype(np.uint32).view(f"U{width}")[..., 0]
    return np.strings.decode(points.view(f"S{width}")[..., 0], "utf-8", "replace")
