"""What goes into the reader and what comes out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from citizen.tables import limits
from groundwork.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class TableFile:
    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Table:
    """`facts` say what was understood or assumed, by subject. A `row` counts as in a spreadsheet."""

    name: str
    frame: "pd.DataFrame"
    facts: dict[str, str]


class RowError(InputError):
    """A fault in one row. Row 0 stands for a file that has no rows, such as NetCDF."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name, and the row if it is known, before any fault."""
    try:
        yield
    except InputError as error:
        row = f", row {error.row}" if isinstance(error, RowError) and error.row else ""
        raise InputError(f"{name}{row}: {error}") from error


def load(source: Path | str | TableFile) -> TableFile:
    if not isinstance(source, TableFile):
        # Under an ASCII locale, a name in another script arrives undecoded.
        name = Path(source).name.encode(errors="surrogateescape").decode(errors="replace")
        try:
            with Path(source).open("rb") as file:
                source = TableFile(name, file.read(limits.MAX_FILE_BYTES + 1))
        except OSError as error:
            raise InputError(f"{source}: {error.strerror}.") from error
    with naming(source.name):
        limits.require_at_most(len(source.data), limits.MAX_FILE_BYTES, "bytes")
    return source


def quote(text: str) -> str:
    return f"“{text if len(text) <= 60 else text[:60] + '…'}”"


def some(items: Iterable[object], most: int = 10) -> str:
    """The first few, for a message."""
    everything = list(items)
    rest = f" and {len(everything) - most:,} more" if len(everything) > most else ""
    return ", ".join(str(item)[:80] for item in everything[:most]) + rest
