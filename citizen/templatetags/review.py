"""The drawings and history lines of the moderators' pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django import template
from django.utils.translation import gettext as _

from citizen.dossier import Dossier, RadarHour, phone_km
from citizen.models import Decision, Network, Reading
from citizen.templatetags.amounts import amount, rounded
from citizen.templatetags.dates import moment

register = template.Library()
register.filter(phone_km)
register.filter(rounded)

BAR_WIDTH, CHART_HEIGHT = 12, 56
# Drizzle is not stretched to look like a storm.
MIN_SCALE_MM = 5


@dataclass(frozen=True)
class Bar:
    hour: RadarHour
    x: int
    y: int
    height: int


@register.inclusion_tag("citizen/queue/radar_chart.html")
def radar_chart(hours: Sequence[RadarHour], network: Network) -> dict[str, Any]:
    peak_mm = max(hour.rain_mm or 0 for hour in hours)
    bars = []
    for number, hour in enumerate(hours):
        height = (
            max(round(CHART_HEIGHT * hour.rain_mm / max(peak_mm, MIN_SCALE_MM)), 1) if hour.rain_mm else 0
        )
        bars.append(Bar(hour, number * BAR_WIDTH, CHART_HEIGHT - height, height))
    day = [bar for bar in bars if bar.hour.in_day]
    return {
        "bars": bars,
        "width": len(bars) * BAR_WIDTH,
        "day_x": day[0].x,
        "day_width": len(day) * BAR_WIDTH,
        # Labels stand at the ends of hours, every six from the day's start.
        "ticks": bars[bars.index(day[0]) - 1 : -1 : 6],
        "peak_mm": peak_mm,
        "network": network,
    }


@register.filter
def widest_mm(dossier: Dossier) -> float:
    """The full length of the neighbours' bars."""
    return max(MIN_SCALE_MM, dossier.reading.rain_mm, *(other.rain_mm for other in dossier.neighbours))


@register.filter
def reported(reading: Reading, network: Network) -> str:
    """The amount, or what was reported in its place."""
    if reading.trace:
        return _("Trace")
    written = amount(reading.rain_mm, network)
    return f"> {written}" if reading.overflowed else written


@register.filter
def translated(reason: str) -> str:
    """The program stores its own reasons in English."""
    return _(reason)


@register.filter
def changes(decision: Decision, network: Network) -> str:
    """What a correction or its undo changed, as in `125 mm → 12.5 mm`."""

    def written(name: str, value: Any) -> str:
        if name == "rain_mm":
            return amount(value, network)
        return moment(datetime.fromisoformat(value)) if value else "–"

    labels = {"rain_mm": "", "observed_at": _("read"), "emptied_at": _("emptied")}
    return "; ".join(
        f"{label} {written(name, decision.before[name])} → {written(name, decision.after[name])}".strip()
        for name, label in labels.items()
        if name in decision.after
    )
