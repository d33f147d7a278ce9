"""A large file that appears whole or not at all, even if the process is killed while it writes."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from xopen import xopen

from maxfolio.shared.reading.archives import ARCHIVES
from maxfolio.shared.writing import draft_beside

_FASTEST = 1  # level of compression; a higher one would take longer than the search


class Draft:
    """Until it is published it has no name, so the system removes it when the process ends."""

    def __init__(self, path: Path) -> None:
        """The path must not lead to a pipe or a device. Its suffix chooses the compression."""
        self._target = Path(os.path.realpath(path))
        self.size = 0
        """In bytes, before compression."""
        self._file = self._writer = _nameless_file(self._target.parent)
        if (suffix := path.suffix.lower()) in ARCHIVES:
            self._writer = xopen(self._file, "wb", _FASTEST, threads=0, format=suffix[1:])

    def write(self, data: bytes) -> None:
        self.size += len(data)
        self._writer.write(data)

    def finish(self) -> None:
        """Write out what is still in memory. Raises OSError if the disk is full."""
        if self._writer is not self._file:
            self._writer.close()
        self._file.flush()

    def publish(self) -> None:
        """Once it is finished, put it in the place of any file of its name."""
        descriptor = self._file.fileno()
        with draft_beside(self._target) as named:
            try:
                # Only with a folder's descriptor does Python ask the system to follow the link.
                os.link(f"/proc/self/fd/{descriptor}", named, src_dir_fd=descriptor)
            except OSError:  # Only Linux can give a name to a file that has none.
                self._file.seek(0)
                with open(named, "wb") as copy:
                    shutil.copyfileobj(self._file, copy)

    def close(self) -> None:
        for file in self._writer, self._file:
            with suppress(OSError):  # What a full disk will not take is of no use any more.
                file.close()


def _nameless_file(folder: Path) -> BinaryIO:
    try:
        return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    except (AttributeError, OSError):
        return tempfile.TemporaryFile(dir=folder)
