"""The log of facts. It only grows, so a worker that slept or was restarted can catch up."""

import numpy as np

from maxfolio.shared.arrays import Values
from maxfolio.shared.facts import all_hold, are_well_formed
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import PackedFacts, PackedModel, unpack_clauses, unpack_values

_MOST_BYTES = 16 << 20


class FactLog:
    """Nobody proves a fact to us, but every best model must satisfy those that apply to it."""

    def __init__(self, formula: Formula) -> None:
        self.entries: list[PackedFacts] = []
        self._formula = formula
        self._bytes = 0
        self._best: PackedModel | None = None
        self._values: Values | None = None

    def objection(self, facts: PackedFacts, best: PackedModel | None) -> str | None:
        formula = self._formula
        if not are_well_formed(unpack_clauses(facts), formula.variables + formula.long_softs):
            return "sent damaged facts"
        return self._contradiction([facts], best) if best else None

    def add(self, facts: PackedFacts) -> bool:
        """Returns False if the log is full."""
        if has_room := self._bytes + len(facts["clauses"]) <= _MOST_BYTES:
            self.entries.append(facts)
            self._bytes += len(facts["clauses"])
        return has_room

    def false_claims(self, best: PackedModel) -> dict[str, str]:
        """The sources whom a new best model proves wrong, and how."""
        if not self._contradiction(self.entries, best):
            return {}
        return {
            facts["source"]: objection
            for facts in self.entries
            if (objection := self._contradiction([facts], best))
        }

    def has_facts_of(self, source: str) -> bool:
        return any(facts["source"] == source for facts in self.entries)

    def clear(self) -> None:
        self.entries, self._bytes = [], 0

    def _contradiction(self, entries: list[PackedFacts], best: PackedModel) -> str | None:
        clauses = b"".join(
            facts["clauses"]
            for facts in entries
            if facts["below"] is None or best["cost"] < facts["below"]
        )
        if not clauses or all_hold(np.frombuffer(clauses, np.int32), self._with_targets(best)):
            return None
        return "stated a fact that a checked model contradicts"

    def _with_targets(self, best: PackedModel) -> Values:
        if self._values is None or best is not self._best:
            model = self._formula.model(unpack_values(best["bits"], self._formula.variables))
            self._best, self._values = best, self._formula.with_targets(model)
        return self._values
