"""Whether a worker can be started, and whose memory it gets."""

from maxfolio.portfolio.coordinator.memory import MemoryBudget
from maxfolio.portfolio.coordinator.record import Record
from maxfolio.portfolio.coordinator.team import Team
from maxfolio.portfolio.coordinator.worker import State, Worker
from maxfolio.shared.formula import Formula
from maxfolio.shared.options import Options
from maxfolio.workers.runtime.catalogue import mip_limit


class Admission:
    def __init__(self, team: Team, memory: MemoryBudget, formula: Formula, record: Record) -> None:
        self._team, self._memory, self._formula, self._record = team, memory, formula, record

    def start(self, worker: Worker, useless: list[Worker]) -> bool:
        """If need be at the cost of `useless` sleepers. One that can never run is ended."""
        team, memory = self._team, self._memory
        options, alive = team.next_options(worker), team.alive
        if self._record.incumbent.best and self._is_too_large(worker, options):
            team.end(worker, "too large")
        elif not memory.admits(worker, []):
            team.end(worker, "too large")
            if not alive:
                message = f"worker {worker.name} does not fit in the memory limit"
                self._record.fault(worker.name, message)
        elif memory.admits(worker, [other for other in alive if other not in useless]):
            while useless and not memory.admits(worker, team.alive):
                team.end(useless.pop(), "its memory is needed", State.ABSENT)
            team.start(worker, memory.fitted(options, team.alive))
        return worker.is_alive

    def start_if_it_fits(self, worker: Worker, options: Options) -> None:
        """For one that the run can do without."""
        if self._memory.fits(worker, self._team.alive, self._memory.limit):
            self._team.start(worker, options)
        else:
            self._team.end(worker, "too large")

    def enforce_limit(self) -> None:
        alive = self._team.alive
        if alive and sum(worker.memory for worker in alive) > self._memory.limit:
            largest = max(alive, key=lambda worker: worker.memory)
            self._team.fail(largest, "took the run past its memory limit")

    def _is_too_large(self, worker: Worker, options: Options) -> bool:
        if not worker.arm.strategy.is_capped:
            return False
        literals = self._formula.size - self._formula.variables
        if (simplified := self._team.simplified) and options.simplify:
            literals = simplified["size"] - simplified["variables"]
        return literals > mip_limit(options, self._formula.is_of_rows)
