"""What must hold of an HDF5 file, NetCDF-4 included, before any of its data is read."""

import math
import re
from pathlib import Path
from typing import Literal

import h5py

from groundwork.errors import InputError
from radar.formats import hdf5_chunks
from radar.formats.compression import MAX_UNPACKED_BYTES
from radar.formats.errors import incomplete, require_length
from radar.formats.limits import MAX_VALUES

_MAX_OBJECTS = 20_000
_MAX_DEPTH = 20


def survey(path: Path) -> Literal["odim", "netcdf", "other"]:
    """What the file holds. It is refused if reading it could read another file, or never end."""
    try:
        file = h5py.File(path, "r")
    except BlockingIOError as error:
        raise incomplete("its writer has not closed it") from error
    except OSError as error:
        if sizes := re.search(r"truncated file: eof = (\d+).*stored_eof = (\d+)", str(error)):
            require_length(int(sizes[1]), int(sizes[2]))
        if "already open for write" in str(error) or path.stat().st_size < 1024:
            raise incomplete("it was never closed") from error
        raise
    with file:
        # No upload or compressed file can give a larger one, and unpacking it twice could take minutes.
        datasets = checked_datasets(file, measure_chunks=path.stat().st_size <= MAX_UNPACKED_BYTES)
        if "dataset1" in file and "what" in file:
            return "odim"
        described = any(name in dataset.attrs for dataset in datasets for name in ("units", "DIMENSION_LIST"))
        return "netcdf" if described else "other"


def checked_datasets(
    file: h5py.File, *, max_objects: int = _MAX_OBJECTS, measure_chunks: bool = True
) -> list[h5py.Dataset]:
    """All of a file's datasets, if none leads to another file or unpacks to more than it declares."""
    datasets, groups, seen, count = [], [(file["/"], 0)], {file["/"]}, 0
    while groups:
        group, depth = groups.pop()
        if (count := count + len(group)) > max_objects or depth > _MAX_DEPTH:
            raise InputError(f"The file is too large: over {max_objects:,} objects, or {_MAX_DEPTH} levels.")
        for name in group:
            # Even a link within the file is not followed, as its path may pass through one that leaves it.
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                raise InputError(f"“{name}” is a link, which could lead to another file. Links are not read.")
            item = group[name]
            if isinstance(item, h5py.Dataset):
                _check_storage(name, item)
                if measure_chunks and hdf5_chunks.unpacks_past_its_size(item):
                    raise InputError(f"“{name}” is too large: it unpacks to more than it declares.")
                datasets.append(item)
            elif isinstance(item, h5py.Group):
                if item in seen:
                    raise InputError(f"The group “{name}” is a link to another group. Links are not read.")
                seen.add(item)
                groups.append((item, depth + 1))
    return datasets


def _check_storage(name: str, dataset: h5py.Dataset) -> None:
    storage = dataset.id.get_create_plist()
    if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count():
        raise InputError(f"“{name}” keeps its data in another file, which is not read.")
    chunk = storage.get_chunk() if storage.get_layout() == h5py.h5d.CHUNKED else ()
    if math.prod(chunk) * dataset.id.get_type().get_size() > 8 * MAX_VALUES:
        raise InputError(f"“{name}” is stored in chunks that are too large.")
    steps = hdf5_chunks.filters(dataset)
    compressors = [number for number in steps if number in (*hdf5_chunks.COMPRESSORS, h5py.h5z.FILTER_LZF)]
    if len(set(steps)) < len(steps) or len(compressors) > 1:
        raise InputError(f"“{name}” is compressed twice over, so it could be too large.")
