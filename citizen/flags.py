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
    "false_zero": _("False zero"),
    "outlier": _("Outlier"),
    "wrong_day": _("Wrong day"),
    "suspended": _("Suspended"),
}

_AGAINST = {
    "neighbours": _("%(rain_mm)g mm, but %(count)d neighbours had %(range_mm)s mm."),
    "neighbours_radar": _(
        "%(rain_mm)g mm, but %(count)d neighbours had %(range_mm)s mm and the radar %(radar_mm)g mm."
    ),
    "radar": _(
        "%(rain_mm)g mm, but the radar had %(radar_mm)g mm. Too few neighbours have reported to tell."
    ),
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
    ("photo", "unreadable"): _("The photo is damaged, or is not a picture."),
    ("photo", "used"): _("The same photo was sent with a reading of %(date)s."),
    ("photo", "another_day"): _("The photo was taken on %(date)s."),
    ("photo", "too_large"): _("The photo is too large to be opened."),
    ("photo", "heic"): _("The photo is in HEIC format, and this site was installed without the heic extra."),
    ("double_mass", "neighbours_always"): _(
        "From its first day this gauge has caught %(slope)g times as much as its neighbours."
    ),
    ("double_mass", "neighbours_since"): _(
        "Since %(first)s this gauge has caught %(slope)g times as much as its neighbours."
    ),
    ("double_mass", "neighbours_until"): _(
        "Until %(last)s this gauge caught %(slope)g times as much as its neighbours."
    ),
    ("double_mass", "neighbours_between"): _(
        "From %(first)s to %(last)s this gauge caught %(slope)g times as much as its neighbours."
    ),
    ("double_mass", "radar_always"): _(
        "From its first day this gauge has caught %(slope)g times as much as the radar suggests."
    ),
    ("double_mass", "radar_since"): _(
        "Since %(first)s this gauge has caught %(slope)g times as much as the radar suggests."
    ),
    ("double_mass", "radar_until"): _(
        "Until %(last)s this gauge caught %(slope)g times as much as the radar suggests."
    ),
    ("double_mass", "radar_between"): _(
        "From %(first)s to %(last)s this gauge caught %(slope)g times as much as the radar suggests."
    ),
    **{(name, case): text for name in ("false_zero", "outlier") for case, text in _AGAINST.items()},
    ("wrong_day", "before"): _(
        "%(rain_mm)g mm fits the day before (%(other_mm)g mm nearby), not this day (%(expected_mm)g mm)."
    ),
    ("wrong_day", "after"): _(
        "%(rain_mm)g mm fits the day after (%(other_mm)g mm nearby), not this day (%(expected_mm)g mm)."
    ),
    ("suspended", "since"): _("The station is suspended from %(first)s until further notice."),
    ("suspended", "between"): _("The station is suspended from %(first)s to %(last)s."),
}


def sentence(name: str, evidence: dict[str, Any]) -> str:
    blanks = dict(evidence)
    for key in {"date", "first", "last"} & evidence.keys():
        blanks[key] = dates.day(date.fromisoformat(evidence[key]))
    if "least_mm" in evidence:
        blanks["range_mm"] = "–".join(f"{mm:g}" for mm in sorted({evidence["least_mm"], evidence["most_mm"]}))
    return str(SENTENCES[name, evidence["case"]]) % blanks
