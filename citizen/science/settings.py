from dataclasses import dataclass


@dataclass(frozen=True)
class QCSettings:
    """A network's thresholds. `Network.qc_settings` holds those that differ from these."""

    timing_tolerance_minutes: float = 60
    clock_ahead_minutes: float = 15
    clock_behind_days: float = 60
