"""A clause sink that only remembers."""

import numpy as np

from maxfolio.shared.arrays import Literals
from maxfolio.workers.engines.oracle import Assumptions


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
