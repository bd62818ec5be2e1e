"""Corrected grids, as CF NetCDF or GeoTIFF, written some hours and a band of rows at a time."""

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import pandas as pd
import pyproj
import rasterio
from numpy.typing import NDArray

from biascorr.downloads.period import Period, bands
from biascorr.downloads.query import Query
from biascorr.downloads.series import depths
from biascorr.downloads.source import Source
from biascorr.downloads.tables import flatten
from groundwork.errors import InputError
from radar.science.windows import Area, crop, window_over

Progress = Callable[[float], None]

MAX_TIFF_BANDS = 65_535
PIECE_VALUES = 2**20  # `local` holds many arrays of this size at once
PAPER = "Mapiam et al. (2022), doi:10.5194/hess-26-775-2022"
LONG_NAMES = {
    "rain_mm": "rain",
    "low_mm": "lower end of the 90% interval of rain",
    "high_mm": "upper end of the 90% interval of rain",
}


class Grids:
    def __init__(self, source: Source, query: Query) -> None:
        self.source, self.result = source, source.result
        self.period = Period.of(self.result, query)
        window = window_over(self.result.radar.grid, Area(*query.bbox) if query.bbox else None)
        if window is None:
            raise InputError("That box is outside the radar. Give it as west, south, east, north.")
        if query.format == "tif" and len(self.period) > MAX_TIFF_BANDS:
            raise InputError(
                f"A GeoTIFF holds at most {MAX_TIFF_BANDS:,} steps. Choose NetCDF or a shorter period."
            )
        self.window, self.grid = window, crop(self.result.radar.grid, window)
        self.bands = bands(*window.slices)
        self.band_rows = self.bands[0].stop - self.bands[0].start
        self.values_read = self.period.hour_count * window.rows * window.columns

    def _pieces(
        self, progress: Progress, *, bounds: bool
    ) -> Iterator[tuple[slice, slice, dict[str, NDArray[np.float32]]]]:
        """Steps and rows of the output, and each variable's values there."""
        done, top, across = 0, self.window.top, self.window.slices[1]
        size = max(PIECE_VALUES // (self.band_rows * self.grid.columns * (24 if self.period.daily else 1)), 1)
        for block in self.period.blocks(2**17 // (self.grid.rows * self.grid.columns)):
            # A band's hours follow one another, so that its stored day is read once.
            for band, first in product(self.bands, range(0, len(block), size)):
                piece = Period(block.steps.iloc[first : first + size], block.daily)
                found = depths(self.result, piece, "maps", rows=band, columns=across, bounds=bounds)
                values = {
                    name: mm.astype(np.float32, copy=False)
                    for name, mm in found.items()
                    if name in LONG_NAMES
                }
                own = slice(done + first, done + first + len(piece))
                yield own, slice(band.start - top, band.stop - top), values
            done += len(block)
            progress(done / len(self.period))

    def write_geotiff(self, path: Path, progress: Progress) -> None:
        grid, steps = self.grid, self.period.steps
        profile = {
            "driver": "GTiff",
            "width": grid.columns,
            "height": grid.rows,
            "count": len(steps),
            "dtype": "float32",
            "nodata": np.nan,
            "crs": pyproj.CRS(grid.crs).to_wkt(),
            "transform": rasterio.Affine(grid.dx, 0, grid.west, 0, -grid.dy, grid.north),
            "interleave": "band",
            "blockysize": self.band_rows,  # so that no strip is written twice
            "compress": "deflate",
            "zlevel": 1,
            "bigtiff": "if_safer",
        }
        with rasterio.Env(GDAL_CACHEMAX=32 * 2**20), rasterio.open(path, "w", **profile) as file:
            file.update_tags(**flatten(self.source.describe()))
            file.descriptions = [time.isoformat() for time in steps.time]
            file.units = ["mm"] * len(steps)
            for band, step in enumerate(steps.itertuples(), 1):
                file.update_tags(band, day=step.day, status="final" if step.final else "provisional")
            for own, rows, values in self._pieces(progress, bounds=False):
                window = (rows.start, rows.stop), (0, grid.columns)
                file.write(values["rain_mm"], range(own.start + 1, own.stop + 1), window=window)

    def write_netcdf(self, path: Path, progress: Progress) -> None:
        # Not netCDF4, which crashes if two of a server's threads use it at once.
        with h5netcdf.File(path, "w") as file:
            file.dimensions = {
                "time": len(self.period),
                "bounds": 2,
                "y": self.grid.rows,
                "x": self.grid.columns,
            }
            self._describe(file)
            self._write_times(file)
            placement = self._write_places(file)
            for own, rows, values in self._pieces(progress, bounds=True):
                for name, mm in values.items():
                    if name not in file.variables:
                        self._add_depth(file, name, placement)
                    file[name][own, rows] = mm

    def _describe(self, file: h5netcdf.File) -> None:
        facts, network = flatten(self.source.describe()), self.source.network
        _set(
            file,
            Conventions="CF-1.8",
            title=f"{'Simulated rain' if network.simulated else 'Rain'} of {network.name}",
            institution=network.name,
            source=f"Weather radar and rain gauges, by the method {facts['run_method']}",
            history=f"{facts['run_created_at']} {facts['run_software']}: run {facts['run_name']}",
            references=PAPER,
            **facts,
        )

    def _write_times(self, file: h5netcdf.File) -> None:
        steps, epoch = self.period.steps, pd.Timestamp(0, tz="UTC")
        bounds = np.column_stack([(steps[end] - epoch) / pd.Timedelta(hours=1) for end in ("start", "time")])
        _set(
            file.create_variable("time", ("time",), data=bounds[:, 1]),
            standard_name="time",
            long_name="end of the rain day" if self.period.daily else "end of the hour",
            units="hours since 1970-01-01 00:00:00",
            calendar="standard",
            axis="T",
            bounds="time_bounds",
        )
        file.create_variable("time_bounds", ("time", "bounds"), data=bounds)
        _set(
            file.create_variable("status", ("time",), data=steps.final.to_numpy(np.int8)),
            long_name="whether the rain day has been approved",
            flag_values=np.array([0, 1], np.int8),
            flag_meanings="provisional final",
        )

    def _write_places(self, file: h5netcdf.File) -> dict[str, str]:
        """Returns the attributes by which a variable points to them."""
        grid, crs = self.grid, pyproj.CRS(self.grid.crs)
        plain = crs.source_crs if crs.is_bound and crs.source_crs else crs
        for axis in plain.cs_to_cf()[:2]:
            name = axis["axis"].lower()
            axis["units"] = {"metre": "m", "1000 metre": "km"}.get(axis["units"], axis["units"])
            _set(file.create_variable(name, (name,), data=getattr(grid, name)), **axis)
        mapping = crs.to_cf()
        if mapping.get("grid_mapping_name") == "polar_stereographic":  # CF needs the pole, and PROJ omits it
            mapping.setdefault(
                "latitude_of_projection_origin", np.copysign(90, mapping.get("standard_parallel", 1))
            )
        corner = f"{grid.west} {grid.dx} 0 {grid.north} 0 {-grid.dy}"
        _set(file.create_variable("crs", (), "i4"), **mapping, GeoTransform=corner)
        if mapping.get("grid_mapping_name") == "latitude_longitude":
            return {"grid_mapping": "crs"}
        for n, (name, units) in enumerate({"latitude": "degrees_north", "longitude": "degrees_east"}.items()):
            variable = file.create_variable(name, ("y", "x"), "f8")
            _set(variable, standard_name=name, long_name=name, units=units)
            for rows in bands(slice(0, grid.rows), slice(0, grid.columns)):
                variable[rows] = grid.place(*np.mgrid[rows, : grid.columns])[n]
        return {"grid_mapping": "crs", "coordinates": "latitude longitude"}

    def _add_depth(self, file: h5netcdf.File, name: str, placement: dict[str, str]) -> None:
        variable = file.create_variable(
            name,
            ("time", "y", "x"),
            "f4",
            fillvalue=np.float32("nan"),
            chunks=(1, self.band_rows, self.grid.columns),
            compression="gzip",
            compression_opts=1,
        )
        _set(variable, long_name=LONG_NAMES[name], units="mm", cell_methods="time: sum", **placement)
        if name == "rain_mm":
            _set(
                variable, standard_name="lwe_thickness_of_precipitation_amount", ancillary_variables="status"
            )


def _set(target: Any, **attributes: Any) -> None:
    """Text goes in as characters, which older NetCDF programs need."""
    for name, value in attributes.items():
        target.attrs[name] = np.bytes_(value.encode()) if isinstance(value, str) else value
