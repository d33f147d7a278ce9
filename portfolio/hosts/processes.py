"""The worker processes of one run."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from maxfolio.portfolio.hosts.process import ProcessHost
from maxfolio.portfolio.hosts.server import Servers
from maxfolio.portfolio.hosts.waiting import Alarm
from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.mapped import FormulaFile


class Processes:
    """They come from a fork server, which may outlive the run, and map one file of formulas."""

    def __init__(self, servers: Servers) -> None:
        self.alarm = Alarm()
        self.is_closed = False
        """Any thread may read this."""
        self._hosts: list[ProcessHost] = []
        self._file: FormulaFile | None = None
        self._servers = servers
        servers.on_news = self.alarm.ring
        self._was_frozen = False

    @property
    def file(self) -> FormulaFile:
        self._file = self._file or FormulaFile()
        return self._file

    @property
    def is_booting(self) -> bool:
        return bool(self._servers.current and self._servers.current.is_booting)

    def boot(self) -> None:
        """Launch the server ahead of need. If that fails, starting a worker will say why."""
        with suppress(OSError):
            self._servers.running()

    def start(self, role: Role, now: Callable[[], float]) -> ProcessHost:
        with self._servers.lock:
            host = ProcessHost(role, self._servers.running(), self.file, self.alarm.ring, now)
        self._hosts = [*self.live, host]
        return host

    @property
    def live(self) -> list[ProcessHost]:
        return [host for host in self._hosts if not host.is_ended]

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Stop all workers for a while. For any thread but the event loop's."""
        with self._servers.lock:
            if server := self._servers.current:
                server.signal_all(signal.SIGSTOP)
            try:
                yield
            finally:
                if server:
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
        self.is_closed = True
        for host in self.live:
            host.end()
        if self._file:
            self._file.close()
