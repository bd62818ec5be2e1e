"""A citizen gauge against an automatic one at the same place (the paper's Appendix A)."""

from dataclasses import dataclass

import numpy as np

from citizen.science.neighbours import Floats


@dataclass(frozen=True)
class Comparison:
    days: int
    rmse_mm: float  # Eq. A1
    bias: float | None  # Eq. A2: automatic over citizen. None if the citizen gauge caught nothing.


def compare(automatic_mm: Floats, citizen_mm: Floats) -> Comparison | None:
    """Over the days that both have; None if there are none."""
    both = np.isfinite(automatic_mm + citizen_mm)
    if not both.any():
        return None
    automatic_mm, citizen_mm = automatic_mm[both], citizen_mm[both]
    rmse_mm = float(np.sqrt(np.mean((automatic_mm - citizen_mm) ** 2)))
    bias = float(automatic_mm.sum() / citizen_mm.sum()) if citizen_mm.any() else None
    return Comparison(int(both.sum()), rmse_mm, bias)
