"""The arrays of an ODIM file, each with the attributes that apply to it."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar.formats.limits import require_size
from radar.formats.packing import unpack

# In order of preference.
UNITS = {
    **dict.fromkeys(("DBZH_CLEAN", "DBZHC", "DBZH", "DBZ", "DBZV", "TH", "DBTH", "TV", "DBTV"), "dBZ"),
    **{"RATE": "mm/h", "URATE": "mm/h", "ACRR": "mm"},
}


@dataclass(frozen=True)
class Data:
    """One `/datasetN/dataM`. Its own attributes hide its dataset's, which hide the file's."""

    path: str
    array: h5py.Dataset
    attributes: dict[str, Any]  # by "what/quantity" and the like; the file's are also under "/what/…"

    def text(self, name: str) -> str:
        value = self.attributes.get(name, "")
        value = value.flat[0] if isinstance(value, np.ndarray) and value.size else value
        return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip(" \0")

    def number(self, name: str, default: float | None = None) -> float:
        value = self.attributes.get(name, ())
        try:
            return float(np.ravel(value)[0])
        except (TypeError, ValueError, IndexError):
            if default is None:
                raise InputError(f"{self.path} has no number for {name}, which ODIM requires.") from None
            return default

    def time(self, prefix: str) -> datetime | None:
        """The time in `{prefix}date` and `{prefix}time`. Some producers leave out the seconds."""
        date, clock = (re.sub("[-:]", "", self.text(prefix + name)) for name in ("date", "time"))
        if not re.fullmatch(r"\d{8} \d{4}(\d\d)?", f"{date} {clock}"):
            return None
        try:
            midnight = datetime(int(date[:4]), int(date[4:6]), int(date[6:]), tzinfo=UTC)
        except ValueError:
            return None
        return midnight + timedelta(
            hours=int(clock[:2]), minutes=int(clock[2:4]), seconds=int(clock[4:] or 0)
        )

    @property
    def quantity(self) -> str:
        return self.text("what/quantity")

    @property
    def one_code_for_both(self) -> bool:
        """Whether the producer fails to tell no echo from no data."""
        return self.number("what/nodata", np.nan) == self.number("what/undetect", np.nan)

    def values(self, *, shared_code_is_dry: bool) -> NDArray[np.float32]:
        require_size(self.array.shape)
        if self.array.ndim != 2 or self.array.dtype.kind not in "iuf":
            raise InputError(f"{self.path} is not a two-dimensional array of numbers.")
        if not (gain := self.number("what/gain", 1)):
            raise InputError(f"{self.path} has a gain of 0, so its values cannot be decoded.")
        missing = (
            [] if self.one_code_for_both and shared_code_is_dry else [self.number("what/nodata", np.nan)]
        )
        raw, undetect = self.array[...], self.number("what/undetect", np.nan)
        return unpack(raw, gain=gain, offset=self.number("what/offset", 0), missing=missing, dry=[undetect])


def every_data(file: h5py.File) -> list[Data]:
    """In the file's order. Quality layers are left out."""
    top = _attributes(file)
    top |= {f"/{name}": value for name, value in top.items()}
    found = []
    for dataset in _numbered(file, "dataset"):
        shared = top | _attributes(dataset)
        for data in _numbered(dataset, "data"):
            if isinstance(array := data.get("data"), h5py.Dataset):
                found.append(Data(data.name.lstrip("/"), array, shared | _attributes(data)))
    return found


def _numbered(group: h5py.Group, prefix: str) -> list[h5py.Group]:
    names = [name for name in group if re.fullmatch(prefix + r"\d+", name)]
    return [group[name] for name in sorted(names, key=lambda name: int(name.removeprefix(prefix)))]


def _attributes(group: h5py.Group) -> dict[str, Any]:
    sections = (section for section in ("what", "where", "how") if section in group)
    return {
        f"{section}/{name}": value for section in sections for name, value in group[section].attrs.items()
    }
