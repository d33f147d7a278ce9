"""Opens a file as people save it, and hands out its text as UTF-8 in blocks of whole lines.

Compression and encoding are taken from the content, never from the name.
"""

import bz2
import codecs
import gzip
import io
import lzma
import math
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from importlib import import_module
from typing import IO, Any, TypeAlias

from maxfolio.shared.errors import InputError, located

Path: TypeAlias = str | os.PathLike[str]

STANDARD_INPUT = "-"
BLOCK_BYTES = 1 << 20
LONGEST_LINE = 1 << 31
_BYTES_PER_BYTE_OF_A_LINE = 10  # joined, scanned and stored


def _open_zstandard(stream: IO[bytes]) -> IO[bytes]:
    zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    _DAMAGE.add(zstd.ZstdError)
    return zstd.open(stream)


_DAMAGE: set[type[Exception]] = {OSError, zlib.error, lzma.LZMAError}
_ARCHIVES: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
    b"\x5d\x00\x00": ("lzma", lzma.open),
    b"BZh": ("bzip2", bz2.open),
    b"\x28\xb5\x2f\xfd": ("Zstandard", _open_zstandard),
    b"\x50\x2a\x4d\x18": ("Zstandard", _open_zstandard),  # pzstd begins with a skippable frame
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive",
    b"PK\x05\x06": "a zip archive",
    b"7z\xbc\xaf": "a 7z archive",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark is its first half
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD_BYTES = 512
_DEEPEST_NESTING = 3


@dataclass(frozen=True)
class Content:
    """What a file might hold, in its place."""

    data: bytes
    name: str

    @classmethod
    def of(cls, data: Any, name: str) -> "Content":
        return cls(data.encode(errors="replace") if isinstance(data, str) else bytes(data), name)


def display_name(path: Path | Content) -> str:
    if isinstance(path, Content):
        return path.name
    return "<stdin>" if path == STANDARD_INPUT else os.fsdecode(path)


def blocks(path: Path | Content, memory: float = math.inf) -> Iterator[bytes]:
    """The text in pieces that each end in a line feed, the only line end in them."""
    pending: list[bytes] = []
    after_return, longest = False, min(LONGEST_LINE, memory / _BYTES_PER_BYTE_OF_A_LINE)
    for block in _decoded(path):
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if cut := block.rfind(b"\n") + 1:
            yield b"".join([*pending, block[:cut]])
            pending.clear()
        pending.append(block[cut:])
        if (len(pending) - 2) * BLOCK_BYTES > longest:
            cause = f"a line is longer than {longest / 2**20:.0f} MB, the most that fits in memory"
            raise InputError(located(display_name(path), None, cause))
    if rest := b"".join(pending):
        yield rest + b"\n"


def _opened(path: Path | Content) -> IO[bytes]:
    if isinstance(path, Content):
        return io.BytesIO(path.data)
    is_file = path != STANDARD_INPUT
    return open(path if is_file else 0, "rb", closefd=is_file)


def _decoded(path: Path | Content) -> Iterator[bytes]:
    name, archive = display_name(path), None
    try:
        with _opened(path) as file, ExitStack() as stack:
            stream: IO[bytes] = file
            head = stream.read(_HEAD_BYTES)
            for _ in range(_DEEPEST_NESTING):
                if magic := next(filter(head.startswith, _ARCHIVES), None):
                    archive, opener = _ARCHIVES[magic]
                    stream = stack.enter_context(opener(_Rejoined(head, stream)))
                    head = stream.read(_HEAD_BYTES)
            if head.startswith(tuple(_ARCHIVES)):
                cause = f"archives are nested more than {_DEEPEST_NESTING} deep; unpack it first"
                raise InputError(located(name, None, cause))
            encoding = _encoding(name, head)
            if encoding is None:
                stream = _Rejoined(head.removeprefix(codecs.BOM_UTF8), stream)
                yield from iter(lambda: stream.read(BLOCK_BYTES), b"")
            else:
                text = io.TextIOWrapper(_Rejoined(head, stream), encoding, "replace", newline="")
                yield from iter(lambda: text.read(BLOCK_BYTES).encode(), b"")
    except EOFError:
        raise InputError(located(name, None, f"the {archive} archive is cut off")) from None
    except tuple(_DAMAGE) as error:
        cause = getattr(error, "strerror", None) or f"the {archive} archive is damaged ({error})"
        raise InputError(located(name, None, cause[0].lower() + cause[1:])) from None


def _encoding(name: str, head: bytes) -> str | None:
    """The codec to decode with, or None if ASCII characters are single bytes already."""
    for magic, kind in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise InputError(located(name, None, f"this is {kind}; unpack it first"))
    if head[257:262] == b"ustar":
        raise InputError(located(name, None, "this is a tar archive; unpack it first"))
    if mark := next(filter(head.startswith, _MARKS), None):
        return _MARKS[mark]
    if 0 not in head:
        return None
    for encoding, high, low in ("utf-16-le", 1, 0), ("utf-16-be", 0, 1):
        if head[high::2].count(0) > len(head) / 4 and 0 not in head[low::2]:
            return encoding
    if head.lstrip()[:1] in (b"c", b"C"):  # a comment may hold anything
        return None
    raise InputError(located(name, None, "this is binary data, not text"))


class _Rejoined(io.BufferedReader):
    """A stream with the bytes that were read to identify it put back. Pipes cannot seek."""

    class _Raw(io.RawIOBase):
        def __init__(self, head: bytes, rest: IO[bytes]) -> None:
            self._head, self._rest = io.BytesIO(head), rest

        def readable(self) -> bool:
            return True

        def readinto(self, buffer: Any) -> int:
            data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
            buffer[: len(data)] = data
            return len(data)

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        super().__init__(self._Raw(head, rest))
