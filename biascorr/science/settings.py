from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from groundwork.errors import InputError


def _setting(default: Any, meaning: str, limits: tuple[float, float] | None = None) -> Any:
    return field(default=default, metadata={"range": limits, "help": meaning})


@dataclass(frozen=True)
class CorrectionSettings:
    """A network's choices. `Network.correction_settings` holds those that differ from these."""

    wet_mm: float = _setting(0.5, "Gauge and radar must both reach this in an hour to be a pair.", (0.01, 50))
    min_pairs: int = _setting(2, "With fewer wet pairs, an hour has no observation.", (2, 100))
    min_variance: float = _setting(0.001, "The least spatial variance of log10(gauge / radar).", (1e-6, 1))
    radius_km: float = _setting(
        90, "An automatic gauge counts when it is this near to a citizen gauge.", (0.1, 20_000)
    )
    reference_gauge: str = _setting(
        "", "The id of the automatic gauge that ckf-gref follows. Blank: the nearest to the citizen gauges."
    )
    min_fit_hours: int = _setting(10, "With fewer observed hours, the paper's parameters apply.", (2, 10_000))
    r1: float | None = _setting(None, "The bias's hour-to-hour correlation. Blank: fitted.", (0, 0.999))
    sigma2: float | None = _setting(None, "The bias's stationary variance. Blank: fitted.", (1e-6, 10))

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, limits = getattr(self, setting.name), setting.metadata["range"]
            if limits is None or value is setting.default:
                continue
            if type(value) not in (int, int if setting.type is int else float) or not (
                limits[0] <= value <= limits[1]
            ):
                kind = "whole number" if setting.type is int else "number"
                raise InputError(f"{setting.name} takes a {kind} from {limits[0]:g} to {limits[1]:g}.")
        if (self.r1 is None) != (self.sigma2 is None):
            raise InputError("Give both r1 and sigma2 to hold them fixed, or neither to have them fitted.")

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        names = cls.__dataclass_fields__
        for name in values.keys() - names:
            raise InputError(f"“{name}” is not a correction setting. They are: {', '.join(names)}.")
        return cls(**values)
