import subprocess
import sys

import hurrsim


def test_a_curve_from_a_stored_catalog_does_not_wait_for_scipys_special_functions(synthetic, tmp_path):
    hurrsim.write_catalog(synthetic, tmp_path / "catalog.nc")
    job = "hazard", tmp_path / "catalog.nc", "--site=32.72,-79.89", "--return-periods=10"
    for _ in range(2):  # the first may compile, for which numba imports more
        run = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "hurrsim", *job], capture_output=True, text=True
        )
    assert run.returncode == 0
    assert "hurrsim.hazard.failure" in run.stderr and "scipy.special" not in run.stderr
