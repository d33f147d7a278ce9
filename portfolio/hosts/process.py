"""Starts, stops, resumes and ends one worker process.

A worker is a fresh interpreter. `multiprocessing.Process` would fail in a script without a
`__main__` guard and inside a pool's worker, and forking under an event loop is unsafe.
"""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from multiprocessing import Pipe

from maxfolio.portfolio import machine

# SIGINT is blocked before NumPy starts threads: PySAT's handler for it corrupts the solver.
_BOOT = """
import json, signal, sys  # a Maxfolio worker
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
sys.path[:] = json.loads(sys.argv[1])
from maxfolio.workers.runtime.loop import main
main(*map(int, sys.argv[2:]))
"""
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class WorkerProcess:
    """The kernel kills the worker when the launching thread ends, so that must outlive it."""

    def __init__(self, formula_file: int) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            numbers = theirs.fileno(), formula_file, os.getpid()
            path = json.dumps([os.fspath(entry) for entry in sys.path])
            try:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _BOOT, path, *map(str, numbers)],
                    pass_fds=numbers[:2],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _ONE_THREAD,
                    process_group=0,  # the terminal's signals are for the coordinator alone
                )
            except OSError:
                self.connection.close()
                raise
        self.pid = self._process.pid

    def stop(self) -> None:
        self._signal(signal.SIGSTOP)

    def resume(self) -> None:
        self._signal(signal.SIGCONT)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)

    def reap(self, wait: bool) -> int | None:
        """The exit code, if it has ended."""
        return self._process.wait() if wait else self._process.poll()

    def cpu_seconds(self) -> float | None:
        return machine.cpu_seconds(self.pid)

    def memory(self) -> int:
        return machine.private_memory(self.pid)

    def _signal(self, number: int) -> None:
        if self._process.returncode is None:  # until it is reaped, the id cannot be another's
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)
