"""Where output may go: never over an input, and never so that a pipe holds up the run."""

import errno
import os
import select
import stat
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from maxfolio.portfolio.answer.certificate import opb_beside
from maxfolio.shared.errors import InputError, located
from maxfolio.shared.reading.text import Path

_POLL = 0.02
_PATIENCE = 0.5
"""Seconds for which a pipe's reader may take nothing, once there is no more time to wait."""


def must_not_overwrite(path: Path, others: Mapping[str, Any]) -> None:
    """Raises InputError if the path leads to one of the `others`, under whatever name.

    They are paths or descriptors, by what to call them. Anything else among them is passed over.
    """
    if (identity := _identity(path)) is None:
        return
    for role, other in others.items():
        if isinstance(other, str | os.PathLike | int) and _identity(other) == identity:
            cause = f"this is {role}, and would be overwritten"
            raise InputError(located(os.fsdecode(path), None, cause))


def must_be_writable(path: Path) -> None:
    """Raises InputError now for what would fail hours later."""
    real = os.path.realpath(path)
    if os.path.isdir(real):
        raise InputError(located(os.fsdecode(path), None, "is a directory"))
    is_file = os.path.isfile(real) or not os.path.exists(path)
    folder = os.path.dirname(real)
    if is_file and not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        cause = "its folder is missing or cannot be written to"
        raise InputError(located(os.fsdecode(path), None, cause))


def must_take_a_certificate(proof: Path, others: Mapping[str, Any]) -> None:
    """Raises InputError unless a proof, and an OPB file beside it, can be written safely."""
    for path in proof, opb_beside(proof):
        must_not_overwrite(path, others)
        must_be_writable(path)
        if os.path.exists(path) and not os.path.isfile(path):
            cause = "a certificate appears whole or not at all, so it cannot go to a pipe or device"
            raise InputError(located(os.fsdecode(path), None, cause))


def _identity(file: Path | int) -> object:
    """None for what cannot be overwritten, such as a terminal or /dev/null."""
    try:
        status = os.stat(file)
    except FileNotFoundError:
        return None if isinstance(file, int) else os.path.realpath(file)
    except (OSError, ValueError):
        return None
    return None if stat.S_ISCHR(status.st_mode) else (status.st_dev, status.st_ino)


class Pipe:
    """Writes to a named pipe on a thread of its own, from the moment that it has a reader.

    The pipe stays open until `close`, since a reader would take its closing for the end.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._unsent: deque[bytes] = deque()
        self._changed = threading.Condition()
        self._is_sending = self._is_closed = False
        self._error: OSError | None = None
        self._moved_at = 0.0
        self._thread = threading.Thread(target=self._serve, name="maxfolio pipe", daemon=True)
        self._thread.start()

    def write(self, data: bytes, replaces_unsent: bool = False) -> None:
        """It never waits. Raises OSError if an earlier write has failed."""
        with self._changed:
            if self._error:
                raise self._error
            if replaces_unsent:
                self._unsent.clear()
            self._unsent.append(data)
            self._changed.notify_all()

    def flush(self, is_due: Callable[[], bool]) -> None:
        """Wait until all is written. Raises OSError if the time is up and nobody reads."""
        self._moved_at = time.monotonic()
        with self._changed:
            while (self._unsent or self._is_sending) and not self._error:
                if is_due() and time.monotonic() > self._moved_at + _PATIENCE:
                    raise OSError(errno.ETIMEDOUT, "nobody reads this pipe")
                self._changed.wait(_POLL)
        if self._error:
            raise self._error

    def catch_up(self) -> None:
        """Let the reader take what is waiting, for as long as it keeps reading."""
        with suppress(OSError):
            self.flush(lambda: True)

    def close(self) -> None:
        """What has not been written is dropped."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._thread.join()

    def _serve(self) -> None:
        descriptor = None
        try:
            while (descriptor := self._try_to_open()) is None and not self._is_closed:
                time.sleep(_POLL)
            while descriptor is not None and (data := self._next()):
                self._send(descriptor, data)
        except OSError as error:
            self._error = error
        finally:
            if descriptor is not None:
                os.close(descriptor)

    def _try_to_open(self) -> int | None:
        try:
            return os.open(self._path, os.O_WRONLY | os.O_NONBLOCK)
        except OSError as error:
            if error.errno == errno.ENXIO:  # It has no reader yet.
                return None
            raise

    def _next(self) -> bytes | None:
        with self._changed:
            self._is_sending = False
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._unsent or self._is_closed)
            self._is_sending = not self._is_closed
            return self._unsent.popleft() if self._is_sending else None

    def _send(self, descriptor: int, data: bytes) -> None:
        rest, room = memoryview(data), select.poll()
        room.register(descriptor, select.POLLOUT)
        while rest and not self._is_closed:
            try:
                rest = rest[os.write(descriptor, rest) :]
                self._moved_at = time.monotonic()
            except BlockingIOError:
                room.poll(1000 * _POLL)
