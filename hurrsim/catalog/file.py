"""A catalog on disk: netCDF-4, as CF contiguous ragged trajectories."""

import datetime
import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from hurrsim.catalog import packing
from hurrsim.catalog.layouts import (
    DESCRIPTIONS,
    FILE_ATTRIBUTES,
    FORMAT_VERSION,
    RADII_AXES,
    RADII_DESCRIPTION,
    STORED_AS,
    provenance_in,
)
from hurrsim.catalog.record import (
    BY_FIX,
    BY_STORM,
    MEASURES,
    VALID_RANGES,
    Catalog,
    check_values,
    offsets_of,
)
from hurrsim.catalog.source import StoredSource, StormSource, block_count, in_blocks, storms_of_block
from hurrsim.catalog.stretches import ChooseStretches
from hurrsim.core import netcdf
from hurrsim.core.errors import InputError
from hurrsim.core.execution import Progress, partial_progress, report_progress
from hurrsim.core.files import PathLike

_MAX_FIXES_OF_A_STORM = 100_000
_BLOCKS_OF_SIZES_PER_READ = 50
_MAX_SECONDS_FROM_ORIGIN = 1e12  # some 30,000 years
_SECONDS_PER_UNIT = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


class Layout(NamedTuple):
    """The shape of a catalog file, which must be known before the first storm is written.

    `short_lon` packs longitudes in two bytes and not in four, which needs them all within `packing.MAX_SHORT_LON`.
    """

    packed: bool
    id_width: int
    name_width: int = 0
    has_filled: bool = False
    has_radii: bool = False
    short_lon: bool = False


def _define_variables(dataset: netCDF4.Dataset, layout: Layout) -> None:
    dataset.createDimension("storm", None)
    dataset.createDimension("obs", None)
    netcdf.add_text_variable(
        dataset, "storm_id", layout.id_width, "storm", cf_role="trajectory_id", long_name="storm identifier"
    )
    if layout.name_width:
        netcdf.add_text_variable(dataset, "name", layout.name_width, "storm", long_name="storm name")
    netcdf.add_variable(dataset, "year", "i4", ("storm",), long_name="season or simulated year")
    netcdf.add_variable(dataset, "row_size", "i4", ("storm",), sample_dimension="obs", long_name="fixes")
    if layout.packed:
        dtype, units = "i2", "hours since 2001-01-01"
    else:
        dtype, units = "i8", "seconds since 1970-01-01"
    time_attributes: dict[str, Any] = {"standard_name": "time", "units": units, "calendar": "proleptic_gregorian"}
    # In the nominal year, a run of hours is mostly a repeat of an earlier storm's.
    netcdf.add_variable(dataset, "time", dtype, ("obs",), repeats=layout.packed, **time_attributes)
    for name in MEASURES:
        dtype = "i2" if layout.packed else "f4"
        if name == "lon" and layout.packed and not layout.short_lon:
            dtype = "i4"
        scale = {"scale_factor": packing.RESOLUTION[name]} if layout.packed else {}
        # Two-byte values are mostly noise: compressing them all would add a third to the time of a simulation.
        # One keeps 100,000 years under 500 MB. It is the pressure, which the default wind profile need not read.
        compressed = not layout.packed or name == "central_pressure_hpa"
        netcdf.add_variable(
            dataset, STORED_AS.get(name, name), dtype, ("obs",), compressed=compressed, **DESCRIPTIONS[name], **scale
        )
    netcdf.add_variable(dataset, "over_land", "i1", ("obs",), **DESCRIPTIONS["over_land"])
    if layout.has_filled:
        netcdf.add_variable(dataset, "filled", "i1", ("obs",), **DESCRIPTIONS["filled"])
    if layout.has_radii:
        _define_radii(dataset)


