"""A worker process: step the strategy, send what it found, read what the others found."""

import ctypes
import os
import signal
import sys
import time
from multiprocessing.connection import Connection

from maxfolio.shared import messages
from maxfolio.shared.mapped import map_formula
from maxfolio.shared.messages import Orders, Report
from maxfolio.workers.runtime.job import Job
from maxfolio.workers.runtime.steps import FLUSH

_LOOK_EVERY = 0.005
_SEND_EVERY = 0.03
_HEARTBEAT = 0.5
_LARGE_MODEL = 100_000
_PR_SET_PDEATHSIG = 1


def main(pipe: int, formula_file: int, coordinator: int) -> None:
    if sys.platform == "linux":  # inside a SAT call only the kernel can end us
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() == coordinator:
        connection = Connection(pipe)
        try:
            Worker(connection, formula_file).run()
        except (EOFError, ConnectionError):
            pass
        except Exception as error:
            connection.send_bytes(messages.encode({"error": f"{type(error).__name__}: {error}"}))
    os._exit(0)  # freeing a solver's memory piece by piece can take seconds


class Worker:
    def __init__(self, connection: Connection, formula_file: int) -> None:
        self._connection, self._formula_file = connection, formula_file
        self._orders = Orders()  # the latest of each kind
        self._sent_at = self._send_at = 0.0
        while not {"job", "formula"} <= self._orders.keys():
            self._receive()
        self._layout = self._orders["formula"]
        self._assignment = self._new_assignment()

    def run(self) -> None:
        look_at = 0.0
        while not self._assignment.is_done:
            must_flush = self._assignment.step() == FLUSH
            if must_flush or time.monotonic() >= look_at:
                self._exchange(must_flush)
                if self._orders["formula"] is not self._layout:
                    self._change_formula()
                look_at = time.monotonic() + _LOOK_EVERY
        self._report()

    def _exchange(self, must_flush: bool = True) -> None:
        if must_flush or time.monotonic() >= self._send_at:
            self._report()
        if self._connection.poll():
            self._assignment.hear(self._receive())
        if (turn := self._orders.get("turn", 0)) < 0:
            self._report()
            self._send({"paused": -turn})
            while self._orders["turn"] < 0:
                self._assignment.hear(self._receive())

    def _report(self) -> None:
        began = time.monotonic()
        if self._assignment.has_model_to_tell and self._orders["job"]["variables"] > _LARGE_MODEL:
            self._send({"coming": True})
        if (news := self._assignment.news()) or began > self._sent_at + _HEARTBEAT:
            self._send(news)
        if "model" in news:  # local search improves far more often than is worth telling
            self._send_at = began + max(_SEND_EVERY, 20 * (time.monotonic() - began))

    def _change_formula(self) -> None:
        self._report()
        own = self._assignment.best_model()
        self._layout = self._orders["formula"]
        self._assignment = self._new_assignment()
        if own:
            self._assignment.hear({"model": own})
            self._assignment.board.adopt()
            self._assignment.board.adopted = None  # not worth reporting: it was ours

    def _new_assignment(self) -> Job:
        formula, derived = map_formula(self._formula_file, self._layout)
        assignment = Job(self._orders["job"], formula, derived, time.process_time)
        assignment.board.exchange = self._exchange
        assignment.hear(self._orders)
        return assignment

    def _receive(self) -> Orders:
        orders: Orders = messages.decode(self._connection.recv_bytes())
        self._orders |= orders
        self._send({"received": True})
        return orders

    def _send(self, report: Report) -> None:
        self._connection.send_bytes(messages.encode(report))
        self._sent_at = time.monotonic()
