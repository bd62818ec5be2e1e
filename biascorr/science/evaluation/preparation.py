"""What is done to the inputs before any method sees them, and must be done again in each fold."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biascorr.science.calibration import calibrate_hours, utc_dates
from biascorr.science.evaluation.records import Mask, Numbers
from biascorr.science.evaluation.rescreening import Drops, Rescreening, Screened
from biascorr.science.evidence import Evidence
from groundwork.errors import InputError
from radar.science.hourly import ALL, HourlyRain


@dataclass(frozen=True)
class Calibrated:
    """How the radar's A was fitted to the automatic gauges."""

    a: float
    b: float
    a_given: float  # what it was before any calibration
    dates: NDArray[np.datetime64]  # the UTC dates that were read
    verify_from: date | None  # None if the split followed the rain
    min_gauge_mm: float
    # For each hour: 1 if its rain came through Z-R, 0 if the files held rain, NaN if it may be of both kinds.
    by_zr: Numbers

    def scales(self, a: float) -> NDArray[np.float32]:
        """What a change to this A multiplies each hour by. An hour of both kinds becomes missing."""
        return (1 + self.by_zr * ((self.a / a) ** (1 / self.b) - 1)).astype(np.float32)


class ScaledRain:
    """`HourlyRain` times a factor for each hour."""

    def __init__(self, radar: HourlyRain, scales: NDArray[np.float32]) -> None:
        self.grid, self.hour_ends, self._radar, self._scales = radar.grid, radar.hour_ends, radar, scales

    def series(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> NDArray[np.float32]:
        return self._radar.series(rows, columns, hours) * self._scales[hours, None]

    def maps(self, hours: slice, rows: slice = ALL, columns: slice = ALL) -> NDArray[np.float32]:
        return self._radar.maps(hours, rows, columns) * self._scales[hours, None, None]


class Outcome(NamedTuple):
    """Of screening and calibration without some stations. Folds with the same one can share fits."""

    drops: Drops = ()
    a: float | None = None  # None if the radar's was not calibrated


class Preparation:
    """Screens with the radar as it was before any calibration, then calibrates with what is left."""

    def __init__(
        self,
        radar: HourlyRain,
        evidence: Evidence,
        screened: Screened | None = None,
        calibrated: Calibrated | None = None,
        most_withheld: int = 1,
    ) -> None:
        self._radar, self._evidence, self._calibrated = radar, evidence, calibrated
        self._rescreening = None
        self._fitted: dict[tuple[Drops, bytes], float] = {}
        if not (screened or calibrated):
            return
        radar_mm = radar.series(*radar.grid.locate(evidence.sites.latitude, evidence.sites.longitude))
        if calibrated:
            dates = utc_dates(radar.hour_ends)
            self._hours = np.isin(dates, calibrated.dates) & (calibrated.by_zr == 1)
            self._dates, self._radar_mm = dates[self._hours], radar_mm[self._hours, : len(evidence.automatic)]
            radar_mm = radar_mm * calibrated.scales(calibrated.a_given)[:, None]
        if screened and len(evidence.automatic):
            self._rescreening = Rescreening(screened, evidence, radar_mm, most_withheld)

    def without(self, ids: Collection[str]) -> Outcome:
        drops = self._rescreening.drops(ids) if self._rescreening else ()
        if (was := self._calibrated) is None:
            return Outcome(drops)
        kept = ~np.isin(self._evidence.automatic.ids, list(ids))
        if (key := (drops, kept.tobytes())) not in self._fitted:
            self._fitted[key] = self._calibrate(was, drops, kept)
        return Outcome(drops, self._fitted[key])

    def _calibrate(self, was: Calibrated, drops: Drops, kept: Mask) -> float:
        try:
            return calibrate_hours(
                self._dates[:, None],
                self._gauge_mm(drops)[self._hours][:, kept],
                self._radar_mm[:, kept],
                a=was.a,
                b=was.b,
                verify_from=was.verify_from,
                min_gauge_mm=was.min_gauge_mm,
            ).a
        except InputError:  # the other gauges are too few, so there would have been no calibration
            return was.a_given

    def inputs(self, outcome: Outcome) -> tuple[HourlyRain, Evidence]:
        """The evidence still has every station."""
        radar = self._radar
        if self._calibrated and outcome.a is not None:
            radar = ScaledRain(radar, self._calibrated.scales(outcome.a))
        return radar, replace(self._evidence, gauge_mm=self._gauge_mm(outcome.drops))

    def changes_nothing(self, outcome: Outcome) -> bool:
        gauge_mm = self._gauge_mm(outcome.drops)
        return outcome.a is None and np.array_equal(gauge_mm, self._evidence.gauge_mm, equal_nan=True)

    def _gauge_mm(self, drops: Drops) -> Numbers:
        return self._rescreening.gauge_mm(drops) if self._rescreening else self._evidence.gauge_mm
