"""ODIM polar volumes and single sweeps."""

import numpy as np
from numpy.typing import NDArray

from radar.formats.layer import Layer
from radar.formats.odim.data import UNITS, Data
from radar.formats.options import ReadOptions
from radar.formats.volume import Volume, mid_azimuth, require_volume_size, to_layer
from radar.science.cappi import Sweep

_FARTHEST_START_KM = 20


def read_volume(arrays: list[Data], options: ReadOptions) -> Layer:
    require_volume_size([(data.array.size, 1) for data in arrays])
    first = arrays[0]
    time = first.time("/what/") or min(
        filter(None, (data.time("what/start") for data in arrays)), default=None
    )
    site = first.number("where/lat"), first.number("where/lon")
    sweeps = [_sweep(data) for data in arrays]
    return to_layer(Volume(first.quantity, UNITS.get(first.quantity.upper()), time, *site, sweeps), options)


def _sweep(data: Data) -> Sweep:
    values = data.values(shared_code_is_dry=True)
    rays, gates = values.shape
    # The start is in km up to version 2.3 and in metres from 2.4, but producers mix them up.
    start = data.number("where/rstart", 0)
    start_m = start if abs(start) > _FARTHEST_START_KM else start * 1000
    range_m = start_m + data.number("where/rscale") * (np.arange(gates) + 0.5)
    return Sweep(data.number("where/elangle"), _azimuths(data, rays), range_m, values)


def _azimuths(data: Data, rays: int) -> NDArray[np.float64]:
    starts, stops = (np.asarray(data.attributes.get(f"how/{edge}azA", ())) for edge in ("start", "stop"))
    if starts.shape == (rays,) and np.ptp(starts) > 0:
        if stops.shape == (rays,):
            return mid_azimuth(starts.astype(float), stops.astype(float))
        return starts + np.median(np.diff(starts)) / 2
    start_deg, turn_deg = data.number("how/astart", 0), 360.0
    sector_deg = (data.number("where/stopaz", 0) - data.number("where/startaz", 0)) % 360
    # Whole turns also state where the antenna began and ended, but their rows always start at north.
    if 5 < sector_deg < 355 and (rays < 360 or data.text("/what/object") == "AZIM"):
        start_deg, turn_deg = data.number("where/startaz", 0), sector_deg
    return start_deg + (np.arange(rays) + 0.5) * turn_deg / rays
