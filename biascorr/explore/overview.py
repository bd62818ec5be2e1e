"""What holds for a whole run: its hours and days, its bias, its grid and its stations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from biascorr.explore.maps import EDGES_MM, stride
from biascorr.explore.numbers import listed
from biascorr.runs import Result
from biascorr.science.correction import Correction, MeanField
from biascorr.science.mercator import mesh
from biascorr.science.reasons import Reason
from radar.science.grid import Grid

Z_90 = 1.645
# The search for recent rain goes back in blocks, at a few places, until their mean is wet in some hour.
BLOCK_HOURS = 72
SEARCH_HOURS = 60 * 24
SEARCH_SIDE = 5
WET_MM = 1.0


def overview(result: Result, stations: list[list[Any]]) -> dict[str, Any]:
    """Times are in seconds since 1970."""
    days = result.days
    spans = [result.calendar.span(day) for day in days.dates.tolist()]
    return {
        "start": int(result.radar.hour_ends[0].timestamp()) - 3600,
        "hours": len(result.radar.hour_ends),
        "days": {
            "dates": days.dates.astype(str).tolist(),
            "edges": [int(edge.timestamp()) for edge in [spans[0][0], *(end for _, end in spans)]],
            "final": result.correction.final[days.starts].tolist(),
        },
        "bias": _bias(result.correction),
        "reasons": {reason.value: reason.sentence for reason in Reason},
        "grid": _grid(result.radar.grid),
        "edges_mm": EDGES_MM,
        "stations": stations,
        "opening": opening(result, stations),
    }


def opening(result: Result, stations: list[list[Any]]) -> dict[str, Any]:
    """The wettest hour of the latest wet spell, and the wettest place in it."""
    places, rows, columns = _lookouts(result.radar.grid, stations)
    count = len(result.radar.hour_ends)
    # After a long dry season, the gauges know when it last rained.
    paired = np.flatnonzero(result.correction.y.count + result.correction.z.count)
    best_mm, hour, place = 0.0, int(paired[-1]) if paired.size else count - 1, len(places) // 2
    for stop in range(count, max(count - SEARCH_HOURS, 0), -BLOCK_HOURS):
        start = max(stop - BLOCK_HOURS, 0)
        rain_mm = np.nan_to_num(result.radar.series(rows, columns, slice(start, stop)))
        means = rain_mm.mean(axis=1)
        if means.max() > best_mm:
            best_mm, hour, place = means.max(), start + int(means.argmax()), rain_mm[means.argmax()].argmax()
        if best_mm >= WET_MM:
            break
    return {"hour": hour, "place": places[place]}


def _lookouts(
    grid: Grid, stations: list[list[Any]]
) -> tuple[list[dict[str, Any]], NDArray[np.intp], NDArray[np.intp]]:
    """Some of the stations, or with none under the radar, a lattice; and their pixels."""
    rows, columns = grid.locate([row[3] for row in stations], [row[4] for row in stations])
    if (inside := np.flatnonzero(rows >= 0)).size:
        inside = inside[:: -(-inside.size // SEARCH_SIDE**2)]
        return [{"station": stations[n][0]} for n in inside], rows[inside], columns[inside]
    shares = (np.indices((SEARCH_SIDE, SEARCH_SIDE)).reshape(2, -1) + 0.5) / SEARCH_SIDE
    rows, columns = (shares[0] * grid.rows).astype(np.intp), (shares[1] * grid.columns).astype(np.intp)
    latitudes, longitudes = grid.place(rows, columns)
    spots = zip(listed(latitudes, 5), listed((longitudes + 180) % 360 - 180, 5), strict=True)
    return [{"latitude": north, "longitude": east} for north, east in spots], rows, columns


def _bias(correction: Correction) -> dict[str, Any]:
    """All as ratios of gauge to radar. `low` and `high` bound the filter's state with 90% probability."""
    bias = correction.bias
    reach = Z_90 * np.sqrt(bias.beta_var)
    return {
        "factor": listed(bias.factor),
        "low": listed(10 ** (bias.beta - reach)),
        "high": listed(10 ** (bias.beta + reach)),
        "is_whole_correction": isinstance(correction.adjustment, MeanField),
        **{
            name: {
                "ratio": listed(10**seen.value),
                "count": seen.count.tolist(),
                "reason": seen.reason.tolist(),
            }
            for name, seen in (("automatic", correction.y), ("citizen", correction.z))
        },
    }


def _grid(grid: Grid) -> dict[str, Any]:
    nodes = mesh(grid)
    placed = vars(nodes) | {"row": listed(nodes.row), "column": listed(nodes.column)}
    return {"rows": grid.rows, "columns": grid.columns, "stride": stride(grid), "mesh": placed}
