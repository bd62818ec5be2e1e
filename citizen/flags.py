"""Each QC flag's name for people, and its sentence of evidence."""

from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from citizen.templatetags import dates

LABELS = {
    "over_capacity": _("Over capacity"),
    "timing": _("Timing"),
    "clock": _("Clock"),
    "photo": _("Photo"),
    "double_mass": _("Double mass"),
}

# Keyed by the flag and its evidence's "case"; the rest of the evidence fills the blanks.
SENTENCES = {
    ("over_capacity", "over"): _("%(rain_mm)g mm is more than the gauge holds (%(capacity_mm)g mm)."),
    ("over_capacity", "full"): _("%(rain_mm)g mm fills the gauge exactly, so it may have overflowed."),
    ("over_capacity", "overflowed"): _("The gauge overflowed, so more than %(rain_mm)g mm fell."),
    ("timing", "read"): _("Read at %(time)s, %(minutes)d minutes from %(due)s."),
    ("timing", "emptied"): _("Last emptied at %(time)s, %(minutes)d minutes from %(due)s the day before."),
    ("timing", "days"): _("A total over %(hours)d hours, not one day."),
    ("clock", "future"): _("Its time is %(minutes)d minutes later than it reached the server."),
    ("clock", "past"): _("Its time is %(days)d days earlier than it reached the server."),
    ("clock", "fast"): _("The phone's clock was %(minutes)d minutes fast, so the time may be wrong."),
    ("clock", "slow"): _("The phone's clock was %(minutes)d minutes slow, so the time may be wrong."),
    ("photo", "missing"): _("It came without a photo."),
    ("photo", "used"): _("The same photo was sent with a reading of %(date)s."),
    ("photo", "another_day"): _("The photo was taken on %(date)s."),
    ("photo", "too_large"): _("The photo is too large to be opened."),
    ("photo", "heic"): _("The photo is in HEIC format, and this site was installed without the heic extra."),
    ("photo", "unreadable"): _("The photo is damaged, or is not a picture."),
}


def sentence(name: str, evidence: dict[str, Any]) -> str:
    if "date" in evidence:
        evidence = evidence | {"date": dates.day(date.fromisoformat(evidence["date"]))}
    return str(SENTENCES[name, evidence["case"]]) % evidence
