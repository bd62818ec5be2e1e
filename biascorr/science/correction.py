"""What a method produces. Corrected grids are not kept: these few numbers are applied on reading."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biascorr.science.kalman import Parameters
from biascorr.science.observations import Observations
from biascorr.science.reasons import Reason
from radar.science.hourly import ALL, HourlyRain

Arrays = Mapping[str, NDArray[Any]]


class Estimate(NamedTuple):
    """Arrays of one shape, with hours first. NaN is missing."""

    radar_mm: NDArray[np.float32]  # uncorrected
    rain_mm: NDArray[np.float32]
    # The 90% bounds of each pixel's hour, from a method that can give them.
    low_mm: NDArray[np.float32] | None = None
    high_mm: NDArray[np.float32] | None = None


class Adjustment(Protocol):
    """Turns radar into rain. A pixel's hour must come out the same however it is asked for."""

    def series(
        self, radar: HourlyRain, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> Estimate:
        """Shape (hours, pixels). A pixel outside the grid is missing."""

    def maps(
        self, radar: HourlyRain, hours: slice, rows: slice = ALL, columns: slice = ALL, *, bounds: bool = True
    ) -> Estimate:
        """Shape (hours, rows, columns). It is quicker without the bounds."""

    def to_arrays(self) -> Arrays:
        """All that is needed to make it again, with no Python objects inside."""


@dataclass(frozen=True)
class MeanField:
    """The paper's adjustment: one factor for each hour, everywhere."""

    factor: NDArray[np.float64]

    def series(
        self, radar: HourlyRain, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> Estimate:
        radar_mm = radar.series(rows, columns, hours)
        return Estimate(radar_mm, radar_mm * self.factor[hours, None].astype(np.float32))

    def maps(
        self, radar: HourlyRain, hours: slice, rows: slice = ALL, columns: slice = ALL, *, bounds: bool = True
    ) -> Estimate:
        radar_mm = radar.maps(hours, rows, columns)
        return Estimate(radar_mm, radar_mm * self.factor[hours, None, None].astype(np.float32))

    def to_arrays(self) -> Arrays:
        return vars(self)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**arrays)


@dataclass(frozen=True)
class Bias:
    """The mean field bias in each hour."""

    beta: NDArray[np.float64]
    beta_var: NDArray[np.float64]
    factor: NDArray[np.float64]


@dataclass(frozen=True)
class Unused:
    """The readings in the evidence that the method could not use."""

    station_ids: NDArray[np.str_]
    station: NDArray[np.intp]  # position in `station_ids`
    day: NDArray[np.datetime64]
    reason: NDArray[np.int8]


@dataclass(frozen=True)
class Correction:
    method: str
    hour_ends: pd.DatetimeIndex
    final: NDArray[np.bool_]  # whether each hour's day is approved
    y: Observations  # from automatic gauges
    z: Observations  # from downscaled readings
    bias: Bias
    parameters: Parameters | None
    unused: Unused
    # Sentences on each fallback that was taken. They may be shown in public.
    notes: tuple[str, ...]
    adjustment: Adjustment

    def table(self) -> pd.DataFrame:
        """A row for each hour, as in the `bias` download."""
        codes = np.array([reason.code for reason in Reason])
        columns: dict[str, Any] = {}
        for name, seen in (("y", self.y), ("z", self.z)):
            columns |= {name: seen.value, f"{name}_var": seen.variance, f"{name}_count": seen.count}
        columns |= vars(self.bias) | vars(self.parameters or Parameters(np.nan, np.nan))
        columns["status"] = np.where(self.final, "final", "provisional")
        columns |= {"y_reason": codes[self.y.reason], "z_reason": codes[self.z.reason]}
        return pd.DataFrame(columns, self.hour_ends.rename("time"))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        parts = {name: vars(getattr(self, name)) for name in ("y", "z", "bias", "unused")}
        parts["adjustment"] = dict(self.adjustment.to_arrays())
        return {
            "method": np.array(self.method),
            "first_hour_end_s": np.array(int(self.hour_ends[0].timestamp())),
            "final": self.final,
            "parameters": np.array([self.parameters.r1, self.parameters.sigma2] if self.parameters else []),
            "notes": np.array(self.notes, str),
            **{f"{part}.{name}": values for part, held in parts.items() for name, values in held.items()},
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays, adjustment: Callable[[Arrays], Adjustment]) -> Self:
        def part(name: str) -> dict[str, NDArray[Any]]:
            return {key.partition(".")[2]: arrays[key] for key in arrays if key.startswith(f"{name}.")}

        first = pd.Timestamp(int(arrays["first_hour_end_s"]), unit="s", tz="UTC").as_unit("us")
        return cls(
            method=str(arrays["method"]),
            hour_ends=pd.date_range(first, periods=len(arrays["final"]), freq="h"),
            final=arrays["final"],
            y=Observations(**part("y")),
            z=Observations(**part("z")),
            bias=Bias(**part("bias")),
            parameters=Parameters(*arrays["parameters"].tolist()) if arrays["parameters"].size else None,
            unused=Unused(**part("unused")),
            notes=tuple(arrays["notes"].tolist()),
            adjustment=adjustment(part("adjustment")),
        )
