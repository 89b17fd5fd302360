"""An `Engine`'s tables in float32, with all the equations of a node in one row."""

from typing import NamedTuple

import numpy as np

from hurrsim.coefficients.layout import EQUATIONS
from hurrsim.coefficients.schema import Model
from hurrsim.core.portable_simd import WIDTH
from hurrsim.core.simd import aligned
from hurrsim.tracks.engine import Engine

_IN_A_ROW = ("velocity_east", "velocity_north", "deepening", "deepening_inland", "ending_at_sea", "ending_on_land")
_SIZES = [len(EQUATIONS[name].terms + EQUATIONS[name].spread_terms) for name in _IN_A_ROW]

# The column at which each equation begins.
EAST, NORTH, DEEPENING, INLAND, ENDING_AT_SEA, ENDING_ON_LAND, _USED = np.cumsum([0, *_SIZES]).tolist()
ROW_LENGTH = WIDTH * int(np.ceil(_USED / WIDTH))


class Tables(NamedTuple):
    """The equations as [node, column], the residuals of deepening, `Potential.deepest`, and `Engine.sst`."""

    equations: np.ndarray
    weak_noise: np.ndarray
    strong_noise: np.ndarray
    deepest: np.ndarray
    sst: np.ndarray


def has_simd_forms(model: Model) -> bool:
    """Whether a set is simulated in lanes. Only format 2 has the size form "joint", so older sets keep their storms."""
    forms = (model.motion.form, model.intensity.form, model.ending.form, model.size.form)
    return forms == ("velocity", "deepening", "chance", "joint") and model.grid.interpolate


def float32_tables(engine: Engine) -> Tables:
    """Lay out the tables of an engine whose set `has_simd_forms`."""
    equations = aligned(0, (len(engine.equations.deepening), ROW_LENGTH))
    equations[:, :_USED] = np.hstack([getattr(engine.equations, name) for name in _IN_A_ROW])
    others = (*engine.deepening_noise, engine.potential.deepest, engine.sst)
    return Tables(equations, *(np.array(table, np.float32, order="C") for table in others))
