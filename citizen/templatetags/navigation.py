from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

register = template.Library()


@register.simple_tag(takes_context=True)
def page_link(context: Any, name: str, label: str) -> str:
    """A link to one of the network's pages, marked when the reader is on it or below it."""
    address = reverse(name, args=[context["network"].slug])
    if context["request"].path.startswith(address):
        return format_html('<a href="{}" aria-current="page">{}</a>', address, label)
    return format_html('<a href="{}">{}</a>', address, label)
