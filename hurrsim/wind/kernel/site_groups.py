"""The sites of dense tiles, laid out so that each group of neighbours fills one wide lane."""

from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import offsets_of
from hurrsim.core.simd import WIDE, aligned
from hurrsim.terrain.exposure import SECTORS
from hurrsim.wind.chain import Upwind, WindSettings
from hurrsim.wind.kernel.simd_chain import KernelConstants
from hurrsim.wind.kernel.site_steps import turn_in_sectors
from hurrsim.wind.kernel.surface_ceilings import (
    distinct_ranges,
    enclosing_range,
    has_radius_classes,
    ranges_by_sector,
    tabulate_ceilings,
)
from hurrsim.wind.kernel.tiles import Sites, Tiles, make_tiles

_MAX_TABLES_BY_SECTOR = 200  # a table takes a quarter of a megabyte; past so many, a site's sectors share one


class SiteGroups(NamedTuple):
    """Groups of up to WIDE sites. A group's last site fills its spare lanes. Most fields are those of `Sites`.

    Attributes:
        first_group: of each dense tile, and then the number of groups.
        discs: each group as a tile of its own.
        site, coriolis, on_water, inland_share, turn: as [group, lane]. `turn` is that of `turn_in_sectors`.
        position, east, north: as [group, axis, lane].
        upwind: the fields of `chain.Upwind`, each as [group and sector, lane], with a group's first sector
            again after its last.
        upwind_varies: for each of those fields, by group, whether any site's sectors differ in it.
        varies: by group.
        tables: those of `surface_ceiling`.
        tile_table, group_table, site_table, sector_table: which of them holds for a whole tile, a whole group, a
            site as [group, lane], and a wind from between a sector and the next as [group and sector, lane].
        by_sector: by group, whether any sector has a tighter table than its site.
        by_radius: as [group, lane], 1 if the site's tables have classes of radius, and otherwise 0.
        any_by_radius: by group, whether any site's have.
    """

    first_group: np.ndarray
    discs: Tiles
    site: np.ndarray
    coriolis: np.ndarray
    on_water: np.ndarray
    inland_share: np.ndarray
    turn: np.ndarray
    position: np.ndarray
    east: np.ndarray
    north: np.ndarray
    upwind: Upwind
    upwind_varies: Upwind
    varies: np.ndarray
    tables: np.ndarray
    tile_table: np.ndarray
    group_table: np.ndarray
    site_table: np.ndarray
    sector_table: np.ndarray
    by_sector: np.ndarray
    by_radius: np.ndarray
    any_by_radius: np.ndarray


def _ceiling_tables(
    constants: KernelConstants, sites: Sites, lanes: np.ndarray, first_group: np.ndarray
) -> dict[str, np.ndarray]:
    """Make the fields of `SiteGroups` that hold and choose the tables of ceilings."""
    by_sector = ranges_by_sector(sites)[lanes].swapaxes(1, 2)
    fields = by_sector.shape[-1]
    by_site = enclosing_range(by_sector, axis=1)
    if len(distinct_ranges(by_sector.reshape(-1, fields))[0]) > _MAX_TABLES_BY_SECTOR:
        by_sector = by_site[:, None].repeat(SECTORS, axis=1)
    by_group = enclosing_range(by_site, axis=1)
    by_tile = np.array([enclosing_range(groups, axis=0) for groups in np.split(by_group, first_group[1:-1])])
    levels = [ranges.reshape(-1, fields) for ranges in (by_tile, by_group, by_site, by_sector)]
    tables, table = tabulate_ceilings(constants, np.concatenate(levels))
    of_tile, of_group, of_site, of_sector = np.split(table, np.cumsum(list(map(len, levels[:-1]))))
    return {
        "tables": tables,
        "by_radius": has_radius_classes(by_site).astype(np.float32),
        "any_by_radius": has_radius_classes(by_site).any(axis=1),
        "by_sector": (by_sector != by_site[:, None]).any(axis=(1, 2, 3)),
        "tile_table": of_tile,
        "group_table": of_group,
        "site_table": of_site.reshape(-1, WIDE),
        "sector_table": of_sector.reshape(-1, WIDE),
    }


def lay_out_groups(
    sites: Sites, groups_by_tile: list[list[np.ndarray]], settings: WindSettings, constants: KernelConstants
) -> SiteGroups:
    """Lay out the groups that `tile_sites` gives."""
    groups = [group for tile in groups_by_tile for group in tile]
    lanes = np.array([group[np.minimum(np.arange(WIDE), len(group) - 1)] for group in groups])
    first_group = offsets_of(np.array([len(tile) for tile in groups_by_tile]))

    def by_lane(values: np.ndarray) -> np.ndarray:
        lanes_last = np.moveaxis(values[lanes], 1, -1)
        return aligned(lanes_last, lanes_last.shape)

    turn = [turn_in_sectors(settings, *site) for site in zip(sites.on_land.tolist(), sites.lat.tolist(), strict=True)]
    upwind = [getattr(sites, name) for name in Upwind._fields]
    return SiteGroups(
        first_group=first_group,
        discs=make_tiles(sites, groups),
        site=lanes,
        coriolis=by_lane(sites.coriolis),
        on_water=by_lane(~sites.on_land),
        inland_share=by_lane(sites.inland_share),
        turn=by_lane(np.array(turn)),
        position=by_lane(sites.position),
        east=by_lane(sites.east),
        north=by_lane(sites.north),
        upwind=Upwind(*(by_lane(np.hstack([field, field[:, :1]])).reshape(-1, WIDE) for field in upwind)),
        upwind_varies=Upwind(*(np.ptp(field, axis=1)[lanes].any(axis=1) for field in upwind)),
        varies=sites.varies[lanes].any(axis=1),
        **_ceiling_tables(constants, sites, lanes, first_group),
    )
