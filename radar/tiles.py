"""The file that holds a day of hourly grids, cut into tiles so that a pixel is read without the rest.

After the header come the offsets at which each tile starts, row by row, and that of the file's end.
A tile is little-endian float32 of shape (24, rows, columns), compressed by Blosc. One that is missing
throughout has no bytes.
"""

import struct
from collections.abc import Iterator
from typing import IO

import numpy as np
from numcodecs import blosc
from numpy.typing import NDArray

HOURS = 24
TILE = 32
MAGIC = b"RWHOURS1"
HEADER = struct.Struct("<8s4I")  # magic, hours, rows, columns, tile size
# What reading a lost or damaged file raises.
FAULTS = (FileNotFoundError, ValueError, RuntimeError)


def compress(values: NDArray[np.float32]) -> bytes:
    return blosc.compress(np.ascontiguousarray(values, "<f4"), b"zstd", 1, blosc.SHUFFLE)


def read(file: IO[bytes], offset: int, length: int) -> NDArray[np.float32]:
    """The values, flat, that `compress` made these bytes of a file from."""
    file.seek(offset)
    if len(data := file.read(length)) < length:
        raise ValueError("it is cut short")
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

    def tile(self, down: int, across: int) -> NDArray[np.float32]:
        """Shape (24, rows, columns). Tiles on the southern and eastern edges are smaller."""
        shape = HOURS, min(TILE, self.rows - down * TILE), min(TILE, self.columns - across * TILE)
        self._file.seek(HEADER.size + 8 * (down * self._across + across))
        start, end = np.frombuffer(self._file.read(16), "<u8").tolist()
        if start == end:
            return np.full(shape, np.nan, np.float32)
        return read(self._file, start, end - start).reshape(shape)

    def window(self, rows: range, columns: range) -> NDArray[np.float32]:
        """Shape (24, rows, columns), for ranges that rise by 1."""
        values = np.empty((HOURS, len(rows), len(columns)), np.float32)
        for down, tile_rows, window_rows in _pieces(rows):
            for across, tile_columns, window_columns in _pieces(columns):
                values[:, window_rows, window_columns] = self.tile(down, across)[:, tile_rows, tile_columns]
        return values


def _pieces(wanted: range) -> Iterator[tuple[int, slice, slice]]:
    """Along one axis: each tile, the part of it that is wanted, and where that part goes."""
    for edge in range(wanted.start // TILE * TILE, wanted.stop, TILE):
        start, stop = max(edge, wanted.start), min(edge + TILE, wanted.stop)
        yield edge // TILE, slice(start - edge, stop - edge), slice(start - wanted.start, stop - wanted.start)
