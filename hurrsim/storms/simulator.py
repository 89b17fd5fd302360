"""Simulating some years of one coefficient set, as a catalog."""

import dataclasses

import numpy as np

from hurrsim.catalog import packing
from hurrsim.catalog.record import VALID_RANGES, Catalog
from hurrsim.catalog.stretches import ChooseStretches, Stretches, select_stretches
from hurrsim.coefficients.domain import true_latitudes
from hurrsim.coefficients.schema import Basin, warming_scale
from hurrsim.coefficients.sets import CoefficientSet
from hurrsim.core.units import AMBIENT_PRESSURE_HPA
from hurrsim.storms.structure import ambient_pressure, day_of_year, track_predictors
from hurrsim.terrain.land import over_land
from hurrsim.tracks.engine import build_engine
from hurrsim.tracks.kernel import HOURS_PER_YEAR, Fixes, Tracks, simulate_tracks
from hurrsim.tracks.simd import kernel as simd_kernel
from hurrsim.tracks.simd import structure as simd_structure
from hurrsim.tracks.simd.tables import float32_tables, has_simd_forms
from hurrsim.tracks.size import simulate_size, size_model
from hurrsim.tracks.structure import Structure, StructureModel, simulate_structure, structure_model
from hurrsim.wind.vortex import holland_max_wind

_MAX_DEFICIT_HPA = AMBIENT_PRESSURE_HPA - VALID_RANGES["central_pressure_hpa"][0] - 1
_MAX_WIND = VALID_RANGES["max_wind"][1] - 1
_ID_PATTERN = "S00000000-000"

# A southern season runs on into a second year.
_DAY_OF_HOUR = day_of_year(packing.unpack_values("time", np.arange(2 * HOURS_PER_YEAR))).astype(np.float32)


def id_pattern(basin: Basin) -> str:
    """Outside the Atlantic an id ends in its basin's letters, so that ids stay unique where basins add up."""
    return _ID_PATTERN if basin.code == Basin().code else f"{_ID_PATTERN}-{basin.code}"


def _storm_ids(pattern: str, year: np.ndarray, number: np.ndarray) -> np.ndarray:
    """Spell ids like S00000001-001 by arithmetic on code points: formatting a million strings takes a second."""
    letters = np.tile(np.array([pattern]).view(np.uint32), (len(year), 1))
    remaining = 1000 * year + number
    for place in reversed(range(len(pattern))):
        if pattern[place] == "0":
            higher = remaining // 10  # numpy divides quickly by a single number, but takes no remainder so
            letters[:, place] = ord("0") + remaining - 10 * higher
            remaining = higher
    return letters.view(f"U{len(pattern)}")[:, 0]


def _select_tracks(tracks: Tracks, stretches: Stretches) -> Tracks:
    offsets, fixes = stretches.joined()
    year, number, stream = (column[stretches.storms] for column in (tracks.year, tracks.number, tracks.stream))
    return Tracks(year, number, stream, offsets, Fixes(*(column.take(fixes) for column in tracks.fixes)))


