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
    aligned,
    any_set,
    largest,
    load_wide,
    maximum,
    spread_wide,
    store,
    unset_after,
    unset_before,
    where,
)
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel import bounds, group_steps
from hurrsim.wind.kernel.bounds import Stretches
from hurrsim.wind.kernel.eye_bounds import surface_ceiling_over
from hurrsim.wind.kernel.group_steps import StepWinds
from hurrsim.wind.kernel.simd_chain import KernelConstants
from hurrsim.wind.kernel.site_groups import SiteGroups
from hurrsim.wind.kernel.site_steps import OUT_OF_REACH
from hurrsim.wind.kernel.storm_steps import StormSteps
from hurrsim.wind.kernel.surface import SurfaceInputs, empty_surface_inputs, evaluate_surface_winds

STEPS_PER_STRETCH = 3

_OWN_TURNS = 10  # then the ceilings are loose, as with land cover, and all sites take the candidates in their order
_LIKELY: Any = np.float32(0.97)  # of the highest ceiling; stretches above it go first


class GroupScratch(NamedTuple):
    """Working space for one group.

    Attributes:
        ceilings: of the whole group's surface wind, by stretch.
        candidates: a list of steps.
        to_beat: by lane, the site's floor, or its highest wind so far if that is higher.
        step: by lane, the step of that wind, or -1 if none is above the floor.
        taken: by lane, the step that is being taken to the surface.
    """

    stretches: Stretches
    ceilings: np.ndarray
    candidates: np.ndarray
    winds: StepWinds
    surface_inputs: SurfaceInputs
    to_beat: np.ndarray
    step: np.ndarray
    taken: np.ndarray


def empty_group_scratch(steps: int) -> GroupScratch:
    return GroupScratch(
        bounds.empty_stretches(steps),
        aligned(0, (steps,)),
        np.zeros(steps, np.uint32),
        group_steps.empty_step_winds(steps),
        empty_surface_inputs(WIDE),
        *aligned(0, (3, WIDE)),
    )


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
def _keep_candidates(chosen: np.ndarray, scratch: GroupScratch) -> int:
    """Move to the front the chosen steps at which any ceiling is above its site's wind to beat, and count those."""
    count = 0
    for step in chosen:
        chosen[count] = step  # without a branch: the next step overwrites one that is no candidate
        count += any_set(load_wide(scratch.winds.ceiling, step * WIDE) > load_wide(scratch.to_beat, 0))
    return count


@inlined
def _sift_candidates(
    groups: SiteGroups, group: int, steps: StormSteps, chosen: np.ndarray, are_likely: bool, scratch: GroupScratch
) -> int:
    """Fill in the ceilings at the chosen steps, move the candidates among them to the front, and count those."""
    if not (are_likely and groups.by_sector[group]):  # nearly all likely steps would pass these, to get tighter ones
        group_steps.fill_site_ceilings(groups, group, chosen, scratch.winds)
        chosen = chosen[: _keep_candidates(chosen, scratch)]
    if groups.varies[group]:
        group_steps.fill_sectors(groups, group, steps, chosen, scratch.winds)
    if groups.by_sector[group]:
        group_steps.fill_sector_ceilings(groups, group, chosen, scratch.winds)
    return len(chosen)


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
def _take_to_surface(
    constants: KernelConstants, groups: SiteGroups, group: int, ceiling: Lanes, chosen: Lanes, scratch: GroupScratch
) -> None:
    """Find each site's surface wind at its chosen step, keep it if it is the highest, and strike the step out."""
    inputs = scratch.surface_inputs
    group_steps.set_surface_inputs(groups, group, scratch.winds, chosen, inputs)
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
        group_steps.fill_gradient_winds(settings, groups, group, steps, candidates[count:end], scratch.winds)
        count += _sift_candidates(groups, group, steps, candidates[count:end], is_likely, scratch)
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