def _define_radii(dataset: netCDF4.Dataset) -> None:
    for name, (values, description) in RADII_AXES.items():
        dataset.createDimension(name, len(values))
        netcdf.add_variable(dataset, name, "i2", (name,), **description)[:] = values
    netcdf.add_variable(dataset, "wind_radii", "f4", ("obs", "threshold", "quadrant"), **RADII_DESCRIPTION)


def stored_form(block: Catalog, layout: Layout) -> dict[str, np.ndarray]:
    """Return a block's values as the file holds them, by variable."""
    values = {
        "storm_id": netcdf.characters(block.storm_id, layout.id_width),
        "year": block.year,
        "row_size": np.diff(block.offsets).astype(np.int32),
        "time": block.time.astype("datetime64[s]", copy=False).view(np.int64),
        "over_land": block.over_land.astype(np.int8),
        **{name: getattr(block, name) for name in MEASURES},
    }
    if layout.packed:
        values |= {name: packing.pack_values(name, getattr(block, name)) for name in ("time", *MEASURES)}
    if layout.packed and layout.short_lon:
        if not packing.has_short_longitudes(block):
            raise ValueError("these storms' longitudes need a layout without short_lon")
        values["lon"] = values["lon"].astype(np.int16)
    if layout.name_width:
        values["name"] = netcdf.characters(block.name, layout.name_width)
    if layout.has_filled:
        values["filled"] = block.filled.astype(np.int8)
    if layout.has_radii:
        values["wind_radii"] = block.wind_radii_km
    return {STORED_AS.get(name, name): array for name, array in values.items()}


def write_blocks(path: PathLike, source: StormSource, layout: Layout, blocks: Iterable[dict[str, np.ndarray]]) -> int:
    """Write a source's blocks, given in their `stored_form`, and return the number of storms."""
    attributes = {
        **source.provenance,
        **FILE_ATTRIBUTES,
        "years": source.years,
        "first_year": source.first_year,
    }
    with netcdf.writing(path, attributes) as dataset:
        with netcdf.LOCK:
            _define_variables(dataset, layout)
        for block in blocks:
            netcdf.append(dataset, block)
        with netcdf.LOCK:
            return len(dataset.dimensions["storm"])


def _layout_of(block: Catalog) -> Layout:
    return Layout(
        packing.packs_exactly(block),
        max(netcdf.text_width(block.storm_id), 1),
        netcdf.text_width(block.name),
        bool(block.filled.any()),
        block.wind_radii_km is not None,
        packing.has_short_longitudes(block),
    )


def write_source(path: PathLike, source: StormSource, progress: Progress | None = None) -> int:
    """Write a source of storms, and return their number.

    The blocks are read twice: first to find the smallest layout that loses nothing, and then to write them.
    """

    def blocks(turn: int) -> Iterator[Catalog]:
        return report_progress(
            map(source.block, range(source.blocks)), source.blocks, partial_progress(progress, turn, 2)
        )

    needs = [_layout_of(block) for block in blocks(0)]
    layout = Layout(
        packed=all(need.packed for need in needs),
        id_width=max(need.id_width for need in needs),
        name_width=max(need.name_width for need in needs),
        has_filled=any(need.has_filled for need in needs),
        has_radii=any(need.has_radii for need in needs),
        short_lon=all(need.short_lon for need in needs),
    )
    return write_blocks(path, source, layout, (stored_form(block, layout) for block in blocks(1)))


def write_catalog(catalog: Catalog, path: PathLike) -> None:
    """Save a catalog as a netCDF file, losing nothing.

    Args:
        catalog: the storms to save.
        path: the file to write. An existing file is replaced only once the new one is complete.

    Raises:
        InputError: if the catalog holds impossible values, or the file cannot be written.

    >>> season = hurrsim.read_tracks("historical").select_years(2005, 2005)
    >>> hurrsim.write_catalog(season, "2005.nc")
    >>> len(hurrsim.read_tracks("2005.nc")) == len(season)
    True
    """
    write_source(path, in_blocks(catalog))