class PlainSimulator:
    """Simulates any years of one set and seed, rounded as a catalog file stores them."""

    def __init__(self, coefficients: CoefficientSet, seed: int, provenance: dict) -> None:
        self._model = coefficients.model
        self._climate = coefficients.climate
        self._engine = build_engine(coefficients)
        self._sizes = structure_model(coefficients) if self._model.size.form == "joint" else size_model(coefficients)
        self._seed = seed
        self._provenance = provenance

    def __call__(self, years: range, choose: ChooseStretches | None) -> Catalog:
        """Simulate some years, and keep the stretches that are chosen by their positions."""
        tracks = self._tracks(years)
        if choose is None:
            return self._catalog_of(tracks, years, None)
        chosen = choose(true_latitudes(self._model.basin, tracks.fixes.lat), tracks.fixes.lon, tracks.offsets)
        # A fix's wind and size depend on the track before it and on the next fix, but on none after that.
        birth = tracks.offsets[chosen.storms]
        needed = Stretches(chosen.storms, birth, np.minimum(chosen.end + 1, tracks.offsets[chosen.storms + 1]))
        tracks = _select_tracks(tracks, needed)
        moved = tracks.offsets[:-1] - birth
        kept = Stretches(np.arange(len(birth)), chosen.first + moved, chosen.end + moved)
        is_all_kept = (kept.end - kept.first).sum() == tracks.offsets[-1]
        return self._catalog_of(tracks, years, None if is_all_kept else kept)

    def _tracks(self, years: range) -> Tracks:
        return simulate_tracks(self._engine, self._seed, years)

    def _catalog_of(self, tracks: Tracks, years: range, kept: Stretches | None) -> Catalog:
        """Give tracks their winds and sizes, and make a catalog of some stretches of them, or of all."""
        block = self._with_measures(self._positions(tracks, years), tracks)
        return block if kept is None else select_stretches(block, kept)

    def _warmed_deficit(self, tracks: Tracks) -> np.ndarray:
        warming = warming_scale(self._model.warming.deficit_factor, self._model.warming.kelvin)
        return np.minimum(tracks.fixes.deficit * warming, _MAX_DEFICIT_HPA)

    def _with_measures(self, block: Catalog, tracks: Tracks) -> Catalog:
        """Add the pressure, the highest wind, Rmax and B to a catalog of positions."""
        deficit = self._warmed_deficit(tracks)
        block = _with_rounded(block, central_pressure_hpa=ambient_pressure(block, self._climate) - deficit)
        if isinstance(self._sizes, StructureModel):
            predictors = track_predictors(block, deficit, self._climate.domain)
            return _with_structure(block, simulate_structure(self._sizes, self._model.size, tracks, predictors))
        if self._climate.ambient_hpa is not None:
            deficit = np.maximum(AMBIENT_PRESSURE_HPA - block.central_pressure_hpa, 0)  # as Holland's form takes it
        radius, holland_b = simulate_size(self._sizes, tracks, deficit)
        block = _with_rounded(block, radius_max_wind_km=radius, holland_b=holland_b)
        return _with_rounded(block, max_wind=holland_max_wind(block, self._model.wind))

    def _positions(self, tracks: Tracks, years: range) -> Catalog:
        """A catalog of the tracks alone, at their true positions, whose intensity and size are still empty."""
        lat = packing.round_to_resolution("lat", true_latitudes(self._model.basin, tracks.fixes.lat))
        lon = packing.round_to_resolution("lon", tracks.fixes.lon)
        return Catalog(
            years=len(years),
            first_year=years.start,
            storm_id=_storm_ids(id_pattern(self._model.basin), tracks.year, tracks.number),
            name=np.full(len(tracks.year), ""),
            year=tracks.year.astype(np.int32),
            offsets=tracks.offsets,
            time=packing.unpack_values("time", tracks.fixes.hour),
            lat=lat,
            lon=lon,
            central_pressure_hpa=np.empty(0),
            max_wind=np.empty(0),
            radius_max_wind_km=np.empty(0),
            holland_b=np.empty(0),
            over_land=over_land(lat, lon),
            filled=np.zeros(len(lat), np.uint8),
            provenance=self._provenance,
        )


def _rounded_unwrapped(name: str, degrees: np.ndarray) -> np.ndarray:
    step = packing.RESOLUTION[name]
    return np.rint(degrees / step) * step


def _with_rounded(block: Catalog, **measures: np.ndarray) -> Catalog:
    rounded: dict = {name: packing.round_to_resolution(name, values) for name, values in measures.items()}
    return dataclasses.replace(block, **rounded)


def _with_structure(block: Catalog, found: Structure) -> Catalog:
    wind = np.minimum(found.max_wind, _MAX_WIND)
    return _with_rounded(block, max_wind=wind, radius_max_wind_km=found.radius_km, holland_b=found.holland_b)


class SimdSimulator(PlainSimulator):
    """The same in float32 lanes, for a set that `has_simd_forms`. Its storms differ by rounding alone."""

    def __init__(self, coefficients: CoefficientSet, seed: int, provenance: dict) -> None:
        super().__init__(coefficients, seed, provenance)
        self._tables = float32_tables(self._engine)
        self._structure_tables = simd_structure.structure_tables(coefficients)

    def _tracks(self, years: range) -> Tracks:
        return simd_kernel.simulate_tracks(self._engine, self._tables, self._seed, years)

    def _catalog_of(self, tracks: Tracks, years: range, kept: Stretches | None) -> Catalog:
        # As in the plain form, the structure is that of the rounded positions. Longitudes run on past 180 here.
        lat, lon = (_rounded_unwrapped(name, getattr(tracks.fixes, name)) for name in ("lat", "lon"))
        fixes = Fixes(tracks.fixes.hour, np.abs(lat), lon, self._warmed_deficit(tracks))
        pressure, found = simd_structure.simulate_structure(
            self._structure_tables, self._engine.land, tracks._replace(fixes=fixes), _DAY_OF_HOUR.take(fixes.hour)
        )
        if kept is not None:
            places = kept.joined()[1]
            tracks = _select_tracks(tracks, kept)
            pressure = pressure.take(places)
            found = Structure(*(column.take(places) for column in found))
        block = _with_rounded(self._positions(tracks, years), central_pressure_hpa=pressure)
        return _with_structure(block, found)


def simulator_of(coefficients: CoefficientSet, seed: int, provenance: dict) -> PlainSimulator:
    """Make the fastest simulator that a set's forms allow."""
    kind = SimdSimulator if has_simd_forms(coefficients.model) else PlainSimulator
    return kind(coefficients, seed, provenance)
