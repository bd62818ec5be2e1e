"""Each kind of gauge beside the radar, and which gauges and days can be scored."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biascorr.science.evidence import Evidence, Sites
from biascorr.science.meanfield import Pairs, pair
from biascorr.science.settings import CorrectionSettings
from radar.science.hourly import HourlyRain

Numbers = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Gauges:
    """Those of one kind that have a value where the radar has one too."""

    hourly: bool  # automatic gauges are scored by the hour, and citizen gauges by the day
    sites: Sites
    rain_mm: Numbers  # (hours or days, gauges)

    @classmethod
    def seen_by(cls, radar_mm: NDArray[np.floating], hourly: bool, sites: Sites, rain_mm: Numbers) -> Self:
        seen = (np.isfinite(rain_mm) & np.isfinite(radar_mm)).any(axis=0)
        return cls(hourly, sites.take(seen), rain_mm[:, seen])

    def __len__(self) -> int:
        return len(self.sites)


@dataclass(frozen=True)
class Records:
    evidence: Evidence
    settings: CorrectionSettings
    pairs: Pairs
    automatic: Gauges  # within the radius
    citizen: Gauges

    @classmethod
    def of(cls, radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings) -> Self:
        pairs = pair(radar, evidence, settings)
        automatic = Gauges.seen_by(pairs.automatic_radar_mm, True, pairs.automatic, pairs.automatic_mm)
        daily_radar_mm = evidence.days.totals(pairs.citizen_radar_mm)
        citizen = Gauges.seen_by(daily_radar_mm, False, evidence.citizen, evidence.daily_mm())
        return cls(evidence, settings, pairs, automatic, citizen)

    @property
    def read_days(self) -> Mask:
        return np.asarray(np.isfinite(self.citizen.rain_mm).any(axis=1))

    @property
    def dry_days(self) -> Mask:
        """Every citizen gauge that was read was dry. The paper leaves these days out (Sect. 2.3.2)."""
        return self.read_days & ~(self.citizen.rain_mm > 0).any(axis=1)

    @property
    def distance_km(self) -> Numbers:
        """From each automatic gauge to the nearest citizen gauge; NaN if there is none."""
        if not self.citizen:
            return np.full(len(self.automatic), np.nan)
        return self.automatic.sites.distances_km(self.citizen.sites).min(axis=1)


def ratio(above: NDArray[np.number] | float, below: NDArray[np.number] | float) -> Numbers:
    """NaN where there is nothing to divide by."""
    return above / np.where(np.greater(below, 0), below, np.nan)


def spread_out(count: int, most: int) -> NDArray[np.intp]:
    """The positions of all of `count` things, or of `most` of them at even steps."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
