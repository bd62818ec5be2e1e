"""A network's daily totals, and the checks that run on all of them. NaN is missing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from citizen.science import double_mass
from citizen.science.double_mass import Reference
from citizen.science.neighbours import Floats, row_medians
from citizen.science.settings import QCSettings
from citizen.science.verdicts import Stretch, Verdict

# Gauges in rain that it takes to tell the radar's bias on a day.
BIAS_GAUGES = 5


@dataclass(frozen=True)
class History:
    """`days` are rising ordinals, with gaps where nobody reported. The rest has shape (days, stations)."""

    days: NDArray[np.int64]
    rain_mm: Floats
    neighbours_mm: Floats
    neighbours_km: Floats
    radar_mm: Floats

    def steady_radar_mm(self) -> Floats:
        """The radar without the drift of its bias, which would look like a break at every station."""
        wet = np.minimum(self.rain_mm, self.radar_mm) >= double_mass.WET_MM
        known = wet.sum(axis=1) >= BIAS_GAUGES
        bias = np.ones(len(self.days))
        if known.any():
            ratios = self.rain_mm[known] / np.where(wet[known], self.radar_mm[known], np.nan)
            bias = np.interp(self.days, self.days[known], row_medians(ratios))
        return self.radar_mm * bias[:, None]

    def judge(
        self,
        stations: Iterable[int],
        automatic: Sequence[bool],
        limits: QCSettings,
        accepted: Mapping[int, Sequence[Stretch]],
    ) -> list[Verdict]:
        """The verdicts on the stations in some columns."""
        tables = {"neighbours": self.neighbours_mm, "radar": self.steady_radar_mm()}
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
