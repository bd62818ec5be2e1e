"""An amount of rain, as a person types it."""

import re
import unicodedata

from groundwork.errors import InputError

MM_PER_INCH = 25.4
# Far above any real total, so that a slip is kept and flagged, and only nonsense is refused.
MAX_MM = 100_000


class BadAmount(InputError):
    """`cause` is `negative`, `not_a_number` or `too_much`, so that a page can say it in its own language."""

    def __init__(self, text: str, cause: str) -> None:
        endings = {
            "negative": "cannot be negative",
            "not_a_number": "is not a number such as 12.5",
            "too_much": f"is more than {MAX_MM}, which no gauge can show",
        }
        super().__init__(f"“{text}” {endings[cause]}.")
        self.text, self.cause = text, cause


def to_mm(amount: float, unit: str) -> float:
    """`unit` is `mm` or `in`."""
    return round(amount * MM_PER_INCH, 4) if unit == "in" else amount


def from_mm(rain_mm: float, unit: str) -> float:
    return rain_mm / MM_PER_INCH if unit == "in" else rain_mm


def ascii_digits(text: str) -> str:
    """Thai, Devanagari, full-width and other decimal digits as 0-9."""
    return text if text.isascii() else "".join(str(unicodedata.decimal(c, c)) for c in text)


def parse_amount(text: str) -> float:
    """`12.5`, `12,5` and `๑๒.๕` are all 12.5. Signs, exponents and words are refused."""
    plain = ascii_digits(text[:40].strip()).replace(",", ".").replace("٫", ".")
    if len(text) > 40 or not re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", plain):
        cause = "negative" if re.match(r"[-−]\s*[0-9.]", plain) else "not_a_number"
        raise BadAmount(text[:40].strip(), cause)
    if float(plain) > MAX_MM:
        raise BadAmount(plain, "too_much")
    return float(plain)
