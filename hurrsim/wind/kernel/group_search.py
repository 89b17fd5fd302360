"""The search for a storm's peaks at a dense tile, with neighbouring sites in the lanes.

Neighbours peak at nearly the same time, so a group of them shares its steps. Ever tighter and dearer ceilings on the
surface wind rule steps out: the whole group's over a stretch, each site's at a step, and each site's for the wind's
direction. The steps that are left are candidates. Each site takes its own to the surface, highest ceiling first, until
no ceiling is above its peak. The likeliest stretches go first, since their winds rule out most others.
"""

from typing import Any, NamedTuple

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.simd import (
    WIDE,
    Lanes,
    absolute,
    any_set,
    counting_wide_from,
    floor,
    gather,
    largest,
    load_columns,
    load_wide,
    maximum,
    spread_wide,
    store,
    unset_after,
    unset_before,
    where,
)
from hurrsim.core.simd_math import clip
from hurrsim.terrain.exposure import SECTORS
from hurrsim.wind.chain import Upwind, WindSettings
from hurrsim.wind.kernel import bounds, site_steps
from hurrsim.wind.kernel.bounds import Stretches
from hurrsim.wind.kernel.eye_bounds import surface_ceiling_over
from hurrsim.wind.kernel.simd_chain import KernelConstants
from hurrsim.wind.kernel.site_groups import SiteGroups
from hurrsim.wind.kernel.site_steps import OUT_OF_REACH
from hurrsim.wind.kernel.storm_steps import StormSteps, empty_vortices, spread_vortex
from hurrsim.wind.kernel.surface import SurfaceInputs, empty_surface_inputs, evaluate_surface_winds
from hurrsim.wind.kernel.surface_ceilings import radius_class, surface_ceiling
from hurrsim.wind.profiles.forms import Vortex

STEPS_PER_STRETCH = 3

_UPWIND_FIELDS = len(Upwind._fields)

_OWN_TURNS = 10  # then the ceilings are loose, as with land cover, and all sites take the candidates in their order
_LIKELY: Any = np.float32(0.97)  # of the highest ceiling; stretches above it go first


class StepWinds(NamedTuple):
    """A group's winds at the steps that have been looked at, as [step, lane].

    Attributes:
        sector: the direction that the wind comes from, in sectors, where it matters.
        ceiling: of the surface wind; `OUT_OF_REACH` once the site has taken the step to the surface.
    """

    gradient: np.ndarray
    stability_squared: np.ndarray
    radius: np.ndarray
    sector: np.ndarray
    ceiling: np.ndarray


class GroupScratch(NamedTuple):
    """Working space for one group.

    Attributes:
        ceilings: of the whole group's surface wind, by stretch.
        candidates: a list of steps.
        vortex: the storm's vortex at one step, in every lane.
        to_beat: by lane, the site's floor, or its highest wind so far if that is higher.
        step: by lane, the step of that wind, or -1 if none is above the floor.
        taken: by lane, the step that is being taken to the surface.
    """

    stretches: Stretches
    ceilings: np.ndarray
    candidates: np.ndarray
    winds: StepWinds
    surface_inputs: SurfaceInputs
    vortex: Vortex
    to_beat: np.ndarray
    step: np.ndarray
    taken: np.ndarray


def empty_group_scratch(steps: int) -> GroupScratch:
    return GroupScratch(
        bounds.empty_stretches(steps),
        np.zeros(steps, np.float32),
        np.zeros(steps, np.uint32),
        StepWinds(*np.zeros((len(StepWinds._fields), steps, WIDE), np.float32)),
        empty_surface_inputs(WIDE),
        empty_vortices(WIDE),
        *np.zeros((3, WIDE), np.float32),
    )


@inlined
def _vector(vectors: np.ndarray, group: int) -> tuple[Lanes, Lanes, Lanes]:
    at = group * 3 * WIDE
    return load_wide(vectors, at), load_wide(vectors, at + WIDE), load_wide(vectors, at + 2 * WIDE)


@inlined
def _bound_group(settings: WindSettings, groups: SiteGroups, group: int, count: int, scratch: GroupScratch) -> float:
    """Fill in the whole group's ceilings for `count` stretches, and return the highest."""
    disc = bounds.tile_disc(groups.discs, group)
    stretches = scratch.stretches
    highest = spread_wide(OUT_OF_REACH)
    for at in range(0, count, WIDE):
        some = bounds.load_stretches(stretches, at)
        table = spread_wide(groups.group_table[group])
        ceiling = surface_ceiling_over(settings, some, stretches.vortices, at, disc, groups.tables, table)
        store(scratch.ceilings, at, ceiling)
        highest = maximum(ceiling, highest)
    return largest(highest)


