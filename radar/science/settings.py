from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

from groundwork.errors import InputError

Accumulation = Literal["advection", "linear"]


def _number(default: float, least: float, most: float, label: str, meaning: str) -> Any:
    return field(default=default, metadata={"range": (least, most), "label": label, "help": meaning})


@dataclass(frozen=True)
class RadarSettings:
    """How scans become hours. `Radar.settings` holds those that differ from these."""

    zr_a: float = _number(251, 10, 2000, "A", "The multiplier in Z = A R^b.")
    zr_b: float = _number(1.5, 1, 3, "b", "The exponent in Z = A R^b.")
    floor_dbz: float = _number(15, -30, 50, "Floor, dBZ", "Weaker echoes are dry.")
    cap_dbz: float = _number(53, 30, 100, "Hail cap, dBZ", "Stronger echoes count as this.")
    max_rate_mm_h: float = _number(
        400, 10, 3000, "Highest rate, mm/h", "In files that already hold rain, more than this is missing."
    )
    max_gap_minutes: float = _number(
        30, 1, 120, "Longest gap, minutes", "Scans up to this far apart are bridged."
    )
    min_cover: float = _number(
        0.75, 0.05, 1, "Least cover", "A pixel with a smaller part of an hour than this is missing."
    )
    accumulation: Accumulation = "advection"

    def __post_init__(self) -> None:
        for number in NUMBERS:
            least, most = number.metadata["range"]
            if not least <= (value := getattr(self, number.name)) <= most:
                raise InputError(f"{number.name} must be from {least:g} to {most:g}, not {value:g}.")
        if self.floor_dbz >= self.cap_dbz:
            raise InputError(f"floor_dbz ({self.floor_dbz:g}) must be below cap_dbz ({self.cap_dbz:g}).")
        if self.accumulation not in get_args(Accumulation):
            raise InputError(f"accumulation must be advection or linear, not “{self.accumulation}”.")

    @property
    def max_gap_s(self) -> float:
        """With some slack, since the stamps of a regular schedule wander by a few seconds."""
        return self.max_gap_minutes * 60 + 30


NUMBERS = [each for each in fields(RadarSettings) if each.metadata]
