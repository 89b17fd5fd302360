"""The loop of `tracks.kernel`, with a batch of storms taking each step together, WIDTH of them in the lanes at once.

A storm is a column of one array. When it ends, the last living storm takes its column, so the lanes stay full. No lane
reads another, so a storm does not depend on its batch. What is rare is done storm by storm, by the plain functions.
"""

import functools
from typing import NamedTuple

import numpy as np

from hurrsim.coefficients.domain import in_domain
from hurrsim.core.compiling import compiled_in_place, inlined
from hurrsim.core.portable_simd import WIDTH, any_set, load, load_rows, store_rows, where
from hurrsim.core.randomness import uniform
from hurrsim.core.simd import aligned
from hurrsim.terrain.land import LandMask
from hurrsim.tracks import terms
from hurrsim.tracks.decay import Filling, position_at
from hurrsim.tracks.engine import Engine, GenesisPoints, Purpose, Regions, Rules
from hurrsim.tracks.fields import DAYS_PER_YEAR
from hurrsim.tracks.genesis import draw_start
from hurrsim.tracks.kernel import (
    ALL_HOURS,
    MAX_FIXES_PER_STEP,
    Fixes,
    Tracks,
    cross_land,
    first_hour,
    hours_beyond_season,
    simulate_years,
)
from hurrsim.tracks.potential import position_of_temperature
from hurrsim.tracks.simd import step as lanes
from hurrsim.tracks.simd import tables
from hurrsim.tracks.simd.draws import quick_normal
from hurrsim.tracks.simd.fields import interpolate_table, locate, monthly_value
from hurrsim.tracks.simd.tables import ROW_LENGTH, Tables
from hurrsim.tracks.state import (
    FILLING_HOURS,
    STEP_HOURS,
    STEPS_PER_DAY,
    Clock,
    IntensityState,
    Motion,
    advance_motion,
    first_motion,
    strength_of,
)

STORMS_PER_BATCH = 240  # their state fits the fastest cache. A power of two would make its rows compete there

# The rows of `Batch.state`. First come the fields of a `Motion` and of an `IntensityState`.
_MOTION_ROWS = len(Motion._fields)
_INTENSITY_ROWS = len(IntensityState._fields)
_LAT, _LON, _EAST, _NORTH = map(Motion._fields.index, ("lat", "lon", "east", "north"))
_DEFICIT, _STRENGTH, _PEAK_STRENGTH, _HOURS_INLAND = (
    _MOTION_ROWS + IntensityState._fields.index(name)
    for name in ("deficit", "strength", "peak_strength", "hours_inland")
)
(
    # What else a storm carries: its place in the batch, the time, and its `Filling`.
    _STORM,
    _FIRST_HOUR,
    _DAY,
    _FILLING_RATE,
    _BACKGROUND,
    # The outcome of the step in hand, if it crosses no coast, and where it began.
    _NEXT_DEFICIT,
    _LAND_HOURS,
    _NEXT_HOURS_INLAND,
    _CROSSES_COAST,
    _GOES_ON,
    _LAST_LAT,
    _LAST_LON,
    # The draws of the step in hand.
    _EAST_NOISE,
    _NORTH_NOISE,
    _INTENSITY_NOISE,
    _ENDING_CHANCE,
    _SPEED_SHARE,
    _ROWS,
) = range(_MOTION_ROWS + _INTENSITY_ROWS, _MOTION_ROWS + _INTENSITY_ROWS + 18)

_NOISES = (
    (_EAST_NOISE, Purpose.MOTION_FIRST.value),
    (_NORTH_NOISE, Purpose.MOTION_SECOND.value),
    (_INTENSITY_NOISE, Purpose.INTENSITY.value),
)


class Batch(NamedTuple):
    """Room for the storms in hand.

    Attributes:
        state, stream: by column, of which the first hold the living storms.
        by_storm, local: for `interpolate_equations`.
        fixes, fix_count: by a storm's place in the batch. A fix is the hour, latitude, longitude and deficit.
    """

    state: np.ndarray
    stream: np.ndarray
    by_storm: np.ndarray
    local: np.ndarray
    fixes: np.ndarray
    fix_count: np.ndarray


