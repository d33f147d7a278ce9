"""Long calls beside the event loop, and waiting for them."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

TICK = 0.02


def in_thread(call: Callable[[], T]) -> "asyncio.Future[T]":
    """Unlike an executor's, this thread can be abandoned: it may be waiting on standard input."""
    loop = asyncio.get_running_loop()
    future: asyncio.Future[T] = loop.create_future()

    def settle(outcome: T | None, error: BaseException | None) -> None:
        if error and not future.done():
            future.set_exception(error)
            future.exception()  # or asyncio complains if the run ends without looking
        elif not future.done():
            future.set_result(outcome)  # type: ignore[arg-type]

    def run() -> None:
        outcome, failure = None, None
        try:
            outcome = call()
        except BaseException as error:
            failure = error
        with suppress(RuntimeError):  # the loop has closed, so nobody is waiting
            loop.call_soon_threadsafe(settle, outcome, failure)

    threading.Thread(target=run, name="maxfolio helper", daemon=True).start()
    return future


def at_once(call: Callable[[], T]) -> "asyncio.Future[T]":
    future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
    future.set_result(call())
    return future


class Alarm:
    """Lets the coordinator sleep until its next tick, or until something needs it sooner."""

    def __init__(self) -> None:
        self._rung = asyncio.Event()

    def ring(self, *_: object) -> None:
        self._rung.set()

    async def tick(self, seconds: float = TICK) -> None:
        timer = asyncio.get_running_loop().call_later(seconds, self.ring)
        await self._rung.wait()
        timer.cancel()
        self._rung.clear()

    async def until(self, future: "asyncio.Future[T]", gives_up: Callable[[], bool]) -> bool:
        """Returns whether the future is done."""
        future.add_done_callback(self.ring)
        while not future.done() and not gives_up():
            await self.tick()
        return future.done()
