"""How much a table may hold."""

from groundwork.errors import InputError

MAX_FILE_BYTES = 200 * 10**6
MAX_UNPACKED_BYTES = 200 * 10**6
# Real workbooks shrink to between a fifth and a twentieth.
MAX_PACKING_RATIO = 50
MAX_ROWS = 3_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000
MAX_VALUES = 3_000_000
MAX_PLACES = 100_000


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"It holds more than {limit:,} {what}. Split it into smaller files.")
