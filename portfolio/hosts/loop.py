"""The one loop, which carries the coordinator's orders to a host and the reports back."""

from collections.abc import Callable
from typing import Protocol

from maxfolio.portfolio.coordinator.coordinator import Coordinator
from maxfolio.portfolio.coordinator.orders import Order, Reports


class Host(Protocol):
    """Where the workers on one formula live."""

    def now(self) -> float: ...

    def obey(self, order: Order) -> None:
        """It never blocks, and never fails: a worker that cannot be started reports an error."""

    def wait(self) -> Reports:
        """Let the workers that are awake go on for a moment."""


def drive(coordinator: Coordinator, host: Host, until: Callable[[], bool] = lambda: False) -> None:
    """Until the coordinator has finished, or else for a while. It may then be called again."""
    reports: Reports = []
    while not coordinator.is_finished:
        for order in coordinator.step(host.now(), reports):
            host.obey(order)
        if coordinator.is_finished or until():
            return
        reports = host.wait()
