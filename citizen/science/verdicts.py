"""What a station's whole record says of it. Days are ordinals, as from `date.toordinal`."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from citizen.science.checks import Finding

NO_START, NO_END = date.min.toordinal(), date.max.toordinal()


@dataclass(frozen=True)
class Stretch:
    """Days over which the double-mass curve is straight. The first and last stretch are open-ended."""

    first: int
    last: int
    # Against the reference, where the network's typical station has 1.
    slope: float
    # Against the station's soundest stretch.
    ratio: float = 1.0
    # "break", "level" (off with no break to show for it), or empty.
    fault: str = ""
    accepted: bool = False

    @property
    def is_wrong(self) -> bool:
        return bool(self.fault) and not self.accepted

    @property
    def dates(self) -> tuple[date, date]:
        return date.fromordinal(self.first), date.fromordinal(self.last)

    def finding(self, reference: str) -> Finding:
        span = {
            (False, False): "always",
            (True, False): "since",
            (False, True): "until",
            (True, True): "between",
        }[self.first != NO_START, self.last != NO_END]
        first, last = (day.isoformat() for day in self.dates)
        numbers = {"first": first, "last": last, "slope": self.slope}
        return Finding("double_mass", {"case": f"{reference}_{span}", **numbers})


@dataclass(frozen=True)
class Verdict:
    """With no `stretches`, there has not been enough rain yet to judge the slope."""

    reference: str = "neighbours"
    wet_days: int = 0
    reference_mm: float = 0
    stretches: tuple[Stretch, ...] = ()
    # Set when an automatic gauge fails the paper's rule: dry on so many of so many wet days.
    mostly_dry: tuple[int, int] | None = None

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Verdict":
        stretches = tuple(Stretch(**stretch) for stretch in values["stretches"])
        mostly_dry = values["mostly_dry"] and tuple(values["mostly_dry"])
        return cls(**{**values, "stretches": stretches, "mostly_dry": mostly_dry})

    @property
    def wrong(self) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.is_wrong]

    @property
    def findings(self) -> list[Finding]:
        return [stretch.finding(self.reference) for stretch in self.wrong]

    @property
    def has_fault(self) -> bool:
        """Accepted or not."""
        return bool(self.mostly_dry) or any(stretch.fault for stretch in self.stretches)

    def on(self, day: date) -> Stretch | None:
        return next((s for s in self.stretches if s.first <= day.toordinal() <= s.last), None)

    def is_wrong_on(self, day: date) -> bool:
        stretch = self.on(day)
        return bool(self.mostly_dry or (stretch and stretch.is_wrong))
