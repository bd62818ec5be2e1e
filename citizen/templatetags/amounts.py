"""Rain in the unit that a network's gauges are marked in."""

from django import template

from citizen import flags
from citizen.models import Flag, Network
from citizen.science.amounts import from_mm

register = template.Library()


@register.filter
def in_unit(rain_mm: float, network: Network) -> float:
    return from_mm(rain_mm, network.unit)


@register.filter
def amount(rain_mm: float | None, network: Network) -> str:
    """12.5 mm, or 0.49 inches. A dash if it is missing."""
    if rain_mm is None:
        return "–"
    number = f"{round(in_unit(rain_mm, network), 2):g}"
    return f"{number} {network.get_unit_display()}"


@register.filter
def rounded(rain_mm: float | None, network: Network) -> str:
    """A computed amount, to a tenth of a millimetre."""
    return amount(rain_mm and round(rain_mm, 1), network)


@register.filter
def evidence(flag: Flag, network: Network) -> str:
    return flags.sentence(flag.name, flag.evidence, network.unit)
