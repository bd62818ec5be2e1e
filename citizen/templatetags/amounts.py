"""Rain in the unit that a network's gauges are marked in."""

from django import template

from citizen.models import Network
from citizen.science.amounts import MM_PER_INCH

register = template.Library()


def in_unit(rain_mm: float, network: Network) -> float:
    return rain_mm / MM_PER_INCH if network.unit == Network.Unit.INCH else rain_mm


@register.filter
def amount(rain_mm: float | None, network: Network) -> str:
    """12.5 mm, or 0.49 inches. A dash if it is missing."""
    if rain_mm is None:
        return "–"
    number = f"{round(in_unit(rain_mm, network), 2):g}"
    return f"{number} {network.get_unit_display()}"