@inlined
def _add_fix(fixes: np.ndarray, fix_count: np.ndarray, storm: np.uint32, values: tuple) -> None:
    fix = fix_count[storm]
    for field in range(len(values)):
        fixes[storm, fix, field] = values[field]
    fix_count[storm] = fix + 1


@inlined
def _start_storms(rules: Rules, starts: GenesisPoints, land: LandMask, batch: Batch, count: int) -> None:
    """Give the first columns the state at genesis, which is that of `first_motion` and `first_intensity`."""
    state = batch.state
    for row in range(_ROWS):
        for column in range(state.shape[1]):
            state[row, column] = 0.0
    for storm in range(count):
        motion, clock, deficit = draw_start(rules, starts, land, batch.stream[storm])
        for row in range(_MOTION_ROWS):
            state[row, storm] = motion[row]
        state[_DEFICIT, storm] = deficit
        state[_STRENGTH, storm] = state[_PEAK_STRENGTH, storm] = strength_of(deficit)
        state[_STORM, storm] = storm
        state[_FIRST_HOUR, storm] = first_hour(rules, clock.day)
        state[_DAY, storm] = clock.day
        batch.fix_count[storm] = 0
        fix = state[_FIRST_HOUR, storm], state[_LAT, storm], state[_LON, storm], state[_DEFICIT, storm]
        _add_fix(batch.fixes, batch.fix_count, np.uint32(storm), fix)


@inlined
def _draw_noise(state: np.ndarray, streams: np.ndarray, living: int, step: int) -> None:
    """Draw the step's noise, and the chance that the step before was the last."""
    for row, purpose in _NOISES:
        for column in range(living):
            state[row, column] = quick_normal(streams[column], purpose, step)
    for column in range(living):
        state[_ENDING_CHANCE, column] = uniform(streams[column], Purpose.ENDING, step - 1)


@inlined
def _step_lanes(rules: Rules, model: Tables, land: LandMask, batch: Batch, first: int, step: int) -> None:
    """Move the storms of WIDTH columns, and find their next deficits but for the crossing of a coast."""
    state, local = batch.state, batch.local
    motion = Motion(*load_rows(state, 0, first, _MOTION_ROWS))
    intensity = IntensityState(*load_rows(state, _MOTION_ROWS, first, _INTENSITY_ROWS))
    clock = Clock(load(state, _DAY, first), step / STEPS_PER_DAY)
    east_noise, north_noise, noise, chance = load_rows(state, _EAST_NOISE, first, 4)
    place = locate(motion.lat, motion.lon, rules.spacing, rules.domain)
    lanes.interpolate_equations(model.equations, place, batch.by_storm, local)

    # As `motion.next_velocity`.
    east, north = motion.east, motion.north
    if step > 0:
        mean_terms = terms.velocity_terms(motion, intensity, clock, rules.season)
        spread_terms = terms.velocity_spread_terms(motion)
        east = lanes.draw_from_equation(local, tables.EAST, mean_terms, spread_terms, east_noise)
        north = lanes.draw_from_equation(local, tables.NORTH, mean_terms, spread_terms, north_noise)
    too_fast = east**2 + north**2 > rules.speed_limit * rules.speed_limit
    if any_set(too_fast):
        for column in range(first, first + WIDTH):
            state[_SPEED_SHARE, column] = uniform(batch.stream[column], Purpose.REDRAWN_SPEED, step)
        share = load(state, _SPEED_SHARE, first)
        speed = rules.lowest_redrawn_speed + share * (rules.speed_limit - rules.lowest_redrawn_speed)
        scale = where(too_fast, speed / np.sqrt(east**2 + north**2), 1.0)
        east, north = scale * east, scale * north
    arrival = advance_motion(motion, east, north)
    day = clock.day + 1.0 / STEPS_PER_DAY
    day = where(day < DAYS_PER_YEAR, day, day - DAYS_PER_YEAR)
    land_hours, hours_inland = lanes.hours_over_land(land, motion, arrival, intensity.hours_inland)

    # As `intensity.deficit_at_sea` and `deficit_inland`, chosen as in `kernel._simulate_storm`.
    sst = monthly_value(model.sst, rules.domain, arrival.lat, arrival.lon, day)
    limit = interpolate_table(model.deepest, position_of_temperature(sst))
    sea_terms = terms.deepening_terms(motion, intensity, clock, rules.season, sst, limit)
    residual = lanes.empirical_residual(model.weak_noise, model.strong_noise, terms.share_strong(intensity), noise)
    at_sea = lanes.draw_from_equation(
        local, tables.DEEPENING, sea_terms, terms.deepening_spread_terms(intensity), residual
    )
    inland = lanes.draw_from_equation(local, tables.INLAND, terms.inland_terms(motion, intensity), (1.0,), noise)
    stays_ashore = (land_hours == ALL_HOURS) & (intensity.hours_inland > 0.0)
    is_far_inland = stays_ashore & (intensity.hours_inland >= FILLING_HOURS)
    change = where(is_far_inland, inland, at_sea)
    deficit = lanes.deficit_after(intensity, change, where(is_far_inland, model.deepest[0], limit), rules.min_deficit)
    filled = lanes.filled_deficit(intensity.deficit, *load_rows(state, _FILLING_RATE, first, 2))
    deficit = where(stays_ashore & (intensity.hours_inland < FILLING_HOURS), filled, deficit)

    # The equations of the ending are those of the place that the last step led to, so it is decided only now.
    goes_on = where(in_domain(rules.domain, arrival.lat, arrival.lon), 1.0, 0.0)
    if step > 0:
        has_ended = (intensity.deficit < rules.min_deficit) | lanes.ends_by_chance(local, intensity, clock, chance)
        goes_on = where(has_ended, 0.0, goes_on)
    crosses_coast = where(stays_ashore, 0, land_hours)
    store_rows(state, 0, first, arrival)
    store_rows(state, _DAY, first, (day,))
    outcome = deficit, land_hours, hours_inland, crosses_coast, goes_on, motion.lat, motion.lon
    store_rows(state, _NEXT_DEFICIT, first, outcome)


