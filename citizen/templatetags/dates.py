"""Dates for people: in the reader's language and era, and times on the network's clock."""

from datetime import date, datetime

from django import template
from django.utils import dateformat, timezone
from django.utils.translation import get_language

register = template.Library()

BUDDHIST_ERA = 543
# Added to the common year, by language.
ERAS = {"th": BUDDHIST_ERA}


def _written(value: date | None, pattern: str) -> str:
    """`pattern` is Django's, with `{}` for the year: no date object can hold 29 February 2567."""
    if not value:
        return ""
    if isinstance(value, datetime) and timezone.is_aware(value):
        value = timezone.localtime(value)
    return dateformat.format(value, pattern).format(value.year + ERAS.get(get_language(), 0))


@register.filter
def day(value: date | None) -> str:
    """1 Jul 2024, or 1 ก.ค. 2567."""
    return _written(value, "j M {}")


@register.filter
def weekday(value: date | None) -> str:
    """Mon 1 Jul."""
    return _written(value, "D j M")


@register.filter
def month(value: date | None) -> str:
    """July 2024."""
    return _written(value, "F {}")


@register.filter
def moment(value: datetime | None) -> str:
    """1 Jul 2024 07:00."""
    return _written(value, "j M {} H:i")
