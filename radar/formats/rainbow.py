"""Rainbow 5 volumes (Leonardo, formerly Gematronik): an XML header, then compressed blobs."""

import re
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from groundwork.errors import InputError
from radar.formats import fields
from radar.formats.errors import incomplete, require_length
from radar.formats.layer import Layer
from radar.formats.limits import MAX_VALUES
from radar.formats.options import ReadOptions
from radar.formats.packing import unpack
from radar.formats.volume import Volume, mid_azimuth, not_a_ppi, require_volume_size, to_layer, xradar_backend
from radar.science.cappi import Sweep

_UNITS = {"dBZ": "dBZ", "dBZv": "dBZ", "dBuZ": "dBZ", "dBuZv": "dBZ"}  # in order of preference
_BLOB = re.compile(rb'<BLOB blobid="(\d+)"((?: \w+="\w+"){1,9})>\n')
_MAX_HEADER_BYTES = 2_000_000


def read(path: Path, options: ReadOptions) -> Iterator[Layer]:
    backend = xradar_backend("rainbow")
    _check_before_parsing(path.read_bytes())
    with backend.RainbowFile(str(path), loaddata=False) as file:
        if file.type not in ("vol", "azi"):
            raise not_a_ppi(rhi=file.type == "ele")
        shapes = [piece["slicedata"]["rawdata"] for piece in file.slices]
        require_volume_size([(shape["@rays"], shape["@bins"]) for shape in shapes])
        name = fields.choose(options.variable, [shapes[0]["@type"]], list(_UNITS))
        sweeps = [_sweep(file, number) for number in range(len(shapes))]
        scan = file.header["scan"]
        time = datetime.fromisoformat(f"{scan['@date']}T{scan['@time']}").replace(tzinfo=UTC)
        longitude, latitude, _ = file.site_coords
    yield to_layer(Volume(name, _UNITS.get(name), time, latitude, longitude, sweeps), options)


def _check_before_parsing(content: bytes) -> None:
    """xradar unpacks a blob whatever its size."""
    header, marker, _ = content[:_MAX_HEADER_BYTES].partition(b"<!-- END XML -->")
    if not marker:
        raise incomplete("its header has no end")
    if b"<!DOCTYPE" in header or b"<!ENTITY" in header:
        raise InputError("The header declares XML entities, which are not read.")
    allowance, present = 2 * MAX_VALUES, set()
    for start in re.finditer(b"<BLOB blobid=", content):
        blob = _BLOB.match(content, start.start())
        if not blob or not (size := re.search(rb' size="(\d+)"', blob[2])):
            raise incomplete("a blob has no size")
        require_length(len(content), end := blob.end() + int(size[1]))
        present.add(blob[1])
        if b' compression="qt"' in blob[2]:
            packed = memoryview(content)[blob.end() + 4 : end]
            allowance -= len(packed) + len(zlib.decompressobj().decompress(packed, allowance))
        if allowance <= 0:
            raise InputError(f"The volume is too large: it unpacks to more than {2 * MAX_VALUES:,} bytes.")
    used = re.findall(rb'blobid="(\d+)"', header)
    if set(used) - present:
        raise incomplete("some of its sweeps are not there")
    if len(used) > len(set(used)):
        raise ValueError("two sweeps name the same blob")


def _sweep(file: Any, number: int) -> Sweep:
    setting = file.pargroup | file.slices[number]
    raw, rays = setting["slicedata"]["rawdata"], setting["slicedata"]["rayinfo"]
    angles = {ray["@refid"]: ray for ray in (rays if isinstance(rays, list) else [rays])}
    for blob in (raw, *(angles[name] for name in ("startangle", "stopangle") if name in angles)):
        file.get_blob(int(blob["@blobid"]), number)
    start_deg = angles["startangle"]["data"]
    if "stopangle" in angles:
        stop_deg = angles["stopangle"]["data"]
    else:
        stop_deg = start_deg + float(setting["anglestep"]) * (-1 if setting.get("antdirection") == "1" else 1)
    start_km = float(setting.get("start_range") or setting.get("startrange") or 0)
    range_km = start_km + float(setting["rangestep"]) * (np.arange(int(raw["@bins"])) + 0.5)
    # 0 is below the threshold; 1 is the minimum, and the largest number the maximum.
    gain = (float(raw["@max"]) - float(raw["@min"])) / (2 ** int(raw["@depth"]) - 2)
    values = unpack(raw["data"], gain=gain, offset=float(raw["@min"]) - gain, dry=[0])
    return Sweep(float(setting["posangle"]), mid_azimuth(start_deg, stop_deg), range_km * 1000, values)
