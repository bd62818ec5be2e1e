"""What only the `local` method can tell."""

import numpy as np
import pandas as pd

from biascorr.science.evaluation.records import Records
from biascorr.science.evaluation.spatial import Plane
from biascorr.science.local.adjustment import Local
from biascorr.science.local.siting import gain_map
from radar.science.hourly import HourlyRain


def local_tables(local: Local, radar: HourlyRain, records: Records, plane: Plane) -> dict[str, pd.DataFrame]:
    """What it fitted; and the gain from one more volunteer, at places around those that there are."""
    siting = gain_map(local, radar, (records.citizen or records.automatic).sites)
    rows, columns = (part.ravel() for part in np.meshgrid(siting.rows, siting.columns, indexing="ij"))
    latitude, longitude = radar.grid.place(rows, columns)
    east_km, north_km = plane.km(latitude, longitude)
    places = {"latitude": latitude, "longitude": longitude, "east_km": east_km, "north_km": north_km}
    gain = {"variance_reduction_pct": 100 * siting.gain.ravel()}
    return {
        "local": pd.DataFrame(local.describe().items(), columns=["parameter", "value"]),
        "siting": pd.DataFrame({"row": rows, "column": columns} | places | gain),
    }
