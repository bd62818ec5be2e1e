"""The length that a classic NetCDF file declares. The library reads past a file's end as zeros: no rain."""

import math
from pathlib import Path
from typing import BinaryIO

from radar.formats.errors import incomplete, require_length

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_MAX_ITEMS = 10_000


class _Header:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = self.number(4) & 0xFF
        self.count_bytes = 8 if version == 5 else 4
        self.offset_bytes = 4 if version == 1 else 8

    def number(self, size: int = 0) -> int:
        size = size or self.count_bytes
        if len(content := self.stream.read(size)) < size:
            raise incomplete("its header has no end")
        return int.from_bytes(content, "big")

    def skip(self, item_bytes: int = 1) -> None:
        """Past a counted run of items, such as a name."""
        self.stream.seek(_padded(self.number() * item_bytes), 1)

    def items(self, *, tagged: bool = True) -> range:
        if tagged:
            self.number(4)
        if (count := self.number()) > _MAX_ITEMS:
            raise ValueError(f"its header lists {count:,} items")
        return range(count)

    def skip_attributes(self) -> None:
        for _ in self.items():
            self.skip()
            self.skip(_TYPE_BYTES[self.number(4)])


def _padded(size: int) -> int:
    return size + -size % 4


def require_whole(path: Path) -> None:
    with path.open("rb") as stream:
        header = _Header(stream)
        records = header.number()
        lengths = []
        for _ in header.items():
            header.skip()
            lengths.append(header.number())
        header.skip_attributes()
        ends, per_record = [0], []
        for _ in header.items():
            header.skip()
            shape = [lengths[header.number()] for _ in header.items(tagged=False)]
            header.skip_attributes()
            size = math.prod(filter(None, shape)) * _TYPE_BYTES[header.number(4)]
            header.number()
            start = header.number(header.offset_bytes)
            if 0 in shape:  # the record dimension
                per_record.append((start, size))
            else:
                ends.append(start + size)
    stride = sum(_padded(size) if len(per_record) > 1 else size for _, size in per_record)
    ends += [start + size + (records - 1) * stride for start, size in per_record if records]
    require_length(path.stat().st_size, max(ends))
