from collections.abc import Iterator
from pathlib import Path

import h5py

from groundwork.errors import InputError
from radar.formats import fields
from radar.formats.errors import incomplete
from radar.formats.layer import Layer
from radar.formats.limits import require_honest_total
from radar.formats.odim.data import UNITS, Data, every_data
from radar.formats.odim.images import read_images
from radar.formats.odim.volumes import read_volume
from radar.formats.options import ReadOptions
from radar.formats.volume import not_a_ppi


def read(path: Path, options: ReadOptions) -> Iterator[Layer]:
    with h5py.File(path, "r") as file:
        if not (arrays := every_data(file)):
            raise incomplete("it holds no data")
        kind = arrays[0].text("/what/object").upper()
        upright = [data for data in arrays if data.text("what/product").upper() != "RHI"]
        if kind == "ELEV" or not upright:
            raise not_a_ppi(rhi=True)
        if kind not in ("PVOL", "SCAN", "AZIM", "IMAGE", "COMP", "CVOL"):
            raise InputError(f"This ODIM file holds a {kind!r}, not an image, composite or volume.")
        polar = kind in ("PVOL", "SCAN", "AZIM")
        chosen = _choose(upright, options.variable, polar=polar)
        require_honest_total(sum(data.array.size for data in chosen), path.stat().st_size)
        if polar:
            yield read_volume(chosen, options)
        else:
            yield from read_images(chosen, options)


def _choose(arrays: list[Data], wanted: str | None, *, polar: bool) -> list[Data]:
    """Those of one quantity, or the one at a path such as dataset2/data1."""
    if wanted and (at_path := [data for data in arrays if data.path == wanted.strip("/")]):
        return at_path
    names = list(dict.fromkeys(data.quantity for data in arrays))
    order = list(UNITS)
    if not polar and (first := next((name for name in names if name.upper() in UNITS), None)):
        order = [name for name in UNITS if UNITS[name] == UNITS[first.upper()]]  # the product comes first
    quantity = fields.choose(wanted, names, order)
    return [data for data in arrays if data.quantity == quantity]
