"""From stored numbers to physical values."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar.formats.layer import DRY


def unpack(
    raw: NDArray[Any],
    *,
    gain: float = 1.0,
    offset: float = 0.0,
    missing: Iterable[float] = (),
    dry: Iterable[float] = (),
) -> NDArray[np.float32]:
    """`raw * gain + offset`, with the stored codes `missing` as NaN and `dry` as DRY."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = raw.astype(np.float32)
        values *= np.float32(gain)
        values += np.float32(offset)
        for codes, meaning in ((dry, DRY), (missing, np.nan)):
            for code in codes:
                # As a Python number, the code is compared at the precision of the data.
                values[raw == float(code)] = meaning
    return values