def is_catalog(dataset: netCDF4.Dataset) -> bool:
    return "row_size" in dataset.variables and "site" not in dataset.dimensions


def _check_structure(path: Path, dataset: netCDF4.Dataset) -> None:
    for attribute in ("format_version", "years"):
        value = getattr(dataset, attribute, None)
        if not isinstance(value, np.integer) or value < 1:
            raise InputError(f"{path}: a catalog needs the attribute '{attribute}', a positive whole number")
    if dataset.format_version > FORMAT_VERSION:
        raise InputError(f"{path}: catalog format {dataset.format_version} needs a newer hurrsim")
    if not isinstance(getattr(dataset, "first_year", 1), int | np.integer):
        raise InputError(f"{path}: the attribute 'first_year' must be a whole number")
    for name in (*BY_STORM, "row_size", *BY_FIX):
        _check_variable(path, dataset, name)


def _check_variable(path: Path, dataset: netCDF4.Dataset, name: str) -> None:
    """Refuse a variable that is missing though required, lies along the wrong dimension or has the wrong units."""
    stored = STORED_AS.get(name, name)
    if stored not in dataset.variables:
        if name in ("name", "filled"):
            return
        raise InputError(f"{path}: the catalog has no variable '{stored}'")
    dimensions = dataset[stored].dimensions
    if name in ("storm_id", "name"):
        dimensions = dimensions[:1]  # text may have a second dimension, for its characters
    along = "obs" if name in BY_FIX else "storm"
    if dimensions != (along,):
        raise InputError(f"{path}: the variable '{stored}' must lie along the dimension '{along}'")
    if name in MEASURES and getattr(dataset[stored], "units", None) not in (None, DESCRIPTIONS[name]["units"]):
        raise InputError(f"{path}: the units of '{stored}' must be {DESCRIPTIONS[name]['units']}")


def _block_starts(path: Path, dataset: netCDF4.Dataset) -> np.ndarray:
    """Return the first fix of each block, followed by the number of fixes."""
    totals = []
    blocks = block_count(len(dataset["row_size"]))
    for index in range(math.ceil(blocks / _BLOCKS_OF_SIZES_PER_READ)):
        sizes = dataset["row_size"][storms_of_block(index, _BLOCKS_OF_SIZES_PER_READ)]
        if sizes.dtype.kind not in "iu" or ((sizes < 1) | (sizes > _MAX_FIXES_OF_A_STORM)).any():
            raise InputError(f"{path}: row_size must hold whole numbers from 1 to {_MAX_FIXES_OF_A_STORM:,}")
        totals += [sizes[storms_of_block(block)].sum(dtype=np.int64) for block in range(block_count(len(sizes)))]
    if sum(totals) != len(dataset["time"]):
        raise InputError(f"{path}: row_size adds up to {sum(totals):,}, not to the number of fixes")
    return offsets_of(np.array(totals))


def _decode_times(path: Path, units: object, counts: np.ndarray) -> np.ndarray:
    """Decode CF times. Other tools choose their own units when they save a catalog again."""
    unit, _, origin = str(units).removesuffix("UTC").strip().partition(" since ")
    try:
        start = datetime.datetime.fromisoformat(origin)
        step = _SECONDS_PER_UNIT[unit]
    except (KeyError, ValueError):
        raise InputError(f"{path}: the units of time, '{units}', are not understood") from None
    utc_offset = start.utcoffset() or datetime.timedelta()
    seconds = np.rint(counts * float(step) - utc_offset.total_seconds())
    if not (np.abs(seconds) < _MAX_SECONDS_FROM_ORIGIN).all():
        raise InputError(f"{path}: a time is missing or out of range")
    return np.datetime64(start.replace(tzinfo=None), "s") + seconds.astype(np.int64).view("timedelta64[s]")