@inlined
def _cross_coast(rules: Rules, regions: Regions, batch: Batch, column: int, step: int) -> None:
    """Take one storm's step again hour by hour, and add the fix of a landfall."""
    state = batch.state
    start = first_motion(np.float64(state[_LAST_LAT, column]), np.float64(state[_LAST_LON, column]), 0.0, 0.0)
    end = first_motion(
        np.float64(state[_LAT, column]),
        np.float64(state[_LON, column]),
        np.float64(state[_EAST, column]),
        np.float64(state[_NORTH, column]),
    )
    crossing = cross_land(
        rules,
        regions,
        start,
        end,
        (np.float64(state[_DEFICIT, column]), np.float64(state[_NEXT_DEFICIT, column])),
        state[_HOURS_INLAND, column] > 0.0,
        Filling(np.float64(state[_FILLING_RATE, column]), np.float64(state[_BACKGROUND, column])),
        int(state[_LAND_HOURS, column]),
        batch.stream[column],
        step,
    )
    state[_NEXT_DEFICIT, column] = crossing.deficit
    state[_FILLING_RATE, column], state[_BACKGROUND, column] = crossing.filling
    if crossing.landfall_hour:
        lat, lon = position_at(start, end, crossing.landfall_hour)
        hour = state[_FIRST_HOUR, column] + STEP_HOURS * step + crossing.landfall_hour
        fix = np.float32(hour), np.float32(lat), np.float32(lon), np.float32(crossing.landfall_deficit)
        _add_fix(batch.fixes, batch.fix_count, np.uint32(state[_STORM, column]), fix)


@inlined
def _drop_ended(state: np.ndarray, streams: np.ndarray, living: int) -> int:
    """Give the column of each storm that has ended to the last living one, and return how many live."""
    for column in range(living - 1, -1, -1):
        if not state[_GOES_ON, np.uint64(column)]:
            living -= 1
            streams[column] = streams[living]
            for row in range(_EAST_NOISE):
                state[row, np.uint64(column)] = state[row, np.uint64(living)]
    return living


