"""The one record for synthetic, historical and imported storms."""

import dataclasses
import enum
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hurrsim.catalog import layouts
from hurrsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

BY_STORM = ("storm_id", "name", "year")
MEASURES = ("lat", "lon", "central_pressure_hpa", "max_wind", "radius_max_wind_km", "holland_b")
BY_FIX = ("time", *MEASURES, "over_land", "filled")

RADII_WINDS_KT = (34, 50, 64)
QUADRANTS = ("ne", "se", "sw", "nw")

# What a storm on Earth can have. A value outside is a missing-value code, another unit or damage.
VALID_RANGES = {
    "lat": (-90.0, 90.0),
    "lon": (-180.0, 180.0),
    "central_pressure_hpa": (800.0, 1060.0),
    "max_wind": (0.0, 200.0),
    "radius_max_wind_km": (1.0, 2000.0),
    "holland_b": (0.2, 4.0),
}


class Filled(enum.IntFlag):
    """The bits of `Catalog.filled`: values that hurrsim estimated because the source lacks them."""

    central_pressure_hpa = 1
    max_wind = 2
    radius_max_wind_km = 4
    holland_b = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Catalog:
    """Storm tracks, synthetic or recorded, as flat arrays. `len()` gives the number of storms.

    `catalog[key]` is a catalog of the storms with a position or an id, a list of either, a slice or a mask. Iterating
    gives a catalog for each storm, and `in` looks for an id.

    Attributes:
        years: how many years the storms stand for, counting those that have none.
        first_year: the first of those years; 1 in a synthetic catalog.
        storm_id: each storm's identifier.
        name: each storm's name; empty for a synthetic storm.
        year: each storm's season or simulated year.
        offsets: the fixes of storm `i` are `offsets[i]:offsets[i + 1]` of the arrays below.
        time: the time of each fix in UTC, as datetime64[s]. Synthetic storms start in the nominal year 2001.
        lat: the centre's latitude, in degrees north.
        lon: the centre's longitude, in degrees east.
        central_pressure_hpa: the pressure at the centre, in hPa.
        max_wind: the storm's highest 1-minute wind at 10 m, in m/s.
        radius_max_wind_km: the radius of maximum wind, in km.
        holland_b: the shape parameter of Holland's pressure profile.
        over_land: whether the centre is over land.
        filled: a sum of 1 (pressure), 2 (max_wind), 4 (radius) and 8 (B) for the values that are estimates.
        wind_radii_km: None, or how far winds of 34, 50 and 64 kt reach to the NE, SE, SW and NW, as
            [fix, wind, quadrant]: 0 where they do not blow, and NaN where that is not known.
        provenance: where the storms come from: a file, or a coefficient set and a seed.

    Methods:
        select: some of the storms, standing for the same years.
        select_years: the storms of some of the years.
        to_dataframe, from_dataframe: the plain track table, in pandas.
        to_xarray, from_xarray: the layout of the catalog file, in xarray.

    >>> season = hurrsim.read_tracks("historical").select_years(1992, 1992)
    >>> andrew = season.select(season.name == "ANDREW")
    >>> float(andrew.central_pressure_hpa.min())
    922.0
    >>> table = season["AL041992"].to_dataframe()
    >>> hurrsim.Catalog.from_dataframe(table).name.tolist()
    ['ANDREW']
    """

    years: int
    first_year: int
    storm_id: np.ndarray
    name: np.ndarray
    year: np.ndarray
    offsets: np.ndarray
    time: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    central_pressure_hpa: np.ndarray
    max_wind: np.ndarray
    radius_max_wind_km: np.ndarray
    holland_b: np.ndarray
    over_land: np.ndarray
    filled: np.ndarray
    wind_radii_km: np.ndarray | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.storm_id)

    def __repr__(self) -> str:
        return f"<Catalog of {len(self):,} storms in {self.years:,} years>"

    def __iter__(self) -> Iterator["Catalog"]:
        return (self[position] for position in range(len(self)))

    def __contains__(self, storm_id: object) -> bool:
        return isinstance(storm_id, str) and bool((self.storm_id == storm_id).any())

    def __getitem__(self, key: int | str | slice | np.ndarray | Sequence[int] | Sequence[str]) -> "Catalog":
        if isinstance(key, slice):
            return self.select(key)
        keys = np.atleast_1d(key)
        if keys.ndim != 1 or (len(keys) and keys.dtype.kind not in "biuUO"):
            raise TypeError(f"storms are chosen by position, id, slice or mask, not by {key!r}")
        if keys.dtype.kind in "biu":
            return self.select(keys)
        position_of = {storm_id: position for position, storm_id in enumerate(self.storm_id.tolist())}
        for storm_id in keys.tolist():
            if storm_id not in position_of:
                raise KeyError(f"no storm has the id {storm_id!r}; read_storm finds one by its name and year")
        return self.select(np.array([position_of[storm_id] for storm_id in keys.tolist()], int))

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the plain track table, with a row for each fix. `from_dataframe` gives the same catalog back.

        The columns are storm_id, time, lat, lon, central_pressure_hpa, rmax_km, vmax_kt, holland_b, year, name, filled,
        first_year, last_year, over_land and any wind radii, r34_ne_km to r64_nw_km. `.attrs` holds the provenance.
        """
        return layouts.dataframe_of(vars(self))

    @classmethod
    def from_dataframe(cls, table: "pd.DataFrame") -> "Catalog":
        """Make a catalog from a table like that of `to_dataframe`, whose rows may be changed, dropped or reordered.

        The storms stand for the years from `first_year` to `last_year`, whichever rows are left. A warning says if
        the table has lost its `.attrs`, and with them the storms' wind model.

        Raises:
            InputError: if a column or a value is missing or impossible. `read_tracks` estimates what a file lacks.
        """
        catalog = cls(**layouts.fields_of_dataframe(table))
        check_values(catalog, "the table")
        return catalog

    def to_xarray(self) -> "xr.Dataset":
        """Return the variables and attributes of the catalog file. `from_xarray` gives the same catalog back."""
        return layouts.dataset_of(vars(self))

    @classmethod
    def from_xarray(cls, dataset: "xr.Dataset") -> "Catalog":
        """Make a catalog from a dataset like that of `to_xarray`, or from a catalog file that xarray has opened.

        Raises:
            InputError: if a variable, the attributes or a value is missing, or a value is impossible.
        """
        catalog = cls(**layouts.fields_of_dataset(dataset))
        check_values(catalog, "the dataset")
        return catalog

    def select(self, storms: np.ndarray | slice | Sequence[int]) -> "Catalog":
        """Return some storms, by mask, positions or slice. They stand for the same years, so rates stay right."""
        starts = self.offsets[:-1][storms]
        sizes = np.diff(self.offsets)[storms]
        offsets, fixes = concatenate_ranges(starts, sizes)
        return dataclasses.replace(
            self,
            offsets=offsets,
            wind_radii_km=None if self.wind_radii_km is None else self.wind_radii_km[fixes],
            **{name: getattr(self, name)[storms] for name in BY_STORM},
            **{name: getattr(self, name)[fixes] for name in BY_FIX},
        )

    def select_years(self, first: int, last: int) -> "Catalog":
        """Return the storms of the years `first` to `last` inclusive, standing for those years alone."""
        check_years(first, last, self.first_year, self.years)
        chosen = self.select((self.year >= first) & (self.year <= last))
        return dataclasses.replace(chosen, first_year=first, years=last - first + 1)


def check_years(first: int, last: int, first_year: int, years: int) -> None:
    """Refuse a range from `first` to `last` that is not within a catalog's years."""
    end = first_year + years - 1
    if not first_year <= first <= last <= end:
        raise InputError(f"the years {first}-{last} are not within the catalog's {first_year}-{end}")


