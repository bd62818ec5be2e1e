"""Which of a file's variables to read."""

import re
from collections.abc import Collection, Sequence

from groundwork.errors import InputError

# Horizontal reflectivity under the names that ODIM, UF, CfRadial and Py-ART give it, cleanest first.
REFLECTIVITY_NAMES = (
    *("corrected_reflectivity", "corrected_reflectivity_horizontal", "DBZH_CLEAN", "CZ", "DBZHC", "DBZH"),
    *("DBZ", "reflectivity", "reflectivity_horizontal", "REF", "DZ", "DBZV"),
    *("TH", "DBTH", "total_power", "ZT", "TV", "DBTV"),
)


def named(wanted: str, names: Collection[str]) -> str:
    """The one of `names` that the user means, whatever its case."""
    if wanted in names:
        return wanted
    if len(alike := [name for name in names if name.lower() == wanted.lower()]) == 1:
        return alike[0]
    raise InputError(f"There is no variable {wanted!r}. The file has: {listing(names)}.")


def preferred(names: Collection[str], order: Sequence[str] = REFLECTIVITY_NAMES) -> str | None:
    by_lower_case = {name.lower(): name for name in names}
    return next((by_lower_case[name.lower()] for name in order if name.lower() in by_lower_case), None)


def choose(wanted: str | None, names: Collection[str], order: Sequence[str] = REFLECTIVITY_NAMES) -> str:
    if name := named(wanted, names) if wanted else preferred(names, order):
        return name
    raise none_found(names)


def none_found(names: Collection[str]) -> InputError:
    return InputError(
        f"No reflectivity or rain was found among: {listing(names)}. "
        "If one of these is, name it with --variable, and its unit with --units."
    )


def listing(names: Collection[str]) -> str:
    shown = [re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", name[:60]) for name in list(names)[:30]]
    return ", ".join(shown) + (", …" if len(names) > len(shown) else "") or "nothing"
