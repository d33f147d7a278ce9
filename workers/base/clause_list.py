"""Clause sinks that remember."""

import numpy as np

from maxfolio.shared.arrays import Literals
from maxfolio.workers.base.oracle import Assumptions, ClauseSink


class ClauseList:
    def __init__(self, variables: int = 0) -> None:
        self.variables = variables
        self._parts = [np.empty(0, np.int32)]

    def new_variables(self, count: int) -> Literals:
        self.variables += count
        return np.arange(self.variables - count + 1, self.variables + 1, dtype=np.int32)

    def add_clauses(self, clauses: Assumptions) -> None:
        self._parts.append(np.asarray(clauses, np.int32))

    def clauses(self) -> Literals:
        """All of them, each ended by 0."""
        return np.concatenate(self._parts)


class Transcript:
    """Passes clauses on to a sink and remembers them, so that another can take its place."""

    def __init__(self, sink: ClauseSink) -> None:
        self._sink, self._added = sink, ClauseList()

    def new_variables(self, count: int) -> Literals:
        self._added.variables += count
        return self._sink.new_variables(count)

    def add_clauses(self, clauses: Assumptions) -> None:
        self._added.add_clauses(clauses)
        self._sink.add_clauses(clauses)

    def remember(self, clauses: Assumptions) -> None:
        """Clauses that the sink has derived itself, and that would save its successor work."""
        self._added.add_clauses(clauses)

    def replay_into(self, sink: ClauseSink) -> None:
        """Let another sink take the first one's place."""
        self._sink = sink
        self.copy_into(sink)

    def copy_into(self, sink: ClauseSink) -> None:
        """It must have as many variables as the first sink had at the start."""
        sink.new_variables(self._added.variables)
        sink.add_clauses(self._added.clauses())
