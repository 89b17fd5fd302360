import numpy as np
import pytest

import hurrsim
from hurrsim.catalog.source import in_blocks
from hurrsim.formats.sites import as_sites
from hurrsim.hazard.peak_columns import peak_columns, turns_from_centre
from hurrsim.hazard.sweep import prepare_sites_for
from hurrsim.wind.kernel.peaks import Peaks, peak_directions, peak_times
from hurrsim.wind.vortex import wind_segments

LAND_AND_SEA_IN_BOTH_HEMISPHERES = [(28.0, -81.5), (28.0, -70.0), (-22.0, 145.0), (-20.0, 160.0)]


@pytest.mark.parametrize("count", [0, 1, 10_001])
def test_the_compiled_columns_are_those_of_the_plain_formulas(synthetic, count):
    storms = synthetic.select(slice(20))
    prepared = prepare_sites_for(as_sites(LAND_AND_SEA_IN_BOTH_HEMISPHERES), in_blocks(storms), hurrsim.WindOptions())
    segments = wind_segments(storms, prepared.settings)
    random = np.random.default_rng(0)
    east, north = random.normal(0, 0.02, (2, count)).astype(np.float32)
    site, fix = (random.integers(0, end, count, np.int32) for end in (4, len(storms.lat)))
    peaks = Peaks(site, np.ones(count, np.float32), east, north, fix, random.random(count, np.float32))

    found = peak_columns(peaks, turns_from_centre(prepared), storms, segments)

    np.testing.assert_array_equal(found.storm_index, segments.storm[fix])
    np.testing.assert_array_equal(found.time.view("datetime64[s]"), peak_times(storms, segments, peaks))
    np.testing.assert_allclose((found.direction - peak_directions(prepared, peaks) + 180) % 360, 180, atol=0.001)
    assert ((found.direction >= 0) & (found.direction < 360)).all()
