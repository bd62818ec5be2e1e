"""`local` beside its peers on a wide network: German radar, with microwave links standing in for gauges.

The data is pycomlink's example: 10 to 20 May 2018, RADOLAN-YW from the Deutscher Wetterdienst, and the
signal levels of 500 links. Links up to 6 km long count as a gauge at their middle. From the project's root:

    uv run --group benchmarks --with 'mergeplg>=0.2' --with pycomlink python -m benchmarks.local_links
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import pycomlink
import xarray as xr
from pycomlink.processing import baseline, k_R_relation, wet_antenna
from scipy.spatial import KDTree

from benchmarks.local_peers import METHODS, compare
from radar.science.grid import Grid
from radar.science.hourly import RainArray
from tests.biascorr.science.local.stand_ins import StandIns

FOLDER = Path(pycomlink.io.examples.get_example_data_path())
# The example's coordinates are disguised, so only the pixels' size and order are kept.
GRID = Grid("EPSG:32632", 400_000, 5_700_000, 1000, 1000, 190, 228)
HOUR_ENDS = pd.date_range("2018-05-10 01:00Z", "2018-05-21 00:00Z", freq="h")
# Variants of the model were compared on the first part only.
PARTS = {"first": slice(0, 125), "second": slice(120, None)}
AUTOMATIC_COUNTS = 60, 10, 0


def link_hours(links: xr.Dataset) -> pd.DataFrame:
    """Rain from each link's loss of signal, with no help from the radar. Erratic links are left out."""
    loss = (links.tsl.where(links.tsl != 255) - links.rsl.where(links.rsl != -99.9)).T.to_pandas()
    loss = loss.interpolate(limit=5, limit_area="inside")
    unrest = loss.rolling(60, center=True).std()
    wet, rates = unrest > 1.12 * unrest.quantile(0.8), {}
    for code in loss.columns[wet.mean() < 0.3]:
        link, db = links.sel(cml_id=code), loss[code].to_numpy(copy=True)
        path = {"L_km": link.length.item(), "pol": link.polarization.item()}
        dry_db = baseline.baseline_constant(trsl=db, wet=wet[code].to_numpy(copy=True), n_average_last_dry=5)
        db, hertz = (db - dry_db).clip(0), link.frequency.item()
        db -= wet_antenna.waa_leijnse_2008_from_A_obs(A_obs=db, f_Hz=hertz, **path)
        rates[code] = k_R_relation.calc_R_from_A(A=db.clip(0), f_GHz=hertz / 1e9, **path)
    hours = pd.DataFrame(rates, loss.index).resample("h")
    return hours.mean().where(hours.count() >= 55).round(1).set_axis(HOUR_ENDS)


def load(part: slice) -> StandIns:
    links = xr.load_dataset(FOLDER / "example_cml_data.nc").isel(channel_id=0)
    hourly_mm = link_hours(links.isel(cml_id=links.length.to_numpy() < 6))
    links, scans = (
        links.sel(cml_id=hourly_mm.columns),
        xr.open_dataset(FOLDER / "example_areal_reference_data.nc"),
    )
    scans = scans.isel(y=slice(None, None, -1))
    radar_mm = np.array(
        [scans.rainfall_amount[n : n + 12].to_numpy().sum(0) for n in range(0, 3168, 12)], "f4"
    )
    latitude, longitude = (
        (links[f"site_a_{axis}"] + links[f"site_b_{axis}"]) / 2 for axis in ("latitude", "longitude")
    )
    squeeze = [1, np.cos(np.radians(latitude.mean().item()))]
    pixels = KDTree(np.stack([scans.latitudes, scans.longitudes], axis=-1).reshape(-1, 2) * squeeze)
    rows, columns = np.divmod(pixels.query(np.column_stack([latitude, longitude]) * squeeze)[1], GRID.columns)
    stations = pd.DataFrame(
        np.transpose(GRID.place(rows, columns)), hourly_mm.columns, ["latitude", "longitude"]
    )
    stations = stations[
        (hourly_mm.notna().mean() > 0.95) & (np.isfinite(radar_mm[:, rows, columns]).mean(0) > 0.98)
    ]
    return StandIns(
        RainArray(GRID, HOUR_ENDS[part], radar_mm[part]), stations, hourly_mm[stations.index][part]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, default="second")
    parser.add_argument("--method", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--automatic", nargs="+", type=int, default=AUTOMATIC_COUNTS, help="how many")
    options = parser.parse_args()
    record = load(PARTS[options.part])
    order = np.random.default_rng(0).permutation(record.stations.index).tolist()
    for count in options.automatic:
        print(f"\n{count} of {len(order)} links are automatic; the rest are withheld a quarter at a time")
        compare(record, order[:count], options.method, folds=4)


if __name__ == "__main__":
    main()
