from dataclasses import dataclass


@dataclass(frozen=True)
class CorrectionSettings:
    """A network's choices. `Network.correction_settings` holds those that differ from these."""

    # Gauge and radar must both reach this in an hour to make a pair.
    wet_mm: float = 0.5
    min_pairs: int = 2
    # The least spatial variance of log10(G / R), so that gauges which agree by chance are not infallible.
    min_variance: float = 0.001
    # An automatic gauge counts when it is this near to a citizen gauge, or when there are none.
    radius_km: float = 90
    # The id of the automatic gauge that `ckf-gref` follows; by default the nearest to the citizen gauges.
    reference_gauge: str = ""
    min_fit_hours: int = 10
    # Give both to hold the filter's parameters fixed, rather than fit them.
    r1: float | None = None
    sigma2: float | None = None

    def __post_init__(self) -> None:
        rules = {
            "wet_mm must be at least 0.001": self.wet_mm >= 0.001,
            "min_pairs must be at least 2, as a variance needs two": self.min_pairs >= 2,
            "min_variance must be above 0": self.min_variance > 0,
            "radius_km must be above 0": self.radius_km > 0,
            "min_fit_hours must be at least 2": self.min_fit_hours >= 2,
            "r1 and sigma2 must be given together": (self.r1 is None) == (self.sigma2 is None),
            "r1 must be from 0 to 0.999": self.r1 is None or 0 <= self.r1 <= 0.999,
            "sigma2 must be above 0 and at most 10": self.sigma2 is None or 0 < self.sigma2 <= 10,
        }
        if broken := [rule for rule, holds in rules.items() if not holds]:
            raise ValueError("; ".join(broken))
