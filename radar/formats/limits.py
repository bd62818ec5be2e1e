"""How large a radar file may be. Each limit is well above what weather services send."""

import math
from collections.abc import Sequence

from groundwork.errors import InputError

MAX_VALUES = 64_000_000  # in one scan or volume; Finland at 250 m has 36 million
MAX_PACKING_RATIO = 2000  # deflate cannot pass 1,032
MAX_SCANS = 1_000_000
MAX_SWEEPS = 100


def require_size(shape: Sequence[int], what: str = "scan") -> None:
    """Call this before reading an array whose shape a file declares."""
    if math.prod(int(length) for length in shape) > MAX_VALUES:
        size = " × ".join(f"{length:,}" for length in shape)
        raise InputError(f"A {what} of {size} values is too large. The limit is {MAX_VALUES:,} values.")


def require_honest_total(values: int, file_bytes: int) -> None:
    if values > max(4 * MAX_VALUES, MAX_PACKING_RATIO * file_bytes):
        raise InputError(f"The file has {file_bytes:,} bytes but unpacks to {values:,} values: too large.")
