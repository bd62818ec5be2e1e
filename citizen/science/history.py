"""A network's daily totals, and the checks that run on all of them. NaN is missing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from citizen.science import double_mass
from citizen.science.double_mass import Reference
from citizen.science.neighbours import Floats, row_medians
from citizen.science.settings import QCSettings
from citizen.science.verdicts import Stretch, Verdict

# Gauges in rain that it takes to tell the radar's bias on a day.
BIAS_GAUGES = 5


def radar_bias(rain_mm: Floats, radar_mm: Floats) -> Floats:
    """Each day's median of gauge over radar, from arrays of (days, stations). NaN with too few in rain."""
    wet = np.minimum(rain_mm, radar_mm) >= double_mass.WET_MM
    known = wet.sum(axis=1) >= BIAS_GAUGES
    bias = np.full(len(wet), np.nan)
    bias[known] = row_medians(rain_mm[known] / np.where(wet[known], radar_mm[known], np.nan))
    return bias


@dataclass(frozen=True)
class History:
    """`days` are rising ordinals, with gaps where nobody reported. The rest has shape (days, stations)."""

    days: NDArray[np.int64]
    rain_mm: Floats
    neighbours_mm: Floats
    neighbours_km: Floats
    radar_mm: Floats

    @cached_property
    def steady_radar_mm(self) -> Floats:
        """The radar without the drift of its bias, which would look like a break at every station."""
        bias = radar_bias(self.rain_mm, self.radar_mm)
        known = np.isfinite(bias)
        if not known.any():
            return self.radar_mm
        return self.radar_mm * np.interp(self.days, self.days[known], bias[known])[:, None]

    def judge(
        self,
        stations: Iterable[int],
        automatic: Sequence[bool],
        limits: QCSettings,
        accepted: Mapping[int, Sequence[Stretch]],
    ) -> list[Verdict]:
        """The verdicts on the stations in some columns."""
        tables = {"neighbours": self.neighbours_mm, "radar": self.steady_radar_mm}
        usual = {name: double_mass.usual_slope(self.rain_mm, table, limits) for name, table in tables.items()}
        verdicts = []
        for station in stations:
            rain_mm = self.rain_mm[:, station]
            neighbours, radar = (Reference(name, t[:, station], usual[name]) for name, t in tables.items())
            verdict = double_mass.judge(
                self.days, rain_mm, neighbours, radar, limits, accepted.get(station, ())
            )
            if automatic[station]:
                dry = double_mass.mostly_dry(rain_mm, tables[verdict.reference][:, station], limits)
                verdict = replace(verdict, mostly_dry=dry)
            verdicts.append(verdict)
        return verdicts