def _take_over_scaling(dataset: netCDF4.Dataset) -> dict[str, np.floating]:
    """Have the measures that are plainly packed read as they are stored, and return the scale factor of each."""
    scales = {}
    for name in MEASURES:
        variable = dataset[STORED_AS.get(name, name)]
        scale = getattr(variable, "scale_factor", None)
        if isinstance(scale, np.floating) and not {"add_offset", "_Unsigned"} & set(variable.ncattrs()):
            variable.set_auto_scale(False)
            scales[name] = scale
    return scales


def _are_in_range(stored: np.ndarray, scale: Any, name: str) -> bool:
    lowest, highest = VALID_RANGES[name]
    return not len(stored) or all(lowest <= extreme * scale <= highest for extreme in (stored.min(), stored.max()))


def _read_block(
    path: Path,
    dataset: netCDF4.Dataset,
    scales: dict[str, np.floating],
    source: StormSource,
    storms: slice,
    first_fix: int,
    choose: ChooseStretches | None,
    unread: Collection[str],
) -> Catalog:
    def measure(name: str) -> np.ndarray:
        unpacked = values[name] * scales[name] if name in scales else values[name]
        return unpacked.astype(np.float32, copy=False)

    with netcdf.reporting_damage(path):
        offsets = offsets_of(dataset["row_size"][storms])
        fixes = slice(first_fix, first_fix + offsets[-1])
        present = [name for name in BY_FIX if STORED_AS.get(name, name) in dataset.variables and name not in unread]
        values = {name: dataset[STORED_AS.get(name, name)][fixes] for name in present}
        texts = {name: dataset[name][storms] for name in ("storm_id", "name") if name in dataset.variables}
        year = dataset["year"][storms]
        radii = dataset["wind_radii"][fixes] if "wind_radii" in dataset.variables else None
        time_units = getattr(dataset["time"], "units", "")
    # A block with an impossible value stays whole, so that the check below names it wherever it lies.
    if choose and all(_are_in_range(values[name], scales.get(name, 1), name) for name in MEASURES if name in values):
        chosen = choose(measure("lat"), measure("lon"), offsets)
        offsets, kept = chosen.joined()
        values = {name: column.take(kept) for name, column in values.items()}
        texts = {name: column[chosen.storms] for name, column in texts.items()}
        year = year[chosen.storms]
        radii = None if radii is None else radii[kept]
    values |= {name: np.empty(0) for name in unread}
    time = _decode_times(path, time_units, values["time"])
    block = Catalog(
        storm_id=netcdf.strings(texts["storm_id"]),
        name=netcdf.strings(texts["name"]) if "name" in texts else np.full(len(year), ""),
        year=year.astype(np.int32),
        offsets=offsets,
        time=time,
        wind_radii_km=radii,
        over_land=values["over_land"].astype(bool),
        filled=values.get("filled", np.zeros(len(time))).astype(np.uint8),
        **{name: measure(name) for name in MEASURES},
        years=source.years,
        first_year=source.first_year,
        provenance=source.provenance,
    )
    check_values(block, path, unread)
    return block


@contextmanager
def open_catalog(path: Path) -> Iterator[StormSource]:
    """Open a catalog file as a source of blocks, each of which is checked as it is read."""
    with netcdf.reading(path) as dataset:
        with netcdf.reporting_damage(path):
            _check_structure(path, dataset)
            netcdf.read_plainly(dataset)
            attributes = netcdf.attributes_of(dataset)
            starts = _block_starts(path, dataset)
            scales = _take_over_scaling(dataset)

        def block(
            index: int, choose: ChooseStretches | None = None, unread: Collection[str] = (), together: int = 1
        ) -> Catalog:
            storms = storms_of_block(index, together)
            return _read_block(path, dataset, scales, source, storms, starts[index * together], choose, unread)

        source: StormSource = StoredSource(
            years=attributes["years"],
            first_year=attributes.get("first_year", 1),
            provenance=provenance_in(attributes),
            blocks=len(starts) - 1,
            block=block,
        )
        yield source
