"""Stochastic Atlantic hurricane tracks, site winds and hazard curves.

The names here are the whole public interface. The modules below are not part of it.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hurrsim.core.errors import HurrsimWarning, InputError
from hurrsim.core.version import __version__

if TYPE_CHECKING:
    from hurrsim.calibration.fitting import calibrate as calibrate
    from hurrsim.catalog.file import write_catalog as write_catalog
    from hurrsim.catalog.record import Catalog as Catalog
    from hurrsim.formats.sites import read_sites as read_sites
    from hurrsim.hazard.curves import hazard_curve as hazard_curve
    from hurrsim.hazard.peaks import peak_winds as peak_winds
    from hurrsim.hazard.peaks import peak_winds_to_file as peak_winds_to_file
    from hurrsim.model.coefficients import CoefficientSet as CoefficientSet
    from hurrsim.model.coefficients import load_coefficients as load_coefficients
    from hurrsim.storms.opening import read_tracks as read_tracks
    from hurrsim.storms.simulation import simulate as simulate
    from hurrsim.storms.simulation import simulate_to_file as simulate_to_file
    from hurrsim.wind.options import WindOptions as WindOptions

# Each name is imported on first use, so that `hurrsim --help` does not wait for numba.
_HOMES = {
    "Catalog": "catalog.record",
    "CoefficientSet": "model.coefficients",
    "WindOptions": "wind.options",
    "calibrate": "calibration.fitting",
    "hazard_curve": "hazard.curves",
    "load_coefficients": "model.coefficients",
    "peak_winds": "hazard.peaks",
    "peak_winds_to_file": "hazard.peaks",
    "read_sites": "formats.sites",
    "read_tracks": "storms.opening",
    "simulate": "storms.simulation",
    "simulate_to_file": "storms.simulation",
    "write_catalog": "catalog.file",
}

__all__ = ["HurrsimWarning", "InputError", "__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hurrsim' has no attribute '{name}'")
    return getattr(importlib.import_module(f"hurrsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
