import numpy as np
import pytest

from hurrsim.terrain.elevation import elevation


@pytest.mark.parametrize(
    ("lat", "lon", "metres"),
    [(39.74, -104.99, 1609), (19.43, -99.13, 2240), (33.75, -84.39, 300), (25.77, -80.19, 2), (30.0, -70.0, 0)],
    ids=["Denver", "Mexico City", "Atlanta", "Miami", "the sea"],
)
def test_known_heights(lat, lon, metres):
    assert elevation(np.array([lat]), np.array([lon]))[0] == pytest.approx(metres, rel=0.04, abs=30)
