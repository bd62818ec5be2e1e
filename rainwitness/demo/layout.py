"""Where the simulated radar looks and the simulated gauges stand."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from citizen.science.days import RainDays
from radar.science.grid import Grid
from radar.science.windows import Area

# The Tubma basin, from section 2.1 of Mapiam et al. (2022).
BASIN = Area(west=101.0881, south=12.6789, east=101.2975, north=12.8775)
# Land in Rayong and Chonburi, all within 90 km of the basin.
REGION = Area(west=101.0, south=12.72, east=101.64, north=13.3)
GRID = Grid("EPSG:32647", west=703_000, north=1_482_000, dx=1000, dy=1000, rows=96, columns=96)
CALENDAR = RainDays(ZoneInfo("Asia/Bangkok"))


@dataclass(frozen=True)
class Gauge:
    code: str
    latitude: float
    longitude: float


def place_gauges(rng: np.random.Generator) -> tuple[list[Gauge], list[Gauge]]:
    """16 citizen and 14 automatic gauges. As in the paper, the basin's one automatic gauge is beside R.3."""
    citizen = _scatter(BASIN, 4, rng)
    region = [(lat, lon) for lat, lon in _scatter(REGION, 4, rng) if lat > BASIN.north or lon > BASIN.east]
    automatic = [citizen[2], *(region[n] for n in sorted(rng.permutation(len(region))[:13]))]
    return (
        [Gauge(f"R.{n}", *place) for n, place in enumerate(citizen, 1)],
        [Gauge(f"A.{n}", *place) for n, place in enumerate(automatic, 1)],
    )


def _scatter(area: Area, across: int, rng: np.random.Generator) -> list[tuple[float, float]]:
    """One place in each square of a chessboard, so that they are irregular but never crowded."""
    down, along = (
        np.indices((across, across)).reshape(2, -1) + rng.uniform(0.15, 0.85, (2, across**2))
    ) / across
    latitudes = area.north - down * (area.north - area.south)
    longitudes = area.west + along * (area.east - area.west)
    return list(zip(latitudes.round(5).tolist(), longitudes.round(5).tolist(), strict=True))
