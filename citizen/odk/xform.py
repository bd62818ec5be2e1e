"""The form that Collect shows, and the settings that point Collect at it."""

import base64
import hashlib
import json
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _

from citizen.intake import MAX_NOTE_LENGTH
from citizen.models import Network, Station

FORM_ID_PREFIX = "rainwitness-"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class XForm:
    form_id: str
    name: str
    version: str
    xml: str

    @property
    def md5(self) -> str:
        return _md5(self.xml)


def build(network: Network, stations: Sequence[Station]) -> XForm:
    languages = {}
    for code, name in settings.LANGUAGES:
        with translation.override(code):
            languages[f"{name} ({code})"] = _labels(network)
    form_id = FORM_ID_PREFIX + network.slug
    context = {
        "form_id": form_id,
        "network": network,
        "stations": stations,
        "languages": languages,
        "max_note_length": MAX_NOTE_LENGTH,
    }
    with translation.override(None):  # the same bytes whoever asks, or the hash would not match
        # Collect insists on a new version whenever the form changes, so the content names it.
        version = _md5(render_to_string("odk/form.xml", context))[:10]
        xml = render_to_string("odk/form.xml", context | {"version": version})
    return XForm(form_id, NOT_IN_XML.sub("", network.name), version, NOT_IN_XML.sub("", xml))


def collect_settings(server_url: str, network: Network) -> str:
    """What the set-up QR code holds."""
    general = {"server_url": server_url, "form_update_mode": "match_exactly", "autosend": "wifi_and_cellular"}
    everything = {"general": general, "admin": {}, "project": {"name": network.name}}
    return base64.b64encode(zlib.compress(json.dumps(everything).encode())).decode()


def _md5(text: str) -> str:
    return hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()


def _labels(network: Network) -> dict[str, str]:
    return {
        "station": _("Gauge"),
        "found": _("What is in the gauge?"),
        "rain": _("Rain"),
        "dry": _("No rain"),
        "trace": _("A few drops, too little to measure"),
        "overflowed": _("It overflowed"),
        "amount": _("How much? (%s)") % network.get_unit_display(),
        "amount_fault": _("Give the number on the gauge's scale."),
        "photo": _("Photo"),
        "observed_at": _("Read at"),
        "one_day": _("Was the gauge emptied yesterday at about %s?") % f"{network.observation_time:%H:%M}",
        "yes": _("Yes"),
        "no": _("No"),
        "emptied_at": _("When was the gauge last emptied?"),
        "emptied_fault": _("The gauge must have been emptied before it was read."),
        "note": _("Note"),
    }
