"""Gauge hours and volunteers' readings as one kind of thing: a total over known hours at a pixel."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from biascorr.science.evidence import Evidence
from biascorr.science.reasons import Reason

Numbers = NDArray[np.float64]
Depths = NDArray[np.float32]
Indices = NDArray[np.intp]

HOUR = np.timedelta64(3600, "s")
COARSEST_MM = 0.5  # a coarse tipping bucket's


@dataclass(frozen=True)
class Totals:
    """Gauges are numbered with the automatic ones first."""

    rain_mm: Numbers
    gauge: Indices
    day: Indices  # the rain day that holds its middle
    reading: Indices  # position among the readings, or -1 for an automatic gauge's hour
    # (totals, hours x gauges): the part of each gauge's hour that each total caught.
    cover: csr_array

    def __len__(self) -> int:
        return len(self.rain_mm)

    def take(self, which: NDArray[np.bool_] | Indices) -> Self:
        return type(self)(**{name: values[which] for name, values in vars(self).items()})

    def of(self, hourly: NDArray[np.floating]) -> Numbers:
        """The same totals of other values, which have shape (hours, gauges)."""
        return self.cover @ hourly.ravel()

    def steps(self, gauges: int) -> Indices:
        """A number shared by the automatic gauges' totals of one hour, or by the readings of one day."""
        hour = self.cover.indices[self.cover.indptr[:-1]] // max(gauges, 1)
        return np.where(self.reading < 0, 2 * hour, 2 * self.day + 1)

    @property
    def resolution_mm(self) -> Numbers:
        """What each total's gauge resolves, judged by the least rain that it has reported."""
        least_mm, wet = np.full(self.gauge.max(initial=0) + 1, COARSEST_MM), self.rain_mm > 0
        np.minimum.at(least_mm, self.gauge[wet], self.rain_mm[wet])
        return least_mm[self.gauge]

    def like_cover(self, values: NDArray[np.floating]) -> csr_array:
        """A matrix with these in place of the cover's entries."""
        return csr_array((values, self.cover.indices, self.cover.indptr), shape=self.cover.shape)


def collect(
    evidence: Evidence, radar_mm: Depths, inside: NDArray[np.bool_]
) -> tuple[Totals, NDArray[np.int8]]:
    """The totals that the radar saw all of, and each reading's `Reason`. `radar_mm` is (hours, gauges)."""
    (hours, gauges), readings, automatic = radar_mm.shape, evidence.readings, len(evidence.automatic)
    hour, gauge = np.nonzero(np.isfinite(evidence.gauge_mm))
    origin = evidence.hour_ends[0].to_datetime64() - HOUR
    start = np.r_[hour, (readings.covers_from - origin) / HOUR]
    end = np.r_[hour + 1, (readings.observed_at - origin) / HOUR]
    rain_mm = np.r_[evidence.gauge_mm[hour, gauge], readings.rain_mm]
    gauge = np.r_[gauge, readings.station + automatic]

    held = (start >= 0) & (end <= hours) & (end > start)
    first = np.floor(start).astype(np.intp)
    counts = np.where(held, np.ceil(end).astype(np.intp) - first, 0)
    edges = np.r_[0, np.cumsum(counts)]
    owner = np.repeat(np.arange(len(start)), counts)
    at = first[owner] + np.arange(len(owner)) - edges[owner]
    part = np.minimum(end[owner], at + 1) - np.maximum(start[owner], at)
    index = np.min_scalar_type(-max(hours * gauges, len(owner), 2**30))  # half the memory, if 32 bits will do
    cells, edges = (at * gauges + gauge[owner]).astype(index), edges.astype(index)
    totals = Totals(
        rain_mm=rain_mm,
        gauge=gauge,
        day=evidence.days.of_hour[((start + end) // 2).astype(np.intp).clip(0, hours - 1)],
        reading=np.r_[np.full(len(hour), -1), np.arange(len(readings))],
        cover=csr_array((part, cells, edges), shape=(len(start), hours * gauges)),
    )
    seen = held & np.isfinite(totals.of(radar_mm))
    reason = np.select([~inside[gauge], ~seen], [Reason.OUTSIDE_RADAR, Reason.RADAR_MISSING], Reason.USED)
    return totals.take(seen), reason[len(hour) :].astype(np.int8)


def evenly(items: Indices, most: int) -> Indices:
    """All of them, or that many from first to last."""
    return items[np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(np.intp)]
