"""The search for a storm's peaks at a sparse tile, with each site's steps in the lanes.

The gradient wind is cheap, and is found at every step that may matter. Only windows of it go on to the surface: first
each site's strongest, and then those that could still beat it. A site's place is its index within its tile.
"""

from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.simd import (
    WIDE,
    WIDTH,
    aligned,
    any_set,
    largest,
    load,
    load_columns,
    load_wide,
    maximum,
    minimum,
    spread_wide,
    store,
    unset_before,
    where,
)
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel import bounds, site_steps
from hurrsim.wind.kernel.bounds import Stretches
from hurrsim.wind.kernel.simd_chain import KernelConstants
from hurrsim.wind.kernel.site_steps import GradientWinds
from hurrsim.wind.kernel.storm_steps import StormSteps, empty_vortices, spread_vortex
from hurrsim.wind.kernel.surface import SurfaceInputs, empty_surface_inputs, evaluate_surface_winds
from hurrsim.wind.kernel.thresholds import stability_grade, threshold_at
from hurrsim.wind.kernel.tiles import Sites
from hurrsim.wind.profiles.forms import Vortex

_STEPS_PER_STRETCH = 12
_MAX_QUEUED_WINDOWS = 32  # few enough to stay in the fastest cache

PARTS = 3
_CORE, _BEFORE, _AFTER = range(PARTS)  # the parts of a site's steps, in the order of the search


class SiteScratch(NamedTuple):
    """Working space for one visit.

    Attributes:
        window_place, window_step: the site and first step of each window queued in `surface_inputs`.
        first, end: by place, the range of steps to search next.
        likeliest: by place, the first step of the window with the strongest gradient wind; -1 if it cannot matter.
        grade: by place, the highest grade of stability in that range of steps.
        to_beat: by place, the site's floor, or its highest wind so far if that is higher.
        step: by place, the step of that wind, or -1 if none is above the floor.
    """

    gradient_winds: GradientWinds
    surface_inputs: SurfaceInputs
    window_place: np.ndarray
    window_step: np.ndarray
    first: np.ndarray
    end: np.ndarray
    likeliest: np.ndarray
    grade: np.ndarray
    to_beat: np.ndarray
    step: np.ndarray


class SiteBounds(NamedTuple):
    """Working space for the bounds of one visit, which have the tile's sites in the lanes.

    Attributes:
        vortex: the widest vortex of one stretch, in every lane.
        sites: their unit vectors and Coriolis parameters, as [axis or parameter, place].
        ceilings: of the gradient wind, as [stretch, place].
        likeliest, grade: by place, the step nearest in the stretch with the highest ceiling, and the highest grade of
            stability.
        threshold, first, end: by place, the gradient wind to pass, and the range of the steps that may pass it.
    """

    stretches: Stretches
    vortex: Vortex
    sites: np.ndarray
    ceilings: np.ndarray
    likeliest: np.ndarray
    grade: np.ndarray
    threshold: np.ndarray
    first: np.ndarray
    end: np.ndarray


def empty_site_scratch(steps: int) -> SiteScratch:
    return SiteScratch(
        gradient_winds=site_steps.empty_gradient_winds(steps),
        surface_inputs=empty_surface_inputs(_MAX_QUEUED_WINDOWS * WIDTH),
        window_place=np.zeros(_MAX_QUEUED_WINDOWS, np.int64),
        window_step=np.zeros(_MAX_QUEUED_WINDOWS, np.int64),
        first=np.zeros(WIDE, np.int64),
        end=np.zeros(WIDE, np.int64),
        likeliest=np.zeros(WIDE, np.int64),
        grade=np.zeros(WIDE, np.float32),
        to_beat=np.zeros(WIDE, np.float32),
        step=np.zeros(WIDE, np.float32),
    )


def empty_site_bounds(steps: int) -> SiteBounds:
    sites = aligned(1, (4, WIDE))
    ceilings = aligned(0, (steps, WIDE))
    by_place = aligned(0, (5, WIDE))
    return SiteBounds(bounds.empty_stretches(steps), empty_vortices(WIDE), sites, ceilings, *by_place)


