"""S3, or a compatible server. Its address and keys come from the usual AWS_* variables."""

import io
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import IO, Any, TypeVar, cast

from botocore.exceptions import ClientError
from django.core.cache.backends.locmem import LocMemCache
from storages.backends.s3 import S3Storage

from groundwork.storage import SiteStorage

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK_BYTES = 2**14
CACHED_BLOCKS = 2**12  # 64 MiB in each process
SPOOLED_BYTES = 2**24  # a larger file that is opened whole goes to the disk
_readers = ThreadPoolExecutor(6, "bucket")  # boto3 keeps 10 connections, and uploads need some


class BucketStorage(SiteStorage, S3Storage):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_memory_size": SPOOLED_BYTES, **options})
        # A stored file is never modified, so a block cannot go stale.
        limits = {"MAX_ENTRIES": CACHED_BLOCKS, "CULL_FREQUENCY": CACHED_BLOCKS}  # one at a time
        self._blocks = LocMemCache(
            f"{self.bucket_name}/{self.location}", {"TIMEOUT": None, "OPTIONS": limits}
        )

    @contextmanager
    def open_parts(self, name: str) -> Iterator[IO[bytes]]:
        try:
            yield cast(IO[bytes], _Parts(self.bucket.Object(self._normalize_name(name)), self._blocks))
        except Exception:
            self._blocks.clear()  # the file may be damaged, and then restored under its name
            raise

    def read_each(self, read: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return _readers.map(read, items)


class _Parts(io.RawIOBase):
    """A read makes one request for the blocks that are not cached, or none."""

    def __init__(self, stored: Any, blocks: LocMemCache) -> None:
        self._stored, self._blocks, self._position = stored, blocks, 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            raise io.UnsupportedOperation("Give an offset from the start.")
        self._position = offset
        return offset

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            raise io.UnsupportedOperation("Give a size, or open the file whole.")
        first, skipped = divmod(self._position, BLOCK_BYTES)
        numbers = range(first, -(-(self._position + size) // BLOCK_BYTES))
        blocks = {n: self._blocks.get(f"{self._stored.key}/{n}") for n in numbers}
        if lacking := [n for n, block in blocks.items() if block is None]:
            fetched = io.BytesIO(self._fetch(lacking[0] * BLOCK_BYTES, (lacking[-1] + 1) * BLOCK_BYTES))
            for n in range(lacking[0], lacking[-1] + 1):
                blocks[n] = fetched.read(BLOCK_BYTES)
                self._blocks.set(f"{self._stored.key}/{n}", blocks[n])
        data = b"".join(blocks.values())[skipped : skipped + size]
        self._position += len(data)
        return data

    def _fetch(self, start: int, stop: int) -> bytes:
        try:
            return self._stored.get(Range=f"bytes={start}-{stop - 1}")["Body"].read()
        except ClientError as error:
            if (code := error.response["Error"]["Code"]) == "NoSuchKey":
                raise FileNotFoundError(f"File does not exist: {self._stored.key}") from error
            if code == "InvalidRange":  # it starts past the end
                return b""
            raise
