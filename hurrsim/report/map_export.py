"""A hazard map as pictures, GeoTIFF and CSV."""

import pandas as pd
import xarray as xr

from hurrsim.core.files import PathLike, filling_folder
from hurrsim.formats.geotiff import write_geotiff
from hurrsim.hazard.labels import describe_storms
from hurrsim.report.folders import write_results
from hurrsim.report.maps import plot_field


def export_map(dataset: xr.Dataset, folder: PathLike) -> None:
    """Write map.csv, a picture for each return period and, for a grid, map.tif with a band for each."""
    lat, lon, wind = dataset.lat.to_numpy(), dataset.lon.to_numpy(), dataset.attrs["wind"]
    periods = [f"{period:g}" for period in dataset.return_period.to_numpy()]
    table = pd.DataFrame({"site": dataset.site_name.to_numpy(), "lat": lat, "lon": lon})
    for name in ("wind_speed", "lower", "upper"):
        table[[f"{name}_{period}" for period in periods]] = dataset[name].to_numpy().astype(float).round(2)
    bands = {f"{period} years": table[f"wind_speed_{period}"].to_numpy() for period in periods}
    with filling_folder(folder) as staging:
        write_results(staging, {"map.csv": table.assign(wind=wind), "run.json": dataset.attrs})
        write_geotiff(staging / "map.tif", lat, lon, bands, wind)
        for period, values in zip(periods, bands.values(), strict=True):
            title = f"{period}-year {wind}\n{describe_storms(dataset.attrs)}"
            write_results(staging, {f"map_{period}.png": plot_field(lat, lon, values, dataset.attrs["units"], title)})