@inlined
def _window_around(step: int, width: int, first: int, end: int) -> int:
    """The start of `width` steps centred on a step, moved to lie between `first` and `end` if they fit."""
    return max(min(step - width // 2, end - width), first)


@inlined
def bound_visit(
    settings: WindSettings, sites: Sites, members: np.ndarray, steps: StormSteps, count: int, site_bounds: SiteBounds
) -> int:
    """Find each site's ceilings and its likeliest step, and return the number of stretches."""
    stretches = site_bounds.stretches
    stretch_count = bounds.split_into_stretches(stretches, steps, count, _STEPS_PER_STRETCH, settings.profile)
    for place in range(len(members)):
        for axis in range(3):
            site_bounds.sites[axis, place] = sites.position[members[place], axis]
        site_bounds.sites[3, place] = sites.coriolis[members[place]]
    x, y, z, coriolis = load_columns(site_bounds.sites, 0, 4)
    disc = bounds.Disc(x, y, z, spread_wide(0.0), coriolis, coriolis)
    strongest = most_stable = likeliest = spread_wide(-1.0)
    for at in range(stretch_count):
        spread_vortex(site_bounds.vortex, stretches.vortices, at, settings.profile)
        gradient, stability_squared, step = bounds.stretch_ceilings(
            bounds.spread_stretch(stretches, at), site_bounds.vortex, 0, disc, settings.reach, settings.profile
        )
        store(site_bounds.ceilings, at * WIDE, gradient)
        likeliest = where(gradient > strongest, step, likeliest)
        strongest = maximum(gradient, strongest)
        most_stable = maximum(stability_squared, most_stable)
    store(site_bounds.likeliest, 0, likeliest)
    store(site_bounds.grade, 0, stability_grade(most_stable))
    return stretch_count


@inlined
def choose_steps(
    tables: np.ndarray,
    table: np.ndarray,
    members: np.ndarray,
    site_bounds: SiteBounds,
    stretch_count: int,
    part: int,
    scratch: SiteScratch,
) -> None:
    """Set each site's range of steps for one part of the search.

    The core is the wide lane of steps around the likeliest. Its winds rule out most steps before it and after it.
    """
    first_step = site_bounds.stretches.first_step
    count = first_step[stretch_count]
    if part != _AFTER:
        for place in range(len(members)):
            site_bounds.threshold[place] = threshold_at(
                tables, table[members[place]], scratch.to_beat[place], site_bounds.grade[place]
            )
        firsts = spread_wide(count)
        ends = spread_wide(0.0)
        for at in range(stretch_count):
            is_useful = load_wide(site_bounds.ceilings, at * WIDE) > load_wide(site_bounds.threshold, 0)
            firsts = minimum(where(is_useful, first_step[at], count), firsts)
            ends = where(is_useful, first_step[at + 1], ends)
        store(site_bounds.first, 0, firsts)
        store(site_bounds.end, 0, ends)
    for place in range(len(members)):
        first, end = int(site_bounds.first[place]), int(site_bounds.end[place])
        core = _window_around(int(site_bounds.likeliest[place]), WIDE, 0, count)
        if part == _BEFORE:
            end = min(core, end)
        elif part == _AFTER:
            first = max(core + WIDE, first)
        elif first < end:
            first, end = core, min(core + WIDE, count)
        scratch.first[place] = first
        scratch.end[place] = end


@inlined
def _evaluate_queue(constants: KernelConstants, scratch: SiteScratch, windows: int) -> None:
    """Take the queued windows to the surface, and keep each site's highest wind."""
    evaluate_surface_winds(constants, scratch.surface_inputs, windows * WIDTH)
    for window in range(windows):
        speeds = load(scratch.surface_inputs.speed, window * WIDTH)
        place = scratch.window_place[window]
        highest = largest(speeds)
        step = np.float32(scratch.window_step[window] + unset_before(speeds >= highest))
        scratch.step[place] = step if highest > scratch.to_beat[place] else scratch.step[place]
        scratch.to_beat[place] = max(highest, scratch.to_beat[place])


@inlined
def search_steps(
    settings: WindSettings,
    constants: KernelConstants,
    tables: np.ndarray,
    table: np.ndarray,
    sites: Sites,
    members: np.ndarray,
    steps: StormSteps,
    scratch: SiteScratch,
) -> None:
    """Raise `scratch.to_beat` to the highest wind of each of some sites, in its own range of steps."""
    gradient_winds = scratch.gradient_winds
    max_chord_squared = site_steps.chord_squared(settings.reach)
    stride = 0
    for place in range(len(members)):
        stride = max(stride, scratch.end[place] - scratch.first[place] + WIDE + WIDTH)
    for place in range(len(members)):
        first, end = scratch.first[place], scratch.end[place]
        scratch.likeliest[place] = -1
        if first >= end:
            continue
        row = place * stride - first
        step, strongest, grade = site_steps.fill_gradient_winds(
            gradient_winds, row, steps, first, end, sites, members[place], max_chord_squared, settings.profile
        )
        scratch.grade[place] = grade
        if strongest > threshold_at(tables, table[members[place]], scratch.to_beat[place], scratch.grade[place]):
            scratch.likeliest[place] = _window_around(step, WIDTH, first, end)
            if scratch.to_beat[place] < 0.0:
                scratch.to_beat[place] = 0.0
                scratch.step[place] = step
    # First each site's likeliest window, whose wind then raises the thresholds for all its other windows.
    for is_first_round in (True, False):
        windows = 0
        for place in range(len(members)):
            site = members[place]
            likeliest = scratch.likeliest[place]
            if likeliest < 0:
                continue
            first = scratch.first[place]
            row = place * stride - first
            if is_first_round:
                threshold = np.float32(site_steps.OUT_OF_REACH)
                low, high = likeliest, likeliest + 1
            else:
                threshold = threshold_at(tables, table[site], scratch.to_beat[place], scratch.grade[place])
                windows_before = (likeliest - first + WIDTH - 1) // WIDTH  # rounded up
                low, high = likeliest - windows_before * WIDTH, scratch.end[place]
            for window_start in range(low, high, WIDTH):
                step = max(window_start, first)
                is_new = is_first_round or window_start != likeliest
                if is_new and any_set(load(gradient_winds.gradient, row + step) > threshold):
                    site_steps.enqueue_window(
                        scratch.surface_inputs, windows * WIDTH, gradient_winds, row, steps, step, sites, site, settings
                    )
                    store(gradient_winds.gradient, row + step, site_steps.OUT_OF_REACH)  # a later window may overlap it
                    scratch.window_place[windows] = place
                    scratch.window_step[windows] = step
                    windows += 1
                    if windows == _MAX_QUEUED_WINDOWS:
                        _evaluate_queue(constants, scratch, windows)
                        windows = 0
        if windows:
            _evaluate_queue(constants, scratch, windows)
