"""All the processes of one run: the fork server, and the workers that it has started."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from maxfolio.portfolio.hosts.process import ProcessHost
from maxfolio.portfolio.hosts.server import ForkServer
from maxfolio.portfolio.hosts.waiting import Alarm
from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.mapped import FormulaFile


class Processes:
    """The fork server and the file that it maps. Both can be there before the formula is."""

    def __init__(self) -> None:
        self.alarm = Alarm()
        self.is_closed = False
        """Any thread may read this."""
        self._hosts: list[ProcessHost] = []
        self._file: FormulaFile | None = None
        self._servers: list[ForkServer] = []
        self._thawed = threading.RLock()
        self._was_frozen = False

    @property
    def file(self) -> FormulaFile:
        self._file = self._file or FormulaFile()
        return self._file

    @property
    def is_booting(self) -> bool:
        return bool(self._servers) and self._servers[-1].is_booting

    def boot(self) -> None:
        """Launch the server ahead of need. If that fails, starting a worker will say why."""
        with suppress(OSError):
            self._server()

    def start(self, role: Role) -> ProcessHost:
        with self._thawed:
            host = ProcessHost(role, self._server(), self.file, self.alarm.ring)
        self._hosts = [*self.live, host]
        return host

    @property
    def live(self) -> list[ProcessHost]:
        return [host for host in self._hosts if not host.is_ended]

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Stop all workers for a while. For any thread but the event loop's."""
        with self._thawed:
            for server in self._servers:
                server.signal_all(signal.SIGSTOP)
            try:
                yield
            finally:
                for server in self._servers:
                    server.signal_all(signal.SIGCONT)
                self._was_frozen = True

    def restore_stops(self) -> None:
        """Thawing has also woken those that were stopped at the end of their turn."""
        if self._was_frozen:
            self._was_frozen = False
            for host in self.live:
                if host.is_stopped:
                    host.stop()

    def close(self) -> None:
        """Wait until no process is left."""
        self.is_closed = True
        for host in self.live:
            host.end()
        with self._thawed:
            while self._servers:
                self._servers.pop().close()
        if self._file:
            self._file.close()

    def _server(self) -> ForkServer:
        with self._thawed:
            if not self._servers or not self._servers[-1].is_alive:
                self._servers.append(ForkServer(self.file.fileno(), self.alarm.ring))
            return self._servers[-1]
