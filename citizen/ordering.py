"""The order in which people expect stations' ids."""

import re


def natural_key(code: str) -> tuple[str, str]:
    """R2 comes before R10, and case does not matter."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), code.casefold()), code
