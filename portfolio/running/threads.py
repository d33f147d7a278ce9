"""Long calls beside the event loop."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")


def in_thread(call: Callable[[], T]) -> "asyncio.Future[T]":
    """Unlike an executor's, this thread can be abandoned: it may be waiting on standard input."""
    loop = asyncio.get_running_loop()
    future: asyncio.Future[T] = loop.create_future()

    def settle(outcome: T | None, error: BaseException | None) -> None:
        if error and not future.done():
            future.set_exception(error)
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
