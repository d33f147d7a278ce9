"""Decides how many workers fit, and how large their encodings may be."""

import os
from collections.abc import Sequence
from dataclasses import replace

from maxfolio.portfolio import machine
from maxfolio.portfolio.hosts.process import ProcessHost
from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.formula import Formula
from maxfolio.shared.mapped import FormulaFile
from maxfolio.shared.options import Options

_INTERPRETER = 22 << 20
_LIBRARIES = 40 << 20  # shared by all the processes
_BYTES_PER_ENCODED_CLAUSE = 100
_SIMPLIFIER_BYTES_PER_LITERAL = 70
_AMPLE = 3 << 30
"""Beyond this, a worker is added only to fill a core: each one takes seconds to load."""


def callers_memory() -> int:
    """What the process holds for its own purposes, if asked before the input is read."""
    return max(0, machine.private_memory(os.getpid()) - 2 * _INTERPRETER)


class MemoryBudget:
    def __init__(
        self, limit: float, callers: int, cores: int, formula: Formula, file: FormulaFile
    ) -> None:
        self.limit = limit
        self._callers, self._cores, self._size, self._file = callers, cores, formula.size, file

    def needs(self, role: Role) -> int:
        return _INTERPRETER + role.strategy.bytes_per_literal * self._size

    def used(self, hosts: Sequence[ProcessHost], expected: bool = False) -> int:
        """If `expected`, a worker that is still loading counts with what it will take.

        The fork server's pages are those that each worker is counted with.
        """
        own = max(0, machine.private_memory(os.getpid()) - self._callers)
        workers = [max(host.memory, self.needs(host.role) if expected else 0) for host in hosts]
        return _LIBRARIES + self._file.size + own + sum(workers)

    def admits(self, role: Role, hosts: Sequence[ProcessHost]) -> bool:
        ceiling = self.limit if len(hosts) < self._cores else min(self.limit, _AMPLE)
        return self.used(hosts, expected=True) + self.needs(role) <= ceiling

    def admits_simplifier(self, hosts: Sequence[ProcessHost]) -> bool:
        needs = _SIMPLIFIER_BYTES_PER_LITERAL * self._size + _INTERPRETER
        return self.used(hosts, expected=True) + needs <= self.limit

    def fitted(self, role: Role, hosts: Sequence[ProcessHost]) -> Options:
        """The role's options, with no encoding allowed more than half of what is spare."""
        spare = max(0, min(self.limit, 2**60) - self.used(hosts, expected=True))
        clauses = int(spare // 2 // _BYTES_PER_ENCODED_CLAUSE)
        return replace(
            role.options,
            encoding_limit=min(role.options.encoding_limit, clauses),
            switch_limit=min(role.options.switch_limit, clauses),
        )
