from typing import Any
from urllib.parse import urlsplit

from django import template
from django.urls import reverse
from django.utils.html import format_html

register = template.Library()


@register.simple_tag(takes_context=True)
def page_link(context: Any, name: str, label: str, *others: str) -> str:
    """A link to one of the network's pages, marked when the reader is on it, below it, or on its `others`."""
    address, *more = (reverse(each, args=[context["network"].slug]) for each in (name, *others))
    if context["request"].path.startswith((address, *more)):
        return format_html('<a href="{}" aria-current="page">{}</a>', address, label)
    return format_html('<a href="{}">{}</a>', address, label)


@register.filter
def is_local(link: str) -> bool:
    """Whether it names whichever computer opens it, and so is of no use on a phone."""
    return urlsplit(link).hostname in ("localhost", "127.0.0.1", "::1", "0.0.0.0")
