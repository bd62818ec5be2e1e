"""The thresholds of quality control."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from groundwork.errors import InputError


def _setting(default: float, lowest: float, highest: float, meaning: str) -> Any:
    return field(default=default, metadata={"range": (lowest, highest), "help": meaning})


@dataclass(frozen=True)
class QCSettings:
    """A network's thresholds. `Network.qc_settings` holds those that differ from these."""

    timing_tolerance_minutes: float = _setting(60, 0, 720, "How early or late a gauge may be read.")
    clock_ahead_minutes: float = _setting(15, 0, 1440, "How fast a phone's clock may be.")
    clock_behind_days: float = _setting(60, 1, 3650, "How long a reading may wait on a phone.")

    radius_km: float = _setting(30, 0.1, 500, "How far away a neighbour may be.")
    neighbours: int = _setting(8, 2, 20, "How many of the nearest stations that reported are compared.")
    min_neighbours: int = _setting(3, 2, 20, "With fewer neighbours than this, the radar is the reference.")

    tolerance_scatters: float = _setting(
        3, 1, 20, "How far a reading may be from its neighbours, in units of the network's own scatter."
    )
    outlier_ratio: float = _setting(3, 1.1, 100, "An outlier is this many times too wet or dry, or more.")
    too_dry_mm: float = _setting(3, 0.1, 200, "A smaller shortfall is never flagged.")
    too_wet_mm: float = _setting(10, 0.1, 500, "A smaller excess is never an outlier.")
    radar_ratio: float = _setting(4, 1.1, 100, "How many times too wet or dry the radar alone may be.")

    break_ratio: float = _setting(1.5, 1.05, 10, "The smallest change of double-mass slope that is flagged.")
    level_ratio: float = _setting(1.6, 1.05, 10, "The smallest steady error of slope that is flagged.")
    significance: float = _setting(0.01, 1e-9, 0.2, "The accepted chance of finding a break where none is.")
    min_wet_days: int = _setting(10, 5, 365, "Wet days that a double-mass verdict needs.")
    min_rain_mm: float = _setting(50, 1, 5000, "Rain that a double-mass verdict needs.")

    dry_gauge_mm: float = _setting(0.5, 0.01, 10, "An automatic gauge's day under this is dry.")
    dry_gauge_share: float = _setting(0.8, 0.1, 1, "It is dropped when dry on over this share of wet days.")
    dry_gauge_days: int = _setting(30, 5, 3650, "Wet days needed to judge that.")

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, (lowest, highest) = getattr(self, setting.name), setting.metadata["range"]
            kinds, kind = ((int,), "whole number") if setting.type is int else ((int, float), "number")
            if isinstance(value, bool) or not isinstance(value, kinds) or not lowest <= value <= highest:
                raise InputError(
                    f"{setting.name} must be a {kind} from {lowest:g} to {highest:g}, not {value!r}."
                )
        if self.min_neighbours > self.neighbours:
            raise InputError(f"min_neighbours cannot be more than neighbours ({self.neighbours}).")

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "QCSettings":
        known = [setting.name for setting in fields(cls)]
        if unknown := sorted(set(values) - set(known)):
            raise InputError(f"“{unknown[0]}” is not a QC setting. They are: {', '.join(known)}.")
        return cls(**values)
