"""Sends each model and each batch of facts to a machine once, however many workers there get it."""

from collections.abc import Callable
from hashlib import blake2b
from typing import Any

import msgpack

_SHORTEST = 64  # bytes; a digest would save nothing on less
_ROOM = 32 << 20


class Ledger:
    """One at each end of a link. They see the same frames in order, so they forget the same."""

    def __init__(self) -> None:
        self._known: dict[bytes, bytes] = {}  # by digest, the oldest first
        self._size = 0

    def pack(self, content: Any) -> bytes:
        return msgpack.packb(_mapped(content, self._shortened))

    def unpack(self, frame: bytes) -> Any:
        return _mapped(msgpack.unpackb(frame), self._restored)

    def _shortened(self, value: Any) -> Any:
        digest = self._digest_if_known(value)
        return msgpack.ExtType(0, digest) if digest else value

    def _restored(self, value: Any) -> Any:
        if isinstance(value, msgpack.ExtType):
            return self._known[value.data]
        self._digest_if_known(value)
        return value

    def _digest_if_known(self, value: Any) -> bytes | None:
        """Otherwise it is known from now on."""
        if not isinstance(value, bytes) or len(value) < _SHORTEST:
            return None
        if (digest := blake2b(value, digest_size=16).digest()) in self._known:
            return digest
        self._known[digest] = value
        self._size += len(value)
        while self._size > _ROOM:
            self._size -= len(self._known.pop(next(iter(self._known))))
        return None


def _mapped(content: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(content, dict):
        return {key: _mapped(value, change) for key, value in content.items()}
    if isinstance(content, list):
        return [_mapped(value, change) for value in content]
    return change(content)
