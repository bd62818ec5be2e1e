"""Each QC flag's name for people, and its sentence of evidence."""

from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from citizen.science.amounts import from_mm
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

_UNITS = {"mm": _("mm"), "in": _("inches")}

_AGAINST = {
    "neighbours": _("%(rain)s, but %(count)d neighbours had %(range)s."),
    "neighbours_radar": _("%(rain)s, but %(count)d neighbours had %(range)s and the radar %(radar)s."),
    "radar": _("%(rain)s, but the radar had %(radar)s. Too few neighbours have reported to tell."),
}

# Keyed by the flag and its evidence's "case"; the rest of the evidence fills the blanks.
SENTENCES = {
    ("over_capacity", "over"): _("%(rain)s is more than the gauge holds (%(capacity)s)."),
    ("over_capacity", "full"): _("%(rain)s fills the gauge exactly, so it may have overflowed."),
    ("over_capacity", "overflowed"): _("The gauge overflowed, so more than %(rain)s fell."),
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
        "%(rain)s fits the day before (%(other)s nearby), not this day (%(expected)s)."
    ),
    ("wrong_day", "after"): _("%(rain)s fits the day after (%(other)s nearby), not this day (%(expected)s)."),
    ("suspended", "since"): _("The station is suspended from %(first)s until further notice."),
    ("suspended", "between"): _("The station is suspended from %(first)s to %(last)s."),
}


def sentence(name: str, evidence: dict[str, Any], unit: str = "mm") -> str:
    def written(*amounts_mm: float) -> str:
        numbers = amounts_mm if unit == "mm" else [round(from_mm(mm, unit), 2) for mm in amounts_mm]
        return "–".join(f"{number:g}" for number in sorted(set(numbers))) + f" {_UNITS[unit]}"

    blanks = dict(evidence)
    blanks |= {key.removesuffix("_mm"): written(mm) for key, mm in evidence.items() if key.endswith("_mm")}
    for key in {"date", "first", "last"} & evidence.keys():
        blanks[key] = dates.day(date.fromisoformat(evidence[key]))
    if "least_mm" in evidence:
        blanks["range"] = written(evidence["least_mm"], evidence["most_mm"])
    return str(SENTENCES[name, evidence["case"]]) % blanks
