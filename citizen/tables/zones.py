"""From times on a local clock to UTC, through clock changes."""

from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from citizen.tables.table import RowError

Seconds = NDArray[np.float64]


def to_utc(frame: pd.DataFrame, zone: tzinfo, repeated_time: str | None) -> Seconds:
    """Seconds since 1970, from the columns `wall`, `offset_seconds`, `station`, `row` and `rain_mm`.

    A time that never happened or cannot be settled is NaN if its row has no rain, and otherwise a fault.
    """
    wall, offset = frame["wall"].to_numpy(), frame["offset_seconds"].to_numpy()
    local = np.isnan(offset)
    one, other = (_localise(wall, zone, summer) for summer in (True, False))
    earlier, later = np.minimum(one, other), np.maximum(one, other)
    result = np.where(local, later if repeated_time == "later" else earlier, wall - offset)
    repeated = local & (earlier < later)
    if repeated.any() and not repeated_time:
        for members in frame.groupby("station", sort=False).indices.values():
            backwards = np.sign(np.diff(wall[members])).sum() < 0
            twice = members[::-1] if backwards else members
            twice = twice[repeated[twice]]
            for year in np.unique(year_of := wall[twice].astype("datetime64[s]").astype("datetime64[Y]")):
                night = twice[year_of == year]
                second = _second_pass(wall[night])
                result[night] = np.nan if second is None else np.where(second, later[night], earlier[night])
    lost = np.flatnonzero(np.isnan(result) & ~np.isnan(wall) & frame["rain_mm"].notna().to_numpy())
    if len(lost):
        when = f"{pd.Timestamp(wall[lost[0]], unit='s'):%Y-%m-%d %H:%M}"
        cause = (
            f"{when} came twice in {zone}, as the clocks went back, and the order of the rows does not show "
            "which is meant. Give --repeated-time earlier or later."
            if repeated[lost[0]]
            else f"{when} never came in {zone}, as the clocks went forward."
        )
        advice = "If the gauge's clock ignores summer time, give its offset, as in --timezone +01:00."
        raise RowError(int(frame["row"].iloc[lost[0]]), f"{cause} {advice}")
    return result


def _localise(wall: Seconds, zone: tzinfo, summer: bool) -> Seconds:
    codes, distinct = pd.factorize(wall, use_na_sentinel=False)
    moments = pd.DatetimeIndex(distinct.astype("datetime64[s]")).tz_localize(
        zone, ambiguous=np.full(len(distinct), summer), nonexistent="NaT"
    )
    return (moments - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()[codes]


def _second_pass(wall: Seconds) -> NDArray[np.bool_] | None:
    """Which of one night's repeated times, in the order of their rows, came after the change."""
    back = np.flatnonzero(np.diff(wall) <= 0)
    if len(back) == 1:
        return np.arange(len(wall)) > back[0]
    if (np.unique(wall, return_counts=True)[1] == 2).all():  # sorted by the clock, so in pairs
        return pd.Series(wall).duplicated().to_numpy()
    return None
