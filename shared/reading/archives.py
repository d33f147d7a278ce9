"""Unpacks gzip, xz, bzip2 and Zstandard: every stream of an archive, or else it raises.

Python's own files for xz and bzip2 take a later stream that they cannot begin for the end of the
data, and drop the rest in silence. So those two formats are read from the bare decompressors.
"""

import bz2
import io
import lzma
import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from xopen import xopen

ARCHIVES = ".gz", ".xz", ".bz2", ".zst"
"""The suffixes by which a file that we write is compressed."""

_DEEPEST_NESTING = 3
_CHUNK_BYTES = 1 << 16
_SKIPPABLE_FRAME = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")  # `pzstd` begins with one

_lzma_decoder = partial(lzma.LZMADecompressor, memlimit=1600 * 2**20)
"""A damaged header can ask for a dictionary of 4 GiB, but xz never writes one above 1.5 GiB."""


def unpacked(file: Any, stack: ExitStack, checkpoint: Callable[[], None]) -> Any:
    """What is inside all the archives that the file begins with. The `stack` closes them.

    Reading it raises EOFError if an archive is cut off, and its decompressor's error if it is
    damaged. It calls `checkpoint` even while it passes over padding or empty streams.
    """
    stream = io.BufferedReader(_Watched(file, checkpoint), _CHUNK_BYTES)
    for _ in range(_DEEPEST_NESTING):
        if (content := _opened(stream)) is None:
            break
        stack.enter_context(content)
        stream = io.BufferedReader(_Watched(content, checkpoint), _CHUNK_BYTES)
    return stream


class _Watched(io.RawIOBase):
    """Each read fills the buffer, so that a look at the first bytes sees enough of them."""

    def __init__(self, source: Any, checkpoint: Callable[[], None]) -> None:
        self._source, self._checkpoint = source, checkpoint

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._checkpoint()
        return int(self._source.readinto(buffer))


class _Streams(io.BufferedIOBase):
    """The content of compressed streams that follow each other, with nothing else after them."""

    def __init__(
        self, source: Any, new_decompressor: Callable[[], Any], may_be_padded: bool = False
    ) -> None:
        self._source, self._may_be_padded = source, may_be_padded
        self._new_decompressor, self._decompressor = new_decompressor, new_decompressor()
        self._has_ended = False

    def readinto(self, buffer: Any) -> int:
        filled = 0
        while filled < len(buffer) and not self._has_ended:
            piece = self._next_piece(len(buffer) - filled)
            buffer[filled : filled + len(piece)] = piece
            filled += len(piece)
        return filled

    def _next_piece(self, most: int) -> bytes:
        data = b""
        if self._decompressor.eof:
            if not (data := self._start_of_next_stream()):
                self._has_ended = True
                return b""
            self._decompressor = self._new_decompressor()
        elif self._decompressor.needs_input and not (data := self._source.read(_CHUNK_BYTES)):
            raise EOFError
        return bytes(self._decompressor.decompress(data, most))

    def _start_of_next_stream(self) -> bytes:
        """It is empty at the end of the archive."""
        data: bytes = self._decompressor.unused_data or self._source.read(_CHUNK_BYTES)
        padding = 0
        while self._may_be_padded and data.startswith(b"\0"):
            rest = data.lstrip(b"\0")
            padding += len(data) - len(rest)
            data = rest or self._source.read(_CHUNK_BYTES)
        if padding % 4:
            raise ValueError("the padding after a stream is not a multiple of four bytes")
        return data


def _opened(stream: Any) -> Any:
    """The content of the archive, or None if its first bytes are not those of one."""
    head = stream.peek()
    if head.startswith(b"\x1f\x8b"):
        return xopen(stream, "rb", threads=0, format="gz")
    if head.startswith(b"\x28\xb5\x2f\xfd") or _SKIPPABLE_FRAME.match(head):
        return xopen(stream, "rb", threads=0, format="zst")
    if head.startswith(b"BZh"):
        return _Streams(stream, bz2.BZ2Decompressor)
    if head.startswith(b"\xfd7zXZ\0"):
        return _Streams(stream, partial(_lzma_decoder, lzma.FORMAT_XZ), may_be_padded=True)
    if head.startswith(b"\x5d\0\0"):
        return _Streams(stream, partial(_lzma_decoder, lzma.FORMAT_ALONE))
    return None
