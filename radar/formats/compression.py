"""Compressed files, known by their content and unpacked within a limit."""

import bz2
import gzip
import lzma
import zipfile
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from groundwork.errors import InputError
from radar.formats.errors import incomplete

MAX_UNPACKED_BYTES = 1024**3
_ALWAYS_ALLOWED_BYTES = 256 * 1024**2  # a dry scan packs into almost nothing
_MAX_RATIO = 25
_MAX_MEMBERS = 10_000

_SIGNATURES = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\0": "xz", b"PK\3\4": "zip"}
_OPENERS: dict[str, Callable[[Path], BufferedIOBase]] = {
    "gzip": gzip.GzipFile,
    "bzip2": bz2.BZ2File,
    "xz": lzma.LZMAFile,
}


def compression_of(head: bytes) -> str | None:
    return next((name for signature, name in _SIGNATURES.items() if head.startswith(signature)), None)


class Unpacker:
    """Unpacks one file, and whatever is packed within it, out of one allowance of bytes."""

    def __init__(self, packed_bytes: int) -> None:
        self.limit_bytes = min(MAX_UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, _MAX_RATIO * packed_bytes))
        self.spent_bytes = 0

    def members(self, path: Path, compression: str) -> Iterator[tuple[Path, str | None]]:
        """Each file within, which lasts until the next is asked for, with its name if it has its own."""
        with TemporaryDirectory(prefix="rainwitness-") as folder:
            target = Path(folder) / "unpacked"
            if compression != "zip":
                self._copy(_OPENERS[compression](path), target)
                yield target, None
                return
            if not zipfile.is_zipfile(path):
                raise incomplete("the zip has no list of its contents")
            with zipfile.ZipFile(path) as archive:
                for member in self._listed(archive):
                    self._copy(archive.open(member), target)
                    yield target, PurePosixPath(member.filename).name

    def _listed(self, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]
        if not 0 < len(members) <= _MAX_MEMBERS:
            raise InputError(f"The zip holds {len(members):,} files. It may hold from 1 to {_MAX_MEMBERS:,}.")
        self._require_room(sum(member.file_size for member in members))
        # Python unpacks the other methods with no bound on memory.
        plain = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(member.compress_type not in plain or member.flag_bits & 1 for member in members):
            raise InputError("The zip has a password or an unusual compression. Unpack it first.")
        return sorted(members, key=lambda member: member.filename)

    def _copy(self, source: BufferedIOBase | IO[bytes], target: Path) -> None:
        target.unlink(missing_ok=True)  # libraries know an open file by its inode
        with source, target.open("wb") as output:
            try:
                while block := source.read(1024**2):
                    self._require_room(len(block))
                    self.spent_bytes += output.write(block)
            except EOFError as error:
                raise incomplete("its compressed data stops part-way") from error

    def _require_room(self, size: int) -> None:
        if self.spent_bytes + size > self.limit_bytes:
            raise InputError(
                f"The file is too large: it unpacks to more than {self.limit_bytes // 1024**2:,} MB, "
                "the limit for one of its size. If it is genuine, unpack it first."
            )