@inlined
def _finish_step(state: np.ndarray, fixes: np.ndarray, fix_count: np.ndarray, living: int, step: int) -> None:
    """Take on the next deficits, and add each storm's fix."""
    for first in range(0, living, WIDTH):
        intensity = IntensityState(*load_rows(state, _MOTION_ROWS, first, _INTENSITY_ROWS))
        deficit, land_hours, hours_inland = load_rows(state, _NEXT_DEFICIT, first, 3)
        intensity = lanes.advance_intensity(intensity, deficit, land_hours == 0.0, hours_inland)
        store_rows(state, _MOTION_ROWS, first, intensity)
    age = np.float32(STEP_HOURS * (step + 1))
    for column in range(living):
        fix = state[_FIRST_HOUR, column] + age, state[_LAT, column], state[_LON, column], state[_DEFICIT, column]
        _add_fix(fixes, fix_count, np.uint32(state[_STORM, column]), fix)


@inlined
def _copy_track(rules: Rules, found: np.ndarray, storm: int, count: int, fixes: Fixes, start: int) -> None:
    """Copy one storm's fixes from `Batch.fixes` to their place among all."""
    overrun = hours_beyond_season(rules, int(found[storm, count - 1, 0]))
    for fix in range(count):
        place = np.uint64(start + fix)
        fixes.hour[place] = int(found[storm, fix, 0]) - overrun
        fixes.lat[place] = found[storm, fix, 1]
        fixes.lon[place] = found[storm, fix, 2]
        fixes.deficit[place] = found[storm, fix, 3]


@compiled_in_place
def _fill_tracks(
    rules: Rules,
    starts: GenesisPoints,
    regions: Regions,
    land: LandMask,
    model: Tables,
    batch: Batch,
    tracks: Tracks,
    done: int,
) -> int:
    """Simulate batches from the storm `done` on while their fixes fit; return the first storm not done."""
    state = batch.state
    while done < len(tracks.stream):
        count = min(len(tracks.stream) - done, len(batch.fix_count))
        for storm in range(count):
            batch.stream[storm] = tracks.stream[done + storm]
        _start_storms(rules, starts, land, batch, count)
        living = count
        for step in range(rules.max_steps):
            _draw_noise(state, batch.stream, living, step)
            for first in range(0, living, WIDTH):
                _step_lanes(rules, model, land, batch, first, step)
            living = _drop_ended(state, batch.stream, living)
            if living == 0:
                break
            for column in range(living):
                if state[_CROSSES_COAST, column]:
                    _cross_coast(rules, regions, batch, column, step)
            _finish_step(state, batch.fixes, batch.fix_count, living, step)
        for storm in range(count):
            if tracks.offsets[done] + batch.fix_count[storm] > len(tracks.fixes.hour):
                return done
            _copy_track(rules, batch.fixes, storm, batch.fix_count[storm], tracks.fixes, tracks.offsets[done])
            tracks.offsets[done + 1] = tracks.offsets[done] + batch.fix_count[storm]
            done += 1
    return done


def simulate_tracks(
    engine: Engine, model: Tables, seed: int, years: range, batch_size: int = STORMS_PER_BATCH
) -> Tracks:
    """Simulate what `tracks.kernel.simulate_tracks` does. `model` holds the engine's `float32_tables`."""
    columns = WIDTH * int(np.ceil(batch_size / WIDTH))
    batch = Batch(
        state=aligned(0, (_ROWS, columns)),
        stream=np.zeros(columns, np.uint64),
        by_storm=aligned(0, (WIDTH, ROW_LENGTH)),
        local=aligned(0, (ROW_LENGTH, WIDTH)),
        fixes=np.empty((batch_size, MAX_FIXES_PER_STEP * engine.rules.max_steps + 1, 4), np.float32),
        fix_count=np.zeros(batch_size, np.uint32),
    )
    fill = functools.partial(_fill_tracks, engine.rules, engine.starts, engine.regions, engine.land, model, batch)
    return simulate_years(engine, seed, years, fill)
