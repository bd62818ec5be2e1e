"""The file that holds a day of hourly grids, cut into tiles so that a pixel is read without the rest.

After the header come the offsets at which each tile starts, row by row, and that of the file's end.
A tile is little-endian float32 of shape (24, rows, columns), compressed by Blosc. One that is missing
throughout has no bytes.
"""

import struct
from collections.abc import Iterator, Sequence
from itertools import product
from typing import IO

import numpy as np
from numcodecs import blosc
from numpy.typing import NDArray

HOURS = 24
TILE = 32
MAGIC = b"RWHOURS1"
HEADER = struct.Struct("<8s4I")  # magic, hours, rows, columns, tile size
# Tiles this near in the file are read at once: on S3 a request costs more than the bytes between them.
MAX_GAP_BYTES, MAX_READ_BYTES = 2**18, 2**24
# What reading a lost or damaged file raises.
FAULTS = (FileNotFoundError, ValueError, RuntimeError)

# On the main thread Blosc would wake threads of its own for each tile, which takes longer than the work.
blosc.use_threads = False


def compress(values: NDArray[np.float32]) -> bytes:
    return blosc.compress(np.ascontiguousarray(values, "<f4"), b"zstd", 1, blosc.SHUFFLE)


def read(file: IO[bytes], offset: int, length: int) -> NDArray[np.float32]:
    """The values, flat, that `compress` made these bytes of a file from."""
    return _decompress(_bytes(file, offset, length))


def _bytes(file: IO[bytes], offset: int, length: int) -> bytes:
    file.seek(offset)
    if len(data := file.read(length)) < length:
        raise ValueError("it is cut short")
    return data


def _decompress(data: bytes) -> NDArray[np.float32]:
    return np.frombuffer(blosc.decompress(data), "<f4")


def encode(rain_mm: NDArray[np.float32]) -> bytes:
    """The file for an array of shape (24, rows, columns)."""
    _, rows, columns = rain_mm.shape
    blocks = (
        rain_mm[:, top : top + TILE, left : left + TILE]
        for top in range(0, rows, TILE)
        for left in range(0, columns, TILE)
    )
    tiles = [b"" if np.isnan(block).all() else compress(block) for block in blocks]
    offsets = np.cumsum([HEADER.size + 8 * (len(tiles) + 1), *map(len, tiles)]).astype("<u8")
    return b"".join([HEADER.pack(MAGIC, *rain_mm.shape, TILE), offsets.tobytes(), *tiles])


class TiledDay:
    """Reads parts of an open file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        header = file.read(HEADER.size)
        if len(header) < HEADER.size or not header.startswith(MAGIC):
            raise ValueError("it is not a file of hourly grids")
        _, _, self.rows, self.columns, _ = HEADER.unpack(header)
        self._across = -(-self.columns // TILE)
        count = self._across * -(-self.rows // TILE)
        if count > MAX_READ_BYTES // 8:
            raise ValueError("its header is damaged")
        self._offsets = np.frombuffer(_bytes(file, HEADER.size, 8 * (count + 1)), "<u8")

    def tile(self, down: int, across: int) -> NDArray[np.float32]:
        """Shape (24, rows, columns). Tiles on the southern and eastern edges are smaller."""
        return next(self.tiles([(down, across)]))

    def tiles(self, places: Sequence[tuple[int, int]]) -> Iterator[NDArray[np.float32]]:
        """Each one's `tile`, in few reads. Give them row by row."""
        numbers = np.array([down * self._across + across for down, across in places], np.intp)
        starts, ends = self._offsets[numbers].tolist(), self._offsets[numbers + 1].tolist()
        held, held_from = b"", 0
        for n, ((down, across), start, end) in enumerate(zip(places, starts, ends, strict=True)):
            shape = HOURS, min(TILE, self.rows - down * TILE), min(TILE, self.columns - across * TILE)
            if start == end:
                yield np.full(shape, np.nan, np.float32)
                continue
            if not 0 < end - start < MAX_READ_BYTES:
                raise ValueError("its offsets are damaged")
            if not held_from <= start < end <= held_from + len(held):
                held, held_from = _bytes(self._file, start, _reach(starts[n:], ends[n:]) - start), start
            yield _decompress(held[start - held_from : end - held_from]).reshape(shape)

    def window(self, rows: range, columns: range) -> NDArray[np.float32]:
        """Shape (24, rows, columns), for ranges that rise by 1."""
        values = np.empty((HOURS, len(rows), len(columns)), np.float32)
        pieces = list(product(_pieces(rows), _pieces(columns)))
        tiles = self.tiles([(down[0], across[0]) for down, across in pieces])
        for (_, tile_rows, window_rows), (_, tile_columns, window_columns) in pieces:
            values[:, window_rows, window_columns] = next(tiles)[:, tile_rows, tile_columns]
        return values


def _reach(starts: list[int], ends: list[int]) -> int:
    """Where a read that starts at the first of these tiles should end."""
    reach = ends[0]
    for start, end in zip(starts, ends, strict=True):
        if start - reach > MAX_GAP_BYTES or end - starts[0] > MAX_READ_BYTES:
            break
        reach = max(reach, end)
    return reach


def _pieces(wanted: range) -> Iterator[tuple[int, slice, slice]]:
    """Along one axis: each tile, the part of it that is wanted, and where that part goes."""
    for edge in range(wanted.start // TILE * TILE, wanted.stop, TILE):
        start, stop = max(edge, wanted.start), min(edge + TILE, wanted.stop)
        yield edge // TILE, slice(start - edge, stop - edge), slice(start - wanted.start, stop - wanted.start)
