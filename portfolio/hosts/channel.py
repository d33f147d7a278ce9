"""The coordinator's end of a worker's pipe. It never blocks, whatever the worker does."""

import os
import struct
from asyncio import AbstractEventLoop
from collections.abc import Callable
from multiprocessing.connection import Connection

from maxfolio.shared import messages
from maxfolio.shared.messages import Orders, Report

_LENGTH = struct.Struct("!I")  # as `Connection.send_bytes` writes it
_FIELDS = {"lower": int, "adopted": int, "paused": int, "error": str, "model": dict}


class Channel:
    """`on_report` gets each frame; `on_end` a reason if the worker's end closes or garbles."""

    def __init__(
        self,
        loop: AbstractEventLoop,
        connection: Connection,
        on_report: Callable[[Report], None],
        on_end: Callable[[str | None], None],
    ) -> None:
        self._loop, self._connection = loop, connection
        self._on_report, self._on_end = on_report, on_end
        self._waiting = Orders()
        self._in_flight = False
        self._incoming, self._outgoing = bytearray(), bytearray()
        self._announced = False
        os.set_blocking(connection.fileno(), False)
        loop.add_reader(connection.fileno(), self._read)

    @property
    def is_receiving(self) -> bool:
        """Whether a model has been announced or is partly here."""
        return self._announced or bool(self._incoming)

    def post(self, orders: Orders) -> None:
        """Queue messages, each replacing an unsent one of its kind. `flush` sends them."""
        self._waiting |= orders

    def flush(self) -> None:
        if self._waiting and not self._in_flight and not self._connection.closed:
            frame, self._waiting = messages.encode(self._waiting), Orders()
            self._outgoing += _LENGTH.pack(len(frame)) + frame
            self._in_flight = True
            self._write()

    def close(self) -> None:
        if not self._connection.closed:
            self._loop.remove_reader(self._connection.fileno())
            self._loop.remove_writer(self._connection.fileno())
            self._connection.close()

    def _write(self) -> None:
        descriptor = self._connection.fileno()
        try:
            del self._outgoing[: os.write(descriptor, self._outgoing)]
        except BlockingIOError:
            pass
        except OSError:  # the reader will find the end, after whatever was sent before it
            self._outgoing.clear()
        if self._outgoing:
            self._loop.add_writer(descriptor, self._write)
        else:
            self._loop.remove_writer(descriptor)

    def _read(self) -> None:
        try:
            data = os.read(self._connection.fileno(), 1 << 18)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            return self._on_end("died in the middle of a message" if self._incoming else None)
        self._incoming += data
        while len(self._incoming) >= _LENGTH.size and not self._connection.closed:
            end = _LENGTH.size + _LENGTH.unpack_from(self._incoming)[0]
            if len(self._incoming) < end:
                break
            report = _decoded(self._incoming[_LENGTH.size : end])
            del self._incoming[:end]
            if report is None:
                return self._on_end("sent a garbled message")
            self._announced = "coming" in report
            self._in_flight &= "received" not in report
            self._on_report(report)


def _decoded(frame: bytearray) -> Report | None:
    try:
        report = messages.decode(frame)
        model = report.get("model", {"cost": 0, "bits": b""})
        valid = all(isinstance(report[k], kind) for k, kind in _FIELDS.items() if k in report)
        valid &= isinstance(model["cost"], int) and isinstance(model["bits"], bytes)
    except (ValueError, AttributeError, KeyError, TypeError):
        return None
    return report if valid else None
