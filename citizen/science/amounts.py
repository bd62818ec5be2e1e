"""An amount of rain, as a person types it."""

import re
import unicodedata

from groundwork.errors import InputError

MM_PER_INCH = 25.4
# Far above any real total, so that a slip is kept and flagged, and only nonsense is refused.
MAX_MM = 100_000


def ascii_digits(text: str) -> str:
    """Thai, Devanagari, full-width and other decimal digits as 0-9."""
    return text if text.isascii() else "".join(str(unicodedata.decimal(c, c)) for c in text)


def parse_amount(text: str) -> float:
    """`12.5`, `12,5` and `๑๒.๕` are all 12.5. Signs, exponents and words are refused."""
    plain = ascii_digits(text[:40].strip()).replace(",", ".").replace("٫", ".")
    if len(text) > 40 or not re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", plain):
        cause = "cannot be negative" if re.match(r"[-−]\s*[0-9.]", plain) else "is not a number such as 12.5"
        raise InputError(f"“{text[:40].strip()}” {cause}.")
    if float(plain) > MAX_MM:
        raise InputError(f"“{plain}” is more than {MAX_MM}, which no gauge can show.")
    return float(plain)
