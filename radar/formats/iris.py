"""IRIS (Sigmet, Vaisala) RAW volumes."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from groundwork.errors import InputError
from radar.formats import fields
from radar.formats.errors import require_length
from radar.formats.layer import DRY, Layer
from radar.formats.options import ReadOptions
from radar.formats.volume import Volume, mid_azimuth, not_a_ppi, require_volume_size, to_layer, xradar_backend
from radar.science.cappi import Sweep

# In order of preference. A name that ends in 2 has two bytes to a gate.
_REFLECTIVITY = ("DB_DBZC2", "DB_DBZC", "DB_DBZ2", "DB_DBZ", "DB_DBT2", "DB_DBT")
_RAW_PRODUCT = 15
_SCAN_MODE_BYTE, _RHI_MODES = 7568, (b"\2", b"\7")
_TIME_FLAGS_BYTE, _SUMMER_TIME = 6249, 0b100  # above the milliseconds of the volume's start


def read(path: Path, options: ReadOptions) -> Iterator[Layer]:
    backend = xradar_backend("iris")
    with path.open("rb") as stream:
        head = stream.read(_SCAN_MODE_BYTE + 1)
    if int.from_bytes(head[24:26], "little") != _RAW_PRODUCT:
        raise InputError(
            "This is an IRIS product other than RAW. Use the RAW volumes, or export it as ODIM HDF5."
        )
    if head[_SCAN_MODE_BYTE:] in _RHI_MODES:
        raise not_a_ppi(rhi=True)
    require_length(path.stat().st_size, int.from_bytes(head[4:8], "little"))
    with backend.IrisRawFile(str(path), loaddata=False) as file:
        site = file.ingest_header["ingest_configuration"]
        name = fields.choose(options.variable, file.data_types, _REFLECTIVITY)
        headers = {number: sweep["ingest_data_hdrs"][name] for number, sweep in file.data.items()}
        require_volume_size(
            [(header["number_rays_file_expected"], file.nbins) for header in headers.values()]
        )
        sweeps = [_sweep(file, number, name, header["fixed_angle"]) for number, header in headers.items()]
    latitude, longitude = _signed(site["latitude_radar"]), _signed(site["longitude_radar"])
    units = "dBZ" if name in _REFLECTIVITY else None
    yield to_layer(Volume(name, units, _volume_time(site, head), latitude, longitude, sweeps), options)


def _signed(degrees: float) -> float:
    return (degrees + 180) % 360 - 180


def _sweep(file: Any, number: int, name: str, elevation_deg: float) -> Sweep:
    file.get_moment(number, name)
    rays = file.data[number]["sweep_data"]
    values = np.ma.filled(rays[name], np.nan).astype(np.float32)
    if name in _REFLECTIVITY:
        # The lowest code is "below the thresholds", and the highest "not scanned".
        lowest, highest = (-327.68, 327.67) if name.endswith("2") else (-32, 95.5)
        values[values == lowest] = DRY
        values[values == highest] = np.nan
    values[np.arange(values.shape[1]) >= rays["rbins"][:, None]] = np.nan
    gates = file.ingest_header["task_configuration"]["task_range_info"]
    step_cm = gates["step_output_bins"]
    range_cm = (gates["range_first_bin"] or step_cm / 2) + step_cm * np.arange(values.shape[1])
    return Sweep(
        _signed(elevation_deg), mid_azimuth(rays["azi_start"], rays["azi_stop"]), range_cm / 100, values
    )


def _volume_time(site: dict[str, Any], head: bytes) -> datetime | None:
    """IRIS may record local time. xradar passes on neither that zone's offset nor its summer time."""
    if (time := site["volume_scan_start_time"]) is None:
        return None
    if not time.tzinfo:
        summer = bool(head[_TIME_FLAGS_BYTE] & _SUMMER_TIME)
        time += timedelta(minutes=site["gmt_offset_minutes_standard"] - 60 * summer)  # counted westwards
    return time.replace(tzinfo=UTC, microsecond=0)
