"""A group's winds at some steps of a storm, with its sites in the lanes: gradient winds, ceilings, surface inputs."""

from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.simd import WIDE, Lanes, aligned, counting_wide_from, floor, gather, load_wide, spread_wide, store
from hurrsim.core.simd_math import clip
from hurrsim.terrain.exposure import SECTORS
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel import site_steps
from hurrsim.wind.kernel.site_groups import SiteGroups
from hurrsim.wind.kernel.storm_steps import StormSteps, empty_vortices, spread_vortex
from hurrsim.wind.kernel.surface import SurfaceInputs
from hurrsim.wind.kernel.surface_ceilings import ceiling_in_cell, radius_class, table_cell
from hurrsim.wind.profiles.forms import Vortex


class StepWinds(NamedTuple):
    """A group's winds at the steps that have been looked at, as [step, lane].

    Attributes:
        cell: that of `table_cell`.
        sector: the direction that the wind comes from, in sectors, where it matters.
        ceiling: of the surface wind; `OUT_OF_REACH` once the site has taken the step to the surface.
        vortex: the storm's vortex at one step, in every lane.
    """

    gradient: np.ndarray
    stability_squared: np.ndarray
    radius: np.ndarray
    cell: np.ndarray
    sector: np.ndarray
    ceiling: np.ndarray
    vortex: Vortex


def empty_step_winds(steps: int) -> StepWinds:
    by_step = aligned(0, (len(StepWinds._fields) - 1, steps, WIDE))
    return StepWinds._make([*by_step, empty_vortices(WIDE)])


@inlined
def _vector(vectors: np.ndarray, group: int) -> tuple[Lanes, Lanes, Lanes]:
    at = group * 3 * WIDE
    return load_wide(vectors, at), load_wide(vectors, at + WIDE), load_wide(vectors, at + 2 * WIDE)


@inlined
def fill_gradient_winds(
    settings: WindSettings, groups: SiteGroups, group: int, steps: StormSteps, chosen: np.ndarray, winds: StepWinds
) -> None:
    """Fill in the gradient winds at the chosen steps, and their cells in the tables of ceilings."""
    max_chord_squared = site_steps.chord_squared(settings.reach)
    for step in chosen:
        site_x, site_y, site_z = _vector(groups.position, group)
        x, y, z = site_x - steps.x[step], site_y - steps.y[step], site_z - steps.z[step]
        spread_vortex(winds.vortex, steps.vortices, step, settings.profile)
        gradient, stability_squared, radius = site_steps.gradient_wind_at(
            x * x + y * y + z * z,
            x * steps.right_x[step] + y * steps.right_y[step] + z * steps.right_z[step],
            load_wide(groups.coriolis, group * WIDE),
            spread_wide(steps.pressure_scale[step]),
            spread_wide(steps.log2_size[step]),
            winds.vortex,
            0,
            max_chord_squared,
            settings.profile,
        )
        store(winds.gradient, step * WIDE, gradient)
        store(winds.stability_squared, step * WIDE, stability_squared)
        store(winds.radius, step * WIDE, radius)
    for step in chosen:
        at = step * WIDE
        store(winds.cell, at, table_cell(load_wide(winds.gradient, at), load_wide(winds.stability_squared, at)))


@inlined
def fill_sectors(groups: SiteGroups, group: int, steps: StormSteps, chosen: np.ndarray, winds: StepWinds) -> None:
    """Fill in the direction that the wind comes from at the chosen steps, in sectors, within one circle."""
    for step in chosen:
        site_x, site_y, site_z = _vector(groups.position, group)
        east_x, east_y, _ = _vector(groups.east, group)
        north_x, north_y, north_z = _vector(groups.north, group)
        x, y, z = steps.x[step] - site_x, steps.y[step] - site_y, steps.z[step] - site_z
        east, north = x * east_x + y * east_y, x * north_x + y * north_y + z * north_z
        sector = site_steps.upwind_sector(east, north, load_wide(groups.turn, group * WIDE))
        store(winds.sector, step * WIDE, clip(sector - SECTORS * floor(sector * (1.0 / SECTORS)), 0.0, SECTORS - 1e-5))


@inlined
def _set_ceiling(groups: SiteGroups, group: int, table: Lanes, winds: StepWinds, at: int) -> None:
    if groups.any_by_radius[group]:
        table = table + load_wide(groups.by_radius, group * WIDE) * radius_class(load_wide(winds.radius, at))
    ceiling = ceiling_in_cell(groups.tables, table, load_wide(winds.cell, at), load_wide(winds.gradient, at))
    store(winds.ceiling, at, ceiling)


@inlined
def fill_site_ceilings(groups: SiteGroups, group: int, chosen: np.ndarray, winds: StepWinds) -> None:
    """Fill in each site's ceilings at the chosen steps, for a wind from any direction."""
    for step in chosen:
        _set_ceiling(groups, group, load_wide(groups.site_table, group * WIDE), winds, step * WIDE)


@inlined
def fill_sector_ceilings(groups: SiteGroups, group: int, chosen: np.ndarray, winds: StepWinds) -> None:
    """The same for the wind's own direction."""
    for step in chosen:
        row = floor(load_wide(winds.sector, step * WIDE)) + group * SECTORS
        _set_ceiling(groups, group, gather(groups.sector_table, row, counting_wide_from(0.0)), winds, step * WIDE)


@inlined
def _upwind_at(field: np.ndarray, varies: np.ndarray, group: int, position: Lanes) -> Lanes:
    """Interpolate a field of `Upwind` between the sectors on each side of a position."""
    first_row = group * (SECTORS + 1)
    if not varies[group]:
        return load_wide(field, first_row * WIDE)
    sector = floor(position)
    lanes = counting_wide_from(0.0)
    before = gather(field, sector + first_row, lanes)
    after = gather(field[1:], sector + first_row, lanes)
    return before + (position - sector) * (after - before)


@inlined
def set_surface_inputs(groups: SiteGroups, group: int, winds: StepWinds, chosen: Lanes, inputs: SurfaceInputs) -> None:
    """Set the surface inputs of each site's chosen step."""
    lanes = counting_wide_from(0.0)
    store(inputs.gradient, 0, gather(winds.gradient, chosen, lanes))
    store(inputs.stability_squared, 0, gather(winds.stability_squared, chosen, lanes))
    store(inputs.coriolis, 0, load_wide(groups.coriolis, group * WIDE))
    store(inputs.on_water, 0, load_wide(groups.on_water, group * WIDE))
    store(inputs.inland_share, 0, load_wide(groups.inland_share, group * WIDE))
    if groups.varies[group] or groups.any_by_radius[group]:  # only the sea's drag depends on the radius
        store(inputs.radius, 0, gather(winds.radius, chosen, lanes))
    position = gather(winds.sector, chosen, lanes) if groups.varies[group] else spread_wide(0.0)
    fields, varies = groups.upwind, groups.upwind_varies
    store(inputs.log_roughness, 0, _upwind_at(fields.log_roughness, varies.log_roughness, group, position))
    store(inputs.transition_weight, 0, _upwind_at(fields.transition_weight, varies.transition_weight, group, position))
    store(inputs.far_water, 0, _upwind_at(fields.far_water, varies.far_water, group, position))
    store(inputs.far_log_roughness, 0, _upwind_at(fields.far_log_roughness, varies.far_log_roughness, group, position))
