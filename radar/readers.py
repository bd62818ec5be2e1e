"""Reads radar files in processes of their own.

That uses every core, and a damaged file that crashes or hangs a C library takes only its reader with it.
They are plain subprocesses because a Celery worker may not have `multiprocessing` children.
"""

import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

from groundwork.errors import InputError
from radar.formats import ReadOptions, read_scans
from radar.packing import PackedScan, Target, pack_all

SECONDS_PER_SCAN = 300
IDLE_SECONDS = 60
MAX_MESSAGE = 2000
SPOOL_IN_MEMORY_BYTES = 2**21

_idle: "queue.LifoQueue[subprocess.Popen[bytes]]" = queue.LifoQueue()


@dataclass
class Contents:
    """A whole file's scans, set aside until they are stored, or else why it could not be read."""

    error: str = ""
    count: int = 0
    size_bytes: int = 0
    _spool: IO[bytes] = field(default_factory=lambda: tempfile.SpooledTemporaryFile(SPOOL_IN_MEMORY_BYTES))  # noqa: SIM115

    def add(self, scan: PackedScan) -> None:
        pickle.dump(scan, self._spool)
        self.count += 1
        self.size_bytes += len(scan.data)

    def take(self) -> Iterator[PackedScan]:
        with self._spool as spool:
            spool.seek(0)
            for _ in range(self.count):
                yield pickle.load(spool)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def read(path: Path, name: str, options: ReadOptions, target: Target) -> Contents:
    """All of a file or none of it. Each thread that calls this at once gets its own process."""
    request = path.absolute(), name, options, target
    # One that had been waiting may have ended itself meanwhile, which is not the file's fault.
    with suppress(queue.Empty):
        while True:
            waiting = _idle.get_nowait()
            alive = waiting.poll() is None
            if contents := _ask(waiting, request):
                return contents
            if alive:
                break
    return _ask(_start(), request) or Contents(
        f"{name}: It crashed or hung the reader, so is likely damaged."
    )


def _start() -> "subprocess.Popen[bytes]":
    search_path = os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
    )


def _ask(reader: "subprocess.Popen[bytes]", request: object) -> Contents | None:
    """None if the process died."""
    assert reader.stdin is not None
    assert reader.stdout is not None
    contents = Contents()
    try:
        pickle.dump(request, reader.stdin)
        reader.stdin.flush()
        while isinstance(answer := pickle.load(reader.stdout), PackedScan):
            contents.add(answer)
    except BaseException as error:
        reader.kill()
        with suppress(OSError), reader:  # closes its pipes and waits for it
            pass
        if reader.returncode == -signal.SIGINT:
            raise KeyboardInterrupt from None
        if isinstance(error, EOFError | BrokenPipeError | pickle.UnpicklingError):
            return None
        raise
    _idle.put(reader)
    # A message may quote the file, and PostgreSQL stores no NUL.
    fault = "".join(c if c.isprintable() else " " for c in answer[:MAX_MESSAGE])
    return Contents(fault) if fault else contents


def serve() -> None:
    """The reader's side: it answers each request with the scans, and then the fault or an empty string."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the answers
    while True:
        # This timer needs no interpreter, so it also ends a process that is stuck inside C code.
        faulthandler.dump_traceback_later(IDLE_SECONDS, exit=True)
        try:
            request = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        faulthandler.dump_traceback_later(SECONDS_PER_SCAN, exit=True)
        for answer in _answers(*request):
            pickle.dump(answer, answers)
            answers.flush()
            faulthandler.dump_traceback_later(SECONDS_PER_SCAN, exit=True)


def _answers(path: Path, name: str, options: ReadOptions, target: Target) -> Iterator[PackedScan | str]:
    try:
        for scan in pack_all(read_scans(path, options, name=name), target):
            yield replace(scan, source=replace(scan.source))  # without the projection that a grid caches
    except InputError as error:
        yield str(error) if str(error).startswith(name) else f"{name}: {error}"
    except Exception as error:  # the libraries raise all kinds at a damaged file
        yield f"{name}: It cannot be read ({type(error).__name__}: {error})."
    else:
        yield ""
