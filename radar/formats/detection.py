"""Which format a file is in, by its content."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from groundwork.errors import InputError
from radar.formats.cf.classic import require_whole
from radar.formats.errors import incomplete
from radar.formats.layer import Layer
from radar.formats.options import ReadOptions

HEAD_BYTES = 4096
_SHORTEST_FILE_BYTES = 32
WHAT_IS_READ = (
    "Rainwitness reads grids in CF NetCDF, ODIM HDF5 and GeoTIFF, and polar volumes in UF, ODIM HDF5, "
    "CfRadial, Rainbow 5 and IRIS RAW, each also inside gzip, bzip2, xz or zip."
)
_HDF5 = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True)
class Format:
    name: str
    module: str  # imported only when needed, as each has a large library behind it

    @property
    def read(self) -> Callable[[Path, ReadOptions], Iterator[Layer]]:
        return import_module(f"radar.formats.{self.module}").read


_NETCDF = Format("NetCDF", "cf.netcdf")
_ODIM = Format("ODIM HDF5", "odim.files")
_SIGNATURES = {
    rb"II[*+]\0|MM\0[*+]": Format("GeoTIFF", "geotiff"),
    rb"(..|....)?(UF|FU)..(\0[^\0]|[^\0]\0)": Format("Universal Format (UF)", "uf"),
    rb"\s*(<\?xml[^>]*>\s*)?<volume\s": Format("Rainbow 5", "rainbow"),
    rb"\x1b\0.{10}\x1a\0": Format("IRIS", "iris"),
}
# Named in the refusal, since knowing what a file is helps in asking for another.
_NOT_READ = {
    rb"\x89PNG|GIF8|\xff\xd8\xff": "a picture, which has colours and no measurements",
    rb".{0,100}GRIB": "GRIB",
    rb".{0,100}BUFR": "BUFR",
    rb"AR2V|ARCHIVE2": "NEXRAD Level II",
    rb"\s*<product\s": "a Rainbow product other than a volume",
    rb".{257}ustar": "a tar archive, which must be unpacked first",
    rb"(?i)\s*<(!doctype html|html)": "a web page, perhaps from a failed download",
}


def detect(path: Path, head: bytes) -> Format:
    if not head.strip(b"\0"):
        raise incomplete("it is empty, or starts with nothing but zeros")
    if len(head) < _SHORTEST_FILE_BYTES:
        raise incomplete(f"it has only {len(head)} bytes", WHAT_IS_READ)
    if re.match(rb"CDF[\1\2\5]", head):
        require_whole(path)
        return _NETCDF
    if any(head.startswith(_HDF5, start) for start in (0, 512, 1024, 2048)):
        from radar.formats.hdf5 import survey

        if (content := survey(path)) == "other":
            raise _unknown("HDF5, but neither ODIM nor NetCDF")
        return _ODIM if content == "odim" else _NETCDF
    for signature, format in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return format
    raise _unknown(next((name for mark, name in _NOT_READ.items() if re.match(mark, head, re.DOTALL)), None))


def _unknown(what: str | None) -> InputError:
    return InputError(f"This is {what or 'not a radar file in a known format'}. {WHAT_IS_READ}")
