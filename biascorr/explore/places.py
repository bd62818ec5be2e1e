"""One place's rain through a run."""

from typing import Any

import pandas as pd

from biascorr.downloads import series
from biascorr.downloads.query import Query
from biascorr.downloads.source import Source
from biascorr.explore import gauges
from biascorr.explore.numbers import listed
from groundwork.errors import InputError

DEPTHS = "radar_mm", "rain_mm", "low_mm", "high_mm"


def at_point(source: Source, step: str, latitude: float, longitude: float) -> dict[str, list[Any]]:
    """The columns of its `points` download, so that the two agree."""
    if not abs(longitude) <= 180 or source.result.radar.grid.locate(latitude, longitude)[0] < 0:
        raise InputError("This place is outside the radar's grid. Choose another on the map.")
    query = Query("points", step=step, points=[["", latitude, longitude]])
    table = pd.concat(series.points(source, query).frames)
    return {name: listed(table[name]) for name in DEPTHS if name in table}


def at_station(source: Source, step: str, code: str, *, public: bool) -> dict[str, list[Any]]:
    """With the gauge's own totals. The public get the radar at a volunteer's coarsened place."""
    places = {row[0]: row[3:] for row in source.stations(public=public)}
    if code not in places:
        raise InputError(f"There is no gauge “{code}”. Choose one on the map.")
    found = at_point(source, step, *places[code])
    if station := source.network.stations.filter(code=code).first():
        found["gauge_mm"] = listed(gauges.series(station, source.result, step))
    return found
