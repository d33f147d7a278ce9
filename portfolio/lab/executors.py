"""Where a campaign's runs happen: on this machine, or on a Dask cluster."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Protocol

from maxfolio.portfolio.lab.attempt import attempt
from maxfolio.portfolio.lab.records import Outcome, Trial
from maxfolio.shared.errors import InputError, located

_RESOURCE = "cores"
_CONNECT_SECONDS = 15


class Pending(Protocol):
    def done(self) -> bool: ...
    def result(self) -> Outcome: ...


class Executor(Protocol):
    @property
    def cores(self) -> int:
        """How many the runs that are under way may take together."""

    @property
    def widest(self) -> int:
        """The most cores that one run can have."""

    def submit(self, trial: Trial, file: Path) -> Pending: ...

    def close(self) -> None:
        """Cancel what is still running."""


class Local:
    def __init__(self, cores: int) -> None:
        self.cores = self.widest = cores
        self._pool = ThreadPoolExecutor(cores)
        self._is_closed = False

    def submit(self, trial: Trial, file: Path) -> Pending:
        return self._pool.submit(attempt, trial, file, lambda: self._is_closed)

    def close(self) -> None:
        self._is_closed = True
        self._pool.shutdown(cancel_futures=True)


class Cluster:
    """Each run reserves its cores as a Dask resource. If a worker dies, Dask repeats its runs."""

    def __init__(self, address: str, is_cancelled: Callable[[], bool]) -> None:
        from distributed import Client

        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(located(address, None, "no Dask scheduler answers here")) from None
        give_up = time.monotonic() + _CONNECT_SECONDS
        while not self._offers() and time.monotonic() < give_up and not is_cancelled():
            time.sleep(0.2)
        self.widest = max(self._offers(), default=0)
        if not self.widest:
            self.close()
            advice = f"start each with --resources {_RESOURCE}=N"
            raise InputError(located(address, None, f"no worker offers cores; {advice}"))

    @property
    def cores(self) -> int:
        return max(sum(self._offers()), self.widest)

    def submit(self, trial: Trial, file: Path) -> Pending:
        resources = {_RESOURCE: trial.contender.cores}
        return self._client.submit(
            attempt, trial, file.read_bytes(), resources=resources, pure=False
        )

    def close(self) -> None:
        self._client.close()

    def _offers(self) -> list[int]:
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        return [int(w["resources"][_RESOURCE]) for w in workers if _RESOURCE in w["resources"]]
