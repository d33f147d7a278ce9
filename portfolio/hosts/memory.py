"""Decides how many workers fit, and how large their encodings may be."""

import os
from collections.abc import Iterable
from dataclasses import replace

from maxfolio.portfolio import machine
from maxfolio.portfolio.planning.plan import Role
from maxfolio.portfolio.run.member import Member
from maxfolio.shared.options import Options

_INTERPRETER = 22 << 20
_LIBRARIES = 40 << 20  # shared by all the processes
_BYTES_PER_ENCODED_CLAUSE = 100
_SIMPLIFIER_BYTES_PER_LITERAL = 70
_AMPLE = 3 << 30
"""Beyond this, a worker is added only to fill a core: each one takes seconds to load."""


class MemoryBudget:
    def __init__(self, limit: float, cores: int) -> None:
        self.limit, self._cores = limit, cores
        self.size = 0
        """Of the formula."""
        self.mapped = 0
        """Bytes of the file that the workers map."""
        self._callers_own = max(0, machine.private_memory(os.getpid()) - 2 * _INTERPRETER)

    def needs(self, role: Role) -> int:
        return _INTERPRETER + role.strategy.bytes_per_literal * self.size

    def used(self, members: Iterable[Member], expected: bool = False) -> int:
        """If `expected`, a worker that is still loading counts with what it will take."""
        own = max(0, machine.private_memory(os.getpid()) - self._callers_own)
        workers = [
            max(m.process.memory(), self.needs(m.role) * expected) for m in members if m.process
        ]
        return _LIBRARIES + self.mapped + own + sum(workers)

    def admits(self, role: Role, members: Iterable[Member]) -> bool:
        live = [member for member in members if member.process]
        ceiling = self.limit if len(live) < self._cores else min(self.limit, _AMPLE)
        return self.used(live, expected=True) + self.needs(role) <= ceiling

    def admits_simplifier(self, members: Iterable[Member]) -> bool:
        needs = _SIMPLIFIER_BYTES_PER_LITERAL * self.size + _INTERPRETER
        return self.used(members, expected=True) + needs <= min(self.limit, _AMPLE)

    def fitted(self, role: Role, members: Iterable[Member]) -> Options:
        """The role's options, with no encoding allowed more than half of what is spare."""
        spare = max(0, min(self.limit, 2**60) - self.used(members, expected=True))
        clauses = int(spare // 2 // _BYTES_PER_ENCODED_CLAUSE)
        return replace(
            role.options,
            encoding_limit=min(role.options.encoding_limit, clauses),
            switch_limit=min(role.options.switch_limit, clauses),
        )
