"""Justifies how OLL rewrites the objective.

Berg, Bogaerts, Nordström, Oertel and Vandesande, "Certified Core-Guided MaxSAT Solving". For each
core the ledger keeps one constraint: its members add up to at least 1 plus its revealed counts. The
budget plus these, each times its core's weight, limits what the terms that are left may cost.
"""

from collections.abc import Callable
from dataclasses import dataclass

from maxfolio.shared.arrays import Literals
from maxfolio.workers.base.steps import finish
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.certify.counters import Counters
from maxfolio.workers.certify.premises import Premises
from maxfolio.workers.encodings.trees import BalancedTree

_RULES_BETWEEN_PAUSES = 2000


@dataclass
class _Entry:
    members: list[int]
    weight: int
    constraint: int


class Ledger:
    """An `OllObjective` tells it of each step, before the engine gets that step's clauses."""

    def __init__(self, premises: Premises, oracle: CdclOracle, pause: Callable[[], None]) -> None:
        """It calls `pause` now and then in a long derivation, which may raise to give up."""
        self._oracle, self._log, self._pause = oracle, oracle.engine.log, pause
        self._budget, self._name = premises.budget, premises.name
        self._counters = Counters(self._log, self._write, premises.name)
        self._cores: dict[int, _Entry] = {}
        self._cliques: list[_Entry] = []
        self._rules = 0

    def total(self) -> int:
        """Derive the limit on the terms. It is a contradiction once the bound reaches the cost."""
        entries = *self._cliques, *self._cores.values()
        steps = " ".join([f"{entry.constraint} {entry.weight} * +" for entry in entries])
        return self._write(f"pol {self._budget} {steps}")

    def note_core(self, number: int, members: list[int], weight: int) -> None:
        self._cores[number] = _Entry(members, weight, self._log.find(members))

    def note_counter(self, number: int, tree: BalancedTree, clauses: Literals) -> None:
        self._counters.derive(self._cores[number].members, tree, clauses)

    def note_count(self, number: int, count: int, output: int) -> None:
        self._take_in(self._cores[number], count, output)

    def note_clique(self, members: list[int], weight: int, all_true: int) -> None:
        """At most one member is false. That follows from the pairs, for one more at a time."""
        constraint = self._pair(members[0], members[1])
        for count, newest in enumerate(members[2:], 2):
            pairs = " ".join([f"{self._pair(newest, other)} +" for other in members[:count]])
            constraint = str(self._write(f"pol {constraint} {count - 1} * {pairs} {count} d"))
        definition = self._counters.define(all_true, members, len(members))
        self._log.name_clause([*(-member for member in members), all_true], definition.if_)
        self._cliques.append(entry := _Entry(members, weight, self._write(f"pol {constraint}")))
        self._take_in(entry, len(members), all_true)

    def note_hardened(self, terms: list[int]) -> None:
        self._rule_out(terms, total := self.total())
        self._write(f"deld {total}", 0)

    def _take_in(self, entry: _Entry, count: int, output: int) -> None:
        """Add the variable for this count to the right side of the entry's constraint."""
        only_if = self._counters.definitions[output].only_if
        entry.constraint = self._write(
            f"pol {entry.constraint} {count - 1} * {only_if} + {count} d"
        )

    def _pair(self, one: int, other: int) -> str:
        """The steps that give the clause of these two, which the engine finds by propagation."""
        if number := self._log.find([one, other]):
            return str(number)
        finish(self._oracle.solve([-one, -other]), self._pause)
        core = [-literal for literal in self._oracle.core()]
        axioms = [f"{self._name(literal)} +" for literal in (one, other) if literal not in core]
        return " ".join([str(self._log.find(core)), *axioms])

    def _rule_out(self, terms: list[int], source: int) -> None:
        """By halves, since a checker reads all of the source for each constraint drawn from it."""
        false = self._counters.sum_of([-term for term in terms])
        number = self._write(f"rup {false} >= {len(terms)} : {source} ~")
        if len(terms) == 1:
            return self._log.name_clause([-terms[0]], number)
        self._rule_out(terms[: len(terms) // 2], number)
        self._rule_out(terms[len(terms) // 2 :], number)

    def _write(self, rule: str, constraints: int = 1) -> int:
        self._rules += 1
        if not self._rules % _RULES_BETWEEN_PAUSES:
            self._pause()
        return self._log.write(rule, constraints)
