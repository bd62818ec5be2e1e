from dataclasses import dataclass
from typing import Literal

Accumulation = Literal["advection", "linear"]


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
    # What a depth was summed over, where its file does not say. By default, the step between files.
    depth_minutes: float | None = None
