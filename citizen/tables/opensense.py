"""Gauges in the OpenSense NetCDF convention: `rainfall_amount(id, time)`, stamped in UTC at the end."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from citizen.tables import headers, limits
from citizen.tables.cells import tidy
from citizen.tables.table import quote, some
from groundwork.errors import InputError

FORMAT = "OpenSense NetCDF"


def is_netcdf(data: bytes) -> bool:
    return data.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF"))


def read_places(data: bytes) -> pd.DataFrame:
    with _gauges(data) as groups:
        return pd.concat([_places(group) for group in groups], ignore_index=True)


def read_values(data: bytes, variable: str | None) -> tuple[pd.DataFrame, str]:
    """A frame of row, station, seconds and amount, and the unit as the file writes it, or ""."""
    frames, units = [], set()
    with _gauges(data) as groups:
        arrays = [_rain(group, variable) for group in groups]
        limits.require_at_most(sum(array.size for array in arrays), limits.MAX_VALUES, "values")
        for group, rain in zip(groups, arrays, strict=True):
            ids, times = _places(group)["id"].to_numpy(), group["time"].to_numpy()
            if times.dtype.kind != "M":
                raise InputError("Its times have no unit, such as seconds since 1970-01-01.")
            seconds = np.round((times - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
            values = rain.transpose(..., "time").to_numpy().reshape(len(ids), len(times))
            # Through text, so that a 32-bit 0.1 stays 0.1.
            codes, distinct = pd.factorize(values.ravel(), use_na_sentinel=False)
            amounts = distinct.astype(str).astype(float)[codes]
            amounts[amounts > 9e36] = np.nan  # NetCDF's own fill, where nothing was written
            columns = {"station": np.repeat(ids, len(times)), "seconds": np.tile(seconds, len(ids))}
            frames.append(pd.DataFrame({"row": 0, **columns, "amount": amounts}))
            units.add(str(rain.attrs.get("units", "")))
    if len(units) > 1:
        raise InputError(f"Its gauges have different units: {some(map(quote, sorted(units)))}.")
    return pd.concat(frames, ignore_index=True), units.pop()


@contextmanager
def _gauges(data: bytes) -> Iterator[list[Any]]:
    """The groups that hold gauges. Gauges with times of their own have a group each."""
    import xarray as xr

    try:
        # Neither engine needs a file on the disk, and both are safe in a server's threads.
        late: dict[str, Any] = {
            "decode_times": False,
            "create_default_indexes": False,
        }  # until the sizes are checked
        if data.startswith(b"CDF"):
            groups = {"/": xr.open_dataset(io.BytesIO(data), engine="scipy", **late)}
        else:
            _require_self_contained(data)
            groups = xr.open_groups(io.BytesIO(data), engine="h5netcdf", **late)
        try:
            found = [group for group in groups.values() if "time" in group.variables]
            for group in found:
                limits.require_at_most(group["time"].size, limits.MAX_VALUES, "times")
            if not found:
                raise InputError("It has no variable `time`, so it is not an OpenSense file of gauges.")
            yield [xr.decode_cf(group, decode_timedelta=False) for group in found]
        finally:
            for group in groups.values():
                group.close()
    except InputError:
        raise
    except Exception as error:  # a damaged file raises nearly anything
        raise InputError(f"It cannot be read as OpenSense NetCDF: {str(error)[:200]}") from error


def _require_self_contained(data: bytes) -> None:
    """HDF5 can take values from other files, which on a server are not the sender's to read."""
    import h5py

    from radar.formats.hdf5 import checked_datasets

    with h5py.File(io.BytesIO(data)) as file:
        for dataset in checked_datasets(file, max_objects=10 * limits.MAX_PLACES):  # each may have a group
            chunk = int(np.prod(dataset.chunks or 1, dtype=float)) * dataset.dtype.itemsize
            if max(chunk, dataset.nbytes) > limits.MAX_UNPACKED_BYTES:
                name = quote(dataset.name.lstrip("/"))
                raise InputError(f"{name} unpacks to too much. Split the file into smaller ones.")


def _find(group: Any, role: str, names: tuple[str, ...]) -> Any:
    for name in names:
        if name in group.variables:
            limits.require_at_most(group[name].size, limits.MAX_PLACES, "places")
            return np.atleast_1d(group[name].to_numpy())
    raise InputError(
        f"It has no variable `{names[0]}` for the gauges' {role}. It has {some(group.variables)}."
    )


def _places(group: Any) -> pd.DataFrame:
    ids = _find(group, "ids", ("id", "station_id", "station"))
    return pd.DataFrame(
        {
            "row": 0,
            "id": [tidy(code.decode() if isinstance(code, bytes) else str(code)) for code in ids],
            "name": "",
            "latitude": _find(group, "places", ("lat", "latitude")).astype(str).astype(float),
            "longitude": _find(group, "places", ("lon", "longitude")).astype(str).astype(float),
            "capacity_mm": np.nan,
        }
    )


def _rain(group: Any, variable: str | None) -> Any:
    names = [name for name in group.data_vars if "time" in group[name].dims]
    fitting = [n for n in names if (n == variable if variable else headers.understand(n).role == "rain")]
    if "rainfall_amount" in fitting:
        return group["rainfall_amount"]
    if len(fitting) != 1:
        if names and all(group[name].ndim > 2 for name in names):
            raise InputError("It holds grids, not gauges. Import it as radar.")
        raise InputError(f"Say which variable is the rain, with --column rain=NAME. It has {some(names)}.")
    return group[fitting[0]]