def offsets_of(sizes: np.ndarray) -> np.ndarray:
    """Return where each run of the given sizes starts, followed by their total."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def concatenate_ranges(starts: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Put runs of fixes end to end; return their new offsets and the original index of each fix."""
    offsets = offsets_of(sizes)
    return offsets, np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def storm_of_fix(catalog: Catalog) -> np.ndarray:
    """Return, for each fix, the position of its storm in the catalog."""
    return np.repeat(np.arange(len(catalog)), np.diff(catalog.offsets))


def radii_of(catalog: Catalog) -> np.ndarray:
    """Return a catalog's wind radii in km, all NaN if it has none."""
    if catalog.wind_radii_km is None:
        return np.full((len(catalog.time), len(RADII_WINDS_KT), len(QUADRANTS)), np.nan, np.float32)
    return catalog.wind_radii_km


def concatenate_catalogs(blocks: Sequence[Catalog], first_year: int, years: int) -> Catalog:
    """Join catalogs into one that stands for the given years and has the first one's provenance."""
    has_radii = any(block.wind_radii_km is not None for block in blocks)
    return Catalog(
        wind_radii_km=np.concatenate([radii_of(block) for block in blocks]) if has_radii else None,
        years=years,
        first_year=first_year,
        offsets=offsets_of(np.concatenate([np.diff(block.offsets) for block in blocks])),
        provenance=blocks[0].provenance,
        **{name: np.concatenate([getattr(block, name) for block in blocks]) for name in (*BY_STORM, *BY_FIX)},
    )


def check_values(catalog: Catalog, origin: object, unread: Collection[str] = ()) -> None:
    """Refuse what no kernel may be given, naming the first storm at fault. The fields in `unread` are empty."""

    def refuse(fix: np.integer, cause: str) -> None:
        storm = catalog.storm_id[np.searchsorted(catalog.offsets, fix, side="right") - 1]
        raise InputError(f"{origin}: storm {storm} {cause}")

    sizes = np.diff(catalog.offsets)
    if len(sizes) != len(catalog) or (sizes < 1).any() or catalog.offsets[0] != 0:
        raise InputError(f"{origin}: every storm needs one fix or more")
    if any(len(getattr(catalog, name)) != catalog.offsets[-1] for name in BY_FIX if name not in unread):
        raise InputError(f"{origin}: the storms' sizes do not add up to the number of fixes")
    outside = (catalog.year < catalog.first_year) | (catalog.year >= catalog.first_year + catalog.years)
    if outside.any():
        span = f"the {catalog.years:,} years from {catalog.first_year} that the catalog stands for"
        refuse(catalog.offsets[outside.argmax()], f"is of the year {catalog.year[outside.argmax()]}, outside {span}")
    for name, (lowest, highest) in VALID_RANGES.items():
        values = getattr(catalog, name)
        if len(values) and not lowest <= values.min() <= values.max() <= highest:
            fix = np.argmin((values >= lowest) & (values <= highest))
            refuse(fix, f"has {name} = {values[fix]:g}, outside {lowest:g} to {highest:g}")
    gaps = np.diff(catalog.time)
    in_order = (gaps > np.timedelta64(0, "s")) & (gaps <= np.timedelta64(10, "D"))
    in_order[catalog.offsets[1:-1] - 1] = True  # these gaps lie between one storm and the next
    if not in_order.all():
        fix = np.argmin(in_order)
        times = f"{catalog.time[fix]} and {catalog.time[fix + 1]}"
        refuse(fix, f"has fixes at {times}, which are out of order or more than ten days apart")
