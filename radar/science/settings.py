from dataclasses import dataclass
from typing import Literal, get_args

from groundwork.errors import InputError

Accumulation = Literal["advection", "linear"]

LIMITS = {
    "floor_dbz": (-30, 50),
    "cap_dbz": (30, 100),
    "zr_a": (10, 2000),
    "zr_b": (1, 3),
    "max_rate_mm_h": (10, 3000),
    "max_gap_minutes": (1, 120),
    "min_cover": (0.05, 1),
}


@dataclass(frozen=True)
class RadarSettings:
    """How scans become hours. `Radar.settings` holds those that differ from these."""

    floor_dbz: float = 15  # weaker echoes are dry
    cap_dbz: float = 53  # stronger ones are hail, and count as this
    zr_a: float = 251
    zr_b: float = 1.5
    max_rate_mm_h: float = 400  # in files that already hold rain, more than this is missing
    accumulation: Accumulation = "advection"
    max_gap_minutes: float = 30
    min_cover: float = 0.75

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise InputError(f"{name} must be from {least:g} to {most:g}, not {value:g}.")
        if self.floor_dbz >= self.cap_dbz:
            raise InputError(f"floor_dbz ({self.floor_dbz:g}) must be below cap_dbz ({self.cap_dbz:g}).")
        if self.accumulation not in get_args(Accumulation):
            raise InputError(f"accumulation must be advection or linear, not “{self.accumulation}”.")
