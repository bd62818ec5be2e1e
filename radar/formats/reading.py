"""From a file of any format to scans."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from groundwork.errors import InputError
from radar.formats.compression import Unpacker, compression_of
from radar.formats.detection import HEAD_BYTES, detect
from radar.formats.layer import Layer, to_scan
from radar.formats.options import ReadOptions
from radar.science.scan import Scan

_MAX_WRAPPERS = 2  # such as gzip files in a zip
_NOT_THE_FILES_FAULT = (errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENOMEM)


@dataclass(frozen=True)
class Finding:
    """A scan, and how it was understood."""

    scan: Scan
    layer: Layer
    format: str


def read_scans(
    path: Path | str, options: ReadOptions | None = None, *, name: str | None = None
) -> Iterator[Scan]:
    """The scans of a file, one at a time and in the file's order.

    `name` is what its sender called the file, for messages and `time_pattern`. Any fault in the file raises
    InputError, perhaps after some scans; a half-written file raises its subclass IncompleteFile.
    """
    return (finding.scan for finding in read_findings(Path(path), options or ReadOptions(), name))


def read_findings(path: Path, options: ReadOptions, name: str | None = None) -> Iterator[Finding]:
    name = name or path.name
    with _faults_named(name):
        if path.exists() and not path.is_file():
            raise InputError("This is a folder or a device, not a file.")
        # An absolute path cannot be taken for an address by the libraries.
        findings = _read(path.absolute(), name, options, Unpacker(path.stat().st_size), ())
        count = 0
        for count, finding in enumerate(findings, start=1):
            if options.time and count > 1:
                raise InputError(
                    "The zip holds several scans, so --time cannot date them. Use --time-pattern."
                )
            yield finding
        if not count:
            raise InputError("The file holds no scans.")


def _read(
    path: Path, name: str, options: ReadOptions, unpacker: Unpacker, wrappers: tuple[str, ...]
) -> Iterator[Finding]:
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if compression := compression_of(head):
        if len(wrappers) == _MAX_WRAPPERS:
            raise InputError(f"The file is compressed more than {_MAX_WRAPPERS} times over. Unpack it first.")
        for member, own_name in unpacker.members(path, compression):
            with _faults_named(own_name):
                yield from _read(member, own_name or name, options, unpacker, (compression, *wrappers))
        return
    format = detect(path, head)
    for layer in format.read(path, options):
        yield Finding(to_scan(layer, name, options), layer, " in ".join((format.name, *wrappers)))


@contextmanager
def _faults_named(name: str | None) -> Iterator[None]:
    prefix = f"{name}: " if name else ""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{prefix}{error}") from error
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{prefix}{error.strerror}.") from error
    except Exception as error:  # the libraries meet a damaged file with errors of every kind
        if isinstance(error, ImportError) or getattr(error, "errno", None) in _NOT_THE_FILES_FAULT:
            raise
        detail = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        raise InputError(
            f"{prefix}The file is damaged, or not laid out as its format requires ({detail[:200]})."
        ) from error
