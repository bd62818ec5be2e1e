"""The tables that come from a run: points, basins, bias and stations."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array

from biascorr.downloads.period import Period, bands
from biascorr.downloads.query import Query
from biascorr.downloads.source import Source
from biascorr.downloads.tables import Table
from biascorr.runs import Result
from biascorr.science.areas import Footprint, footprint
from biascorr.science.evidence import Sites
from biascorr.science.local.adjustment import Local
from biascorr.science.local.basins import basin_bounds, error_sums
from biascorr.science.local.places import Window
from biascorr.science.meanfield import some_of
from biascorr.science.reasons import Reason
from groundwork.errors import InputError

BLOCK_ROWS = 50_000
MAX_AREA_PIXELS = 10_000_000
SWAPPED = "Are latitude and longitude swapped?"


def stations(source: Source, query: Query) -> Table:
    columns = ["id", "name", "kind", "latitude", "longitude"]
    frame = pd.DataFrame(source.stations(public=query.public), columns=columns)
    return Table(iter([frame.assign(coarsened=frame.kind.eq("citizen") & query.public)]), len(frame))


def bias(source: Source, query: Query) -> Table:
    period = Period.of(source.result, query)
    frame = source.result.correction.table().iloc[period.hours].reset_index()
    frame.insert(1, "day", period.steps.day.to_numpy())
    return Table(iter([frame]), len(frame))


def points(source: Source, query: Query) -> Table:
    result, sites = source.result, _sites(source, query)
    period = Period.of(result, query)
    rows, columns = result.radar.grid.locate(sites.latitude, sites.longitude)
    outside = rows < 0
    if outside.all():
        raise InputError(f"Outside the radar: {some_of(sites.ids)}. {SWAPPED}")

    def frames() -> Iterator[pd.DataFrame]:
        for block in period.blocks(BLOCK_ROWS // (24 * len(sites))):
            values = depths(result, block, "series", rows=rows, columns=columns)
            yield _frame("point", sites.ids, block, values, outside)

    warnings = [f"Outside the radar, so left empty: {some_of(sites.ids[outside])}."] if outside.any() else []
    return Table(frames(), len(period) * len(sites), period.hour_count * len(sites), warnings)


def depths(
    result: Result, block: Period, shape: Literal["series", "maps"], **where: Any
) -> dict[str, NDArray[np.floating]]:
    """The parts of an Estimate that there are, for each step."""
    adjustment = result.correction.adjustment
    read = partial(getattr(adjustment, shape), result.radar, hours=block.hours, **where)
    by_day = block.daily and isinstance(adjustment, Local)  # hours' bounds do not add up to a day's
    estimate, finish = read(daily=True) if by_day else read(), block.if_whole if by_day else block.total
    return {name: finish(mm) for name, mm in estimate._asdict().items() if mm is not None}


def area(source: Source, query: Query) -> Table:
    result, names = source.result, np.array([name for name, _ in query.area])
    period, prints = Period.of(result, query), _footprints(source.result, query)
    held = [each for each in prints if each]
    if not held:
        raise InputError(f"Outside the radar: {some_of(names)}. {SWAPPED}")
    inside = np.array([each.shares.sum() if each else 0 for each in prints])
    rows, columns = (np.concatenate([getattr(each, axis) for each in held]) for axis in ("rows", "columns"))
    down, across = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    width = across.stop - across.start
    owners = np.repeat(np.arange(len(prints)), [len(each.rows) if each else 0 for each in prints])
    weights = csr_array(
        (
            np.concatenate([each.shares for each in held]),
            ((rows - down.start) * width + columns - across.start, owners),
        ),
        shape=((down.stop - down.start) * width, len(prints)),
    )
    parts = [
        (band, weights[(band.start - down.start) * width : (band.stop - down.start) * width])
        for band in bands(down, across)
    ]
    parts, adjustment = [each for each in parts if each[1].nnz], result.correction.adjustment

    def frames() -> Iterator[pd.DataFrame]:
        for block in period.blocks(min(2**17 // weights.shape[0], BLOCK_ROWS // (24 * len(names)))):
            sums = np.zeros((2, 2, block.hour_count, len(names)))
            doubts = []
            for band, part in parts:
                if isinstance(adjustment, Local):
                    window = Window(range(band.start, band.stop), range(across.start, across.stop))
                    estimate, errors = adjustment.errors(result.radar, window, block.hours, daily=block.daily)
                    doubts.append(error_sums(errors, part))
                else:
                    estimate = adjustment.maps(result.radar, block.hours, band, across)
                sums += [_weigh(estimate.radar_mm, part), _weigh(estimate.rain_mm, part)]
            totals, cover = sums[:, 0], sums[:, 1]
            means = totals / np.where(cover >= max(query.min_cover - 1e-6, 1e-9), cover, np.nan)
            values = {"radar_mm": block.total(means[0]), "rain_mm": block.total(means[1])}
            if isinstance(adjustment, Local):
                values["low_mm"], values["high_mm"] = basin_bounds(
                    adjustment, values["rain_mm"], np.sum(doubts, axis=0), daily=block.daily
                )
            values["cover"] = np.nan_to_num(block.total(cover[1], np.minimum))
            yield _frame("area", names, block, values, inside < max(query.min_cover - 1e-6, 1e-9))

    beyond = np.array([f"{name} ({1 - part:.1%})" for name, part in zip(names, inside, strict=True)])[
        inside < 0.999
    ]
    warnings = [f"Partly or wholly outside the radar: {some_of(beyond)}."] if beyond.size else []
    return Table(frames(), len(period) * len(names), period.hour_count * weights.shape[0], warnings)


def _footprints(result: Result, query: Query) -> list[Footprint | None]:
    prints, pixels = [], 0
    for _, shape in query.area:
        prints.append(found := footprint(shapely.from_wkb(shape), result.radar.grid))
        if (pixels := pixels + (len(found.rows) if found else 0)) > MAX_AREA_PIXELS:
            raise InputError(
                f"Together the polygons cover over {MAX_AREA_PIXELS:,} pixels. Send fewer at a time."
            )
    return prints


def _weigh(maps: NDArray[np.float32], weights: csr_array) -> list[NDArray[np.float64]]:
    """For each hour and polygon: the weighted sum of the pixels that have a value, and their weight."""
    flat = maps.reshape(len(maps), -1)
    known = np.isfinite(flat)
    return [np.where(known, flat, 0) @ weights, known @ weights]


def _sites(source: Source, query: Query) -> Sites:
    held = {code: (code, *place) for code, _name, _kind, *place in source.stations(public=query.public)}
    require_stations(query.station, list(held))
    rows: list[Any] = [*(held[code] for code in query.station), *query.points] or list(held.values())
    if not rows:
        raise InputError("The network has no stations, so give the points that you want.")
    return Sites.of(rows)


def require_stations(wanted: Sequence[str], known: Sequence[str]) -> None:
    if unknown := np.setdiff1d(np.array(wanted, str), np.array(known, str)).tolist():
        raise InputError(f"There is no station “{unknown[0]}”.")


def _frame(
    kind: str,
    names: NDArray[np.str_],
    block: Period,
    values: dict[str, NDArray[np.floating]],
    outside: NDArray[np.bool_],
) -> pd.DataFrame:
    """Rows by time, then by place, from arrays of shape (steps, places)."""
    place, step = np.tile(np.arange(len(names)), len(block)), np.repeat(np.arange(len(block)), len(names))
    reasons = ["", Reason.RADAR_MISSING.code, Reason.OUTSIDE_RADAR.code]
    reason = np.isnan(values["rain_mm"]) * (1 + outside)
    steps, (name_codes, distinct) = block.steps, pd.factorize(names)
    return pd.DataFrame(
        {
            kind: pd.Categorical.from_codes(name_codes[place], distinct),
            "time": steps.time.array[step],
            "day": steps.day.to_numpy()[step],
            **{name: array.ravel() for name, array in values.items()},
            "status": pd.Categorical.from_codes(steps.final.to_numpy(int)[step], ["provisional", "final"]),
            "reason": pd.Categorical.from_codes(reason.ravel(), reasons),
        }
    )
