"""HDF5 unpacks a chunk to its end, however far that is past the size declared. So each is measured first."""

import bz2
import math
import zlib
from collections.abc import Callable
from typing import Any

import h5py
import numpy as np
from h5py import h5z

_BLOCK_BYTES = 1024**2
_HARMLESS_DEFLATE_BYTES = 256 * 1024  # it makes at most 1,032 times as much of them


def _streamed(stream: Any, packed: bytes, allowance: int) -> int:
    size = 0
    while size <= allowance and not stream.eof and (block := stream.decompress(packed, _BLOCK_BYTES)):
        packed, size = getattr(stream, "unconsumed_tail", b""), size + len(block)  # bzip2 keeps its own
    return size


def _zstandard_content_size(frame: bytes) -> int:
    """From the frame's header, to within 256 bytes."""
    single_segment = frame[4] >> 5 & 1
    start = 6 - single_segment + (0, 1, 2, 4)[frame[4] & 3]
    return int.from_bytes(frame[start : start + (single_segment, 2, 4, 8)[frame[4] >> 6]], "little")


# What a chunk unpacks to, by the number of its filter. The last three stop at the size in their header.
COMPRESSORS: dict[int, Callable[[bytes, int], int]] = {
    h5z.FILTER_DEFLATE: lambda packed, allowance: _streamed(zlib.decompressobj(), packed, allowance),
    307: lambda packed, allowance: _streamed(bz2.BZ2Decompressor(), packed, allowance),
    32015: lambda packed, _: _zstandard_content_size(packed),
    32001: lambda packed, _: int.from_bytes(packed[4:8], "little"),  # Blosc
    h5z.FILTER_SZIP: lambda packed, _: int.from_bytes(packed[:4], "little"),
}


def filters(dataset: h5py.Dataset) -> list[int]:
    """Their numbers, in the order in which they were applied."""
    storage = dataset.id.get_create_plist()
    return [storage.get_filter(step)[0] for step in range(storage.get_nfilters())]


def unpacks_past_its_size(dataset: h5py.Dataset) -> bool:
    steps = filters(dataset)
    compressor = next((number for number in steps if number in COMPRESSORS), None)
    harmless = _HARMLESS_DEFLATE_BYTES if compressor == h5z.FILTER_DEFLATE else 0
    if compressor is None or dataset.id.get_storage_size() <= harmless:
        return False
    item_bytes, step = dataset.id.get_type().get_size(), steps.index(compressor)
    allowance = 4 * math.prod(dataset.chunks) * item_bytes + 1024  # other filters add a little
    chunks: list[h5py.h5d.StoreInfo] = []
    dataset.id.chunk_iter(lambda chunk: chunks.append(chunk) if chunk.size > harmless else None)
    for chunk in chunks:
        applied = [n for n in range(step, len(steps)) if not chunk.filter_mask >> n & 1]
        if step in applied:
            packed = dataset.id.read_direct_chunk(chunk.chunk_offset)[1]
            for later in reversed(applied[1:]):
                packed = _undo(steps[later], packed, item_bytes)
            if COMPRESSORS[compressor](packed, allowance) > allowance:
                return True
    return False


def _undo(number: int, data: bytes, item_bytes: int) -> bytes:
    """A filter that follows the compressor: usually a checksum, but some writers shuffle last."""
    if number == h5z.FILTER_SHUFFLE:
        whole = len(data) - len(data) % item_bytes
        return np.frombuffer(data, "u1", whole).reshape(item_bytes, -1).T.tobytes() + data[whole:]
    return data[:-4] if number == h5z.FILTER_FLETCHER32 else data
