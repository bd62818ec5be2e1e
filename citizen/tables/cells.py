"""A run of cells. Tables repeat themselves, so each distinct text is parsed once."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from citizen.science.amounts import ascii_digits
from citizen.tables.table import RowError, quote
from groundwork.errors import InputError

T = TypeVar("T")
Texts = NDArray[np.object_]
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
)


def tidy(text: str) -> str:
    """A cell as the eye sees it."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from dropping zeros
        text = text[2:-1]
    elif len(text) > 1 and text[0] == text[-1] == "'":
        text = text[1:-1]
    return " ".join(text.split())


def fold(text: str) -> str:
    """One spelling for letter case, full-width letters and other scripts' digits."""
    return ascii_digits(unicodedata.normalize("NFKC", text)).casefold()


@dataclass(frozen=True)
class Cells:
    texts: Texts
    rows: NDArray[np.int64]
    what: str

    @cached_property
    def _factors(self) -> tuple[NDArray[np.intp], Texts]:
        return pd.factorize(self.texts)

    @property
    def distinct(self) -> Texts:
        return self._factors[1]

    def each(self, parse: Callable[[str], T]) -> list[T]:
        """The result for each distinct text. `parse` raises InputError with the end of a sentence."""
        results = []
        for text in self.distinct:
            try:
                results.append(parse(text))
            except InputError as error:
                raise self.fault(text, str(error)) from error
        return results

    def spread(self, results: Any, dtype: Any = None) -> NDArray[Any]:
        """From one result per distinct text to one per cell."""
        return np.asarray(results, dtype)[self._factors[0]]

    def parse(self, parse: Callable[[str], Any], dtype: Any = None) -> NDArray[Any]:
        return self.spread(self.each(parse), dtype)

    def fault(self, text: str, cause: str) -> RowError:
        row = int(self.rows[self.texts == text].min())
        return RowError(
            row, f"The {self.what} {quote(text)} {cause}" if text else f"The {self.what} is empty."
        )
