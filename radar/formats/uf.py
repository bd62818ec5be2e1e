"""Universal Format volumes (Barnes 1980), which Thai radars write.

A file is a run of records of 16-bit words, one or more to a ray. Only the wanted field is decoded, which is
why this is not left to xradar. Positions within a record count from 1, as in the format's description.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar.formats import fields
from radar.formats.errors import incomplete
from radar.formats.layer import DRY, Layer
from radar.formats.options import ReadOptions
from radar.formats.times import full_year
from radar.formats.volume import Volume, not_a_ppi, require_volume_size, to_layer
from radar.science.cappi import Sweep

# Indices, from 0, into the mandatory header.
_OPTIONAL_HEADER, _LOCAL_HEADER, _DATA_HEADER, _SWEEP = 2, 3, 4, 9
_LATITUDE, _LONGITUDE, _TIME, _ZONE = slice(18, 21), slice(21, 24), slice(25, 31), 31
_AZIMUTH, _ELEVATION, _MODE, _FIXED_ANGLE, _BLANK = 32, 33, 34, 35, 44
_HEADER_WORDS = 45

_PPI_MODES, _RHI_MODE = (1, 8), 3
_UNITS = {"CZ": "dBZ", "DZ": "dBZ", "DB": "dBZ", "ZT": "dBZ", "RR": "mm/h"}  # in order of preference
_CLUTTER_DBZ = 15  # anything weaker would be dry even if it were rain
_MAX_RECORDS = 200_000
_MAX_FIELDS = 100

Words = NDArray[np.int16]


@dataclass(frozen=True)
class _Ray:
    header: list[int]
    scale: int
    first_gate_m: int
    gate_m: int
    data: Words
    uncorrected: "_Ray | None" = None


def read(path: Path, options: ReadOptions) -> Iterator[Layer]:
    every_record = list(_records(path.read_bytes()))
    records = [words for words in every_record if words[_MODE] in _PPI_MODES]
    if not records:
        raise not_a_ppi(rhi=any(words[_MODE] == _RHI_MODE for words in every_record))
    positions = [_field_positions(words) for words in records]
    name = fields.choose(
        options.variable, {name: None for found in positions for name in found}, list(_UNITS)
    )
    by_sweep = defaultdict(list)
    for words, found in zip(records, positions, strict=True):
        if name in found:
            ray = _ray(words, found[name])
            if name == "CZ" and (raw := found.get("DZ")):
                ray = replace(ray, uncorrected=_ray(words, raw))
            by_sweep[ray.header[_SWEEP], ray.first_gate_m, ray.gate_m].append(ray)
    require_volume_size([(len(rays), max(len(ray.data) for ray in rays)) for rays in by_sweep.values()])
    first = records[0]
    latitude, longitude = (
        float(first[part] @ [1, 1 / 60, 1 / 3600 / 64]) for part in (_LATITUDE, _LONGITUDE)
    )
    time = None if options.time or options.time_pattern else _volume_time(first)
    sweeps = [_sweep(rays) for rays in by_sweep.values()]
    _require_last_turn(sweeps)
    yield to_layer(Volume(name, _UNITS.get(name), time, latitude, longitude, sweeps), options)


def _records(content: bytes) -> Iterator[Words]:
    """Records stand bare, or between two counts of their bytes, of 2 or 4 bytes each."""
    frame = next(size for size in (4, 2, 0) if content[size : size + 2] in (b"UF", b"FU"))
    mark = content[frame : frame + 2]
    # The position of the first header after the mandatory one is small, so its high byte is zero.
    little = content[frame + 4] > content[frame + 5]
    start, count = frame, 0
    while content[start : start + 2] == mark:
        length = int.from_bytes(content[start + 2 : start + 4], "little" if little else "big")
        if start + max(2 * length, 4) > len(content):
            raise incomplete("its last ray stops part-way")
        if length < _HEADER_WORDS:
            raise ValueError(f"the record at byte {start:,} is too short")
        if (count := count + 1) > _MAX_RECORDS:
            raise InputError(f"The volume is too large. The limit is {_MAX_RECORDS:,} rays.")
        words = np.frombuffer(content, "<i2" if little else ">i2", length, start)
        # A writer that swapped every word swapped the letters too. Big-endian words spell them rightly.
        yield words.astype(">i2") if mark == b"FU" else words
        start += 2 * length + 2 * frame
        if content[start : start + 2] != mark and content[start + 2 : start + 4] == mark:
            start += 2  # the record was padded to a multiple of four bytes
    if len(rest := content[start - frame :].rstrip(b"\0")) > frame + 2:
        raise ValueError(f"no record starts at byte {start:,}")
    if rest:
        raise incomplete("its last ray stops part-way")


def _field_positions(words: Words) -> dict[str, int]:
    start = int(words[_DATA_HEADER]) + 2
    pairs = words[start : start + 2 * min(int(words[start - 1]), _MAX_FIELDS)]
    letters = pairs.tobytes().decode("latin-1")
    return {letters[4 * number : 4 * number + 2]: at for number, at in enumerate(pairs[1::2].tolist())}


def _ray(words: Words, position: int) -> _Ray:
    start, scale, first_km, first_m, gate_m, gates = words[position - 1 : position + 5].tolist()
    if scale <= 0 or gates < 0 or not _HEADER_WORDS < start <= len(words) + 1 - gates:
        raise ValueError("a field's header does not fit its ray")
    data = words[start - 1 : start - 1 + gates]
    return _Ray(words[:_HEADER_WORDS].tolist(), scale, first_km * 1000 + first_m, gate_m, data)


def _sweep(rays: list[_Ray]) -> Sweep:
    headers = np.array([ray.header for ray in rays])
    # Some writers drop the empty gates at the end of each ray.
    raw = np.repeat(headers[:, [_BLANK]].astype(np.int16), max(len(ray.data) for ray in rays), axis=1)
    for row, ray in zip(raw, rays, strict=True):
        row[: len(ray.data)] = ray.data
    values = np.divide(raw, [[ray.scale] for ray in rays], dtype=np.float32)
    values[raw == headers[:, [_BLANK]]] = DRY  # UF has one code, and nearly all of it is clear air
    for row, ray in zip(values, rays, strict=True):
        if (before := ray.uncorrected) and before.gate_m == ray.gate_m:
            # The radar removed these echoes as clutter, so any rain there went unseen.
            strong = before.data[: len(row)] >= _CLUTTER_DBZ * before.scale
            gates = np.flatnonzero(strong & (before.data[: len(row)] != ray.header[_BLANK]))
            row[gates[row[gates] == DRY]] = np.nan
    measured_deg, fixed_deg = np.median(headers[:, [_ELEVATION, _FIXED_ANGLE]], axis=0) / 64
    elevation_deg = fixed_deg if abs(fixed_deg - measured_deg) < 0.3 else measured_deg
    # The format gives the first gate's centre. Writers that put 0 mean its near edge.
    range_m = (rays[0].first_gate_m or rays[0].gate_m / 2) + rays[0].gate_m * np.arange(
        raw.shape[1], dtype=float
    )
    return Sweep(float(elevation_deg), headers[:, _AZIMUTH] / 64, range_m, values)


def _require_last_turn(sweeps: list[Sweep]) -> None:
    """UF does not declare its length, but a whole volume does not end with its only partial turn."""
    *earlier, last = (len(np.unique(sweep.azimuth_deg % 360 // 10)) for sweep in sweeps)
    if earlier and min(earlier) == 36 and last < 35:
        raise incomplete("its last sweep stops part-way")


def _volume_time(words: Words) -> datetime | None:
    zone = words[_ZONE : _ZONE + 1].tobytes().decode("latin-1").strip(" \0").upper()
    if zone not in ("UT", "GM", "Z", "U", ""):
        raise InputError(
            f"The file's times are in the zone {zone!r}, not UTC. Give --time or --time-pattern."
        )
    year, month, day, hour, minute, second = words[_TIME].tolist()
    try:
        midnight = datetime(full_year(year - 100 if 100 <= year < 200 else year), month, day, tzinfo=UTC)
    except ValueError:
        return None
    first_ray = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    start = int(words[_OPTIONAL_HEADER]) - 1
    if words[_LOCAL_HEADER] - 1 - start < 9:
        return first_ray
    hour, minute, second = words[start + 6 : start + 9].tolist()
    lead_s = (midnight - first_ray).total_seconds() + 3600 * hour + 60 * minute + second
    lead_s = (lead_s + 43_200) % 86_400 - 43_200
    # Zeros may only mean that the volume's own time was never filled in.
    stated = (hour, minute, second) != (0, 0, 0) or lead_s > 0
    return first_ray + timedelta(seconds=lead_s) if stated and abs(lead_s) <= 120 else first_ray
