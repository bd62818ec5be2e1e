"""What must hold of an HDF5 file, NetCDF-4 included, before any of its data is read."""

import math
import re
import zlib
from pathlib import Path
from typing import Literal

import h5py

from groundwork.errors import InputError
from radar.formats.errors import incomplete, require_length
from radar.formats.limits import MAX_VALUES

_MAX_OBJECTS = 20_000
_MAX_DEPTH = 20
_SMALL_FILE_BYTES = 64 * 1024**2  # in larger ones, unpacking every chunk twice would cost too much
_HARMLESS_CHUNK_BYTES = 256 * 1024  # deflate makes at most 1,032 times as much of it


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
        datasets = _checked_datasets(file)
        if path.stat().st_size <= _SMALL_FILE_BYTES:
            for dataset in datasets:
                _check_chunks(dataset)
        if "dataset1" in file and "what" in file:
            return "odim"
        described = any(name in dataset.attrs for dataset in datasets for name in ("units", "DIMENSION_LIST"))
        return "netcdf" if described else "other"


def _checked_datasets(file: h5py.File) -> list[h5py.Dataset]:
    datasets, groups, seen, count = [], [(file["/"], 0)], {file["/"]}, 0
    while groups:
        group, depth = groups.pop()
        if (count := count + len(group)) > _MAX_OBJECTS or depth > _MAX_DEPTH:
            raise InputError(f"The file is too large: over {_MAX_OBJECTS:,} objects, or {_MAX_DEPTH} levels.")
        for name in group:
            # Even a link within the file is not followed, as its path may pass through one that leaves it.
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                raise InputError(f"{name!r} is a link, which could lead to another file. Links are not read.")
            item = group[name]
            if isinstance(item, h5py.Dataset):
                _check_storage(name, item)
                datasets.append(item)
            elif isinstance(item, h5py.Group):
                if item in seen:
                    raise InputError(f"The group {name!r} is a link to another group. Links are not read.")
                seen.add(item)
                groups.append((item, depth + 1))
    return datasets


def _check_storage(name: str, dataset: h5py.Dataset) -> None:
    storage = dataset.id.get_create_plist()
    if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count():
        raise InputError(f"{name!r} keeps its data in another file, which is not read.")
    chunk = storage.get_chunk() if storage.get_layout() == h5py.h5d.CHUNKED else ()
    filters = [storage.get_filter(number)[0] for number in range(storage.get_nfilters())]
    if math.prod(chunk) * dataset.id.get_type().get_size() > 8 * MAX_VALUES or len(set(filters)) < len(
        filters
    ):
        raise InputError(f"{name!r} is stored in chunks that are too large, or compressed twice over.")


def _check_chunks(dataset: h5py.Dataset) -> None:
    """HDF5 unpacks a chunk to its end, however far that is past the size declared."""
    if dataset.compression != "gzip" or dataset.id.get_storage_size() <= _HARMLESS_CHUNK_BYTES:
        return
    allowance = 4 * math.prod(dataset.chunks) * dataset.dtype.itemsize + 1024  # other filters add a little
    chunks: list[h5py.h5d.StoreInfo] = []
    dataset.id.chunk_iter(chunks.append)
    for chunk in chunks:
        if chunk.size > _HARMLESS_CHUNK_BYTES and not chunk.filter_mask:
            stream = zlib.decompressobj()
            packed, size = dataset.id.read_direct_chunk(chunk.chunk_offset)[1], 0
            while block := stream.decompress(packed, 1024**2):
                packed = stream.unconsumed_tail
                if (size := size + len(block)) > allowance:
                    raise InputError(f"{dataset.name!r} is too large: it unpacks to more than it declares.")