@inlined
def _list_steps(scratch: GroupScratch, stretch_count: int, above: float, up_to: float, count: int) -> int:
    """Append to `count` candidates the steps of the stretches whose ceilings are in a range; return the new count."""
    first_step = scratch.stretches.first_step
    for at in range(0, stretch_count, WIDE):
        ceilings = load_wide(scratch.ceilings, at)
        wanted = (ceilings > above) & (up_to >= ceilings)
        for stretch in range(at + unset_before(wanted), min(at + WIDE - unset_after(wanted), stretch_count)):
            # Without a branch: the next stretch overwrites the steps of one that is not wanted.
            for step in range(STEPS_PER_STRETCH):
                scratch.candidates[count + step] = first_step[stretch] + step
            ceiling = scratch.ceilings[stretch]
            count += (first_step[stretch + 1] - first_step[stretch]) * ((ceiling > above) & (up_to >= ceiling))
    return count


@inlined
def _fill_gradient_winds(
    settings: WindSettings, groups: SiteGroups, group: int, steps: StormSteps, chosen: np.ndarray, scratch: GroupScratch
) -> None:
    """Fill in the gradient winds at the chosen steps."""
    winds = scratch.winds
    max_chord_squared = site_steps.chord_squared(settings.reach)
    for step in chosen:
        site_x, site_y, site_z = _vector(groups.position, group)
        x, y, z = site_x - steps.x[step], site_y - steps.y[step], site_z - steps.z[step]
        spread_vortex(scratch.vortex, steps.vortices, step, settings.profile)
        gradient, stability_squared, radius = site_steps.gradient_wind_at(
            x * x + y * y + z * z,
            x * steps.right_x[step] + y * steps.right_y[step] + z * steps.right_z[step],
            load_wide(groups.coriolis, group * WIDE),
            spread_wide(steps.pressure_scale[step]),
            spread_wide(steps.log2_size[step]),
            scratch.vortex,
            0,
            max_chord_squared,
            settings.profile,
        )
        store(winds.gradient, step * WIDE, gradient)
        store(winds.stability_squared, step * WIDE, stability_squared)
        store(winds.radius, step * WIDE, radius)


@inlined
def _upwind_sector(groups: SiteGroups, group: int, steps: StormSteps, step: int) -> Lanes:
    """The direction that the wind comes from at a step, in sectors, within one circle."""
    site_x, site_y, site_z = _vector(groups.position, group)
    east_x, east_y, _ = _vector(groups.east, group)
    north_x, north_y, north_z = _vector(groups.north, group)
    x, y, z = steps.x[step] - site_x, steps.y[step] - site_y, steps.z[step] - site_z
    east, north = x * east_x + y * east_y, x * north_x + y * north_y + z * north_z
    sector = site_steps.upwind_sector(east, north, load_wide(groups.turn, group * WIDE))
    return clip(sector - SECTORS * floor(sector * (1.0 / SECTORS)), 0.0, SECTORS - 1e-5)


@inlined
def _set_ceiling(groups: SiteGroups, group: int, table: Lanes, winds: StepWinds, step: int) -> Lanes:
    at = step * WIDE
    table = table + load_wide(groups.by_radius, group * WIDE) * radius_class(load_wide(winds.radius, at))
    ceiling = surface_ceiling(
        groups.tables, table, load_wide(winds.gradient, at), load_wide(winds.stability_squared, at)
    )
    store(winds.ceiling, at, ceiling)
    return ceiling


@inlined
def _sift_candidates(
    groups: SiteGroups, group: int, steps: StormSteps, chosen: np.ndarray, scratch: GroupScratch
) -> int:
    """Fill in the ceilings at the chosen steps, move the candidates among them to the front, and count those."""
    winds = scratch.winds
    count = 0
    for step in chosen:
        ceiling = _set_ceiling(groups, group, load_wide(groups.site_table, group * WIDE), winds, step)
        chosen[count] = step  # without a branch: the next step overwrites one that is no candidate
        count += any_set(ceiling > load_wide(scratch.to_beat, 0))
    if groups.varies[group]:
        for step in chosen[:count]:
            store(winds.sector, step * WIDE, _upwind_sector(groups, group, steps, step))
    if groups.by_sector[group]:
        for step in chosen[:count]:
            row = floor(load_wide(winds.sector, step * WIDE)) + group * SECTORS
            _set_ceiling(groups, group, gather(groups.sector_table, row, counting_wide_from(0.0)), winds, step)
    return count


@inlined
def _highest_ceilings(ceilings: np.ndarray, candidates: np.ndarray) -> tuple[Lanes, Lanes]:
    """Find each site's highest ceiling, and its step."""
    highest = spread_wide(OUT_OF_REACH)
    highest_step = spread_wide(candidates[0] if len(candidates) else 0)
    for step in candidates:
        ceiling = load_wide(ceilings, step * WIDE)
        highest_step = where(ceiling > highest, step, highest_step)
        highest = maximum(ceiling, highest)
    return highest, highest_step


@inlined
def _set_upwind(inputs: SurfaceInputs, upwind: np.ndarray, group: int, position: Lanes) -> None:
    """Set the surfaces upwind, between the sectors on each side of a position. The lanes mostly share a few."""
    log_roughness = transition_weight = far_water = far_log_roughness = spread_wide(0.0)
    for sector in range(int(-largest(0.0 - position)), int(largest(position)) + 2):
        weight = maximum(1.0 - absolute(position - sector), 0.0)
        at = (group * SECTORS + sector % SECTORS) * _UPWIND_FIELDS * WIDE
        fields = Upwind(*load_columns(upwind, at, _UPWIND_FIELDS))
        log_roughness = log_roughness + weight * fields.log_roughness
        transition_weight = transition_weight + weight * (fields.transition_weight - 1.0)  # a weight of 1 stays exact
        far_water = far_water + weight * (fields.far_water - 1.0)  # and so does open water
        far_log_roughness = far_log_roughness + weight * fields.far_log_roughness
    store(inputs.log_roughness, 0, log_roughness)
    store(inputs.transition_weight, 0, transition_weight + 1.0)
    store(inputs.far_water, 0, far_water + 1.0)
    store(inputs.far_log_roughness, 0, far_log_roughness)


@inlined
def _set_surface_inputs(groups: SiteGroups, group: int, winds: StepWinds, chosen: Lanes, inputs: SurfaceInputs) -> None:
    """Set the surface inputs of each site's chosen step."""
    lanes = counting_wide_from(0.0)
    store(inputs.gradient, 0, gather(winds.gradient, chosen, lanes))
    store(inputs.stability_squared, 0, gather(winds.stability_squared, chosen, lanes))
    store(inputs.radius, 0, gather(winds.radius, chosen, lanes))
    store(inputs.coriolis, 0, load_wide(groups.coriolis, group * WIDE))
    store(inputs.on_water, 0, load_wide(groups.on_water, group * WIDE))
    store(inputs.inland_share, 0, load_wide(groups.inland_share, group * WIDE))
    if groups.varies[group]:
        _set_upwind(inputs, groups.upwind, group, gather(winds.sector, chosen, lanes))
    else:
        store(inputs.log_roughness, 0, load_wide(groups.upwind, group * SECTORS * _UPWIND_FIELDS * WIDE))
        store(inputs.transition_weight, 0, spread_wide(1.0))


@inlined
def _take_to_surface(
    constants: KernelConstants, groups: SiteGroups, group: int, ceiling: Lanes, chosen: Lanes, scratch: GroupScratch
) -> None:
    """Find each site's surface wind at its chosen step, keep it if it is the highest, and strike the step out."""
    inputs = scratch.surface_inputs
    _set_surface_inputs(groups, group, scratch.winds, chosen, inputs)
    store(scratch.taken, 0, chosen)
    for lane in range(WIDE):
        scratch.winds.ceiling[np.uint32(scratch.taken[lane]), lane] = OUT_OF_REACH
    evaluate_surface_winds(constants, inputs, WIDE)
    to_beat = load_wide(scratch.to_beat, 0)
    speed = where(ceiling > to_beat, load_wide(inputs.speed, 0), to_beat)
    step = load_wide(scratch.step, 0)
    store(scratch.step, 0, step + where(speed > to_beat, chosen - step, 0.0))  # a masked store would be slow
    store(scratch.to_beat, 0, maximum(speed, to_beat))


@inlined
def search_group(
    settings: WindSettings,
    constants: KernelConstants,
    groups: SiteGroups,
    group: int,
    steps: StormSteps,
    stretch_count: int,
    scratch: GroupScratch,
) -> None:
    """Raise `scratch.to_beat` to each site's peak, and note in `scratch.step` when it comes."""
    candidates = scratch.candidates
    store(scratch.step, 0, spread_wide(-1.0))
    highest_ceiling = _bound_group(settings, groups, group, stretch_count, scratch)
    likely = _LIKELY * highest_ceiling
    count = 0
    for is_likely in (True, False):
        lowest = -largest(0.0 - load_wide(scratch.to_beat, 0))
        if highest_ceiling <= lowest:
            break
        above, up_to = (max(likely, lowest), highest_ceiling) if is_likely else (lowest, likely)
        end = _list_steps(scratch, stretch_count, above, up_to, count)
        _fill_gradient_winds(settings, groups, group, steps, candidates[count:end], scratch)
        count += _sift_candidates(groups, group, steps, candidates[count:end], scratch)
        for turn in range(min(count, 1) if is_likely else count + _OWN_TURNS):
            if turn < _OWN_TURNS:
                ceiling, chosen = _highest_ceilings(scratch.winds.ceiling, candidates[:count])
            else:
                step = candidates[turn - _OWN_TURNS]
                ceiling, chosen = load_wide(scratch.winds.ceiling, step * WIDE), spread_wide(step)
            if any_set(ceiling > load_wide(scratch.to_beat, 0)):
                _take_to_surface(constants, groups, group, ceiling, chosen, scratch)
            elif turn < _OWN_TURNS:
                break
