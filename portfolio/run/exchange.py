"""What workers learn from each other: the best model, the pool, and the log of facts."""

from dataclasses import dataclass

from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.planning.plan import Share
from maxfolio.portfolio.run.facts import FactLog
from maxfolio.portfolio.run.pool import Pool
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import Orders, PackedModel


@dataclass
class Cursor:
    """What a worker has been told in its present life."""

    joined_at: int
    """Its own facts from here on in the log are no news to it."""
    facts: int = 0
    model: PackedModel | None = None
    pool: list[PackedModel] | None = None
    upper: int | None = None
    lower: int = 0


class Exchange:
    def __init__(self, incumbent: Incumbent, formula: Formula, share: Share) -> None:
        self.share = share
        self.pool, self.log = Pool(), FactLog(formula)
        self.incumbent, self.formula = incumbent, formula
        self._cursors: dict[str, Cursor] = {}
        self._listeners: set[str] = set()  # whoever has been told a fact or a lower bound
        self._distrusted: set[str] = set()
        self.has_met_a_lie = False

    def join(self, worker: str, is_trusted: bool = True) -> None:
        """It has been started, and knows nothing."""
        if not is_trusted:
            self._distrusted.add(worker)
        self._cursors[worker] = Cursor(len(self.log.entries), lower=self.incumbent.floor)

    def news_for(self, worker: str) -> Orders:
        """What it has not been told yet. The first model goes to all, whatever is shared."""
        incumbent, cursor, orders = self.incumbent, self._cursors[worker], Orders()
        model = incumbent.best if self.share in ("models", "all") else incumbent.first
        if model and model is not cursor.model:
            orders["model"] = cursor.model = model
        if self.share == "bounds" and incumbent.cost not in (None, cursor.upper):
            orders["upper"] = cursor.upper = incumbent.cost or 0
        if self.share != "all":
            return orders
        if self.pool.models is not cursor.pool:
            cursor.pool = self.pool.models
            orders["pool"] = [model for model in cursor.pool if model["source"] != worker]
        if incumbent.lower > cursor.lower:
            orders["lower"] = cursor.lower = incumbent.lower
        if facts := [
            facts
            for at, facts in enumerate(self.log.entries[cursor.facts :], cursor.facts)
            if at < cursor.joined_at or facts["source"] != worker
        ]:
            orders["facts"] = facts
        cursor.facts = len(self.log.entries)
        if "facts" in orders or "lower" in orders:
            self._listeners.add(worker)
        return orders

    def accepts_claims_of(self, worker: str) -> bool:
        return worker not in self._distrusted

    def false_claims(self) -> dict[str, str]:
        """The workers whose bounds or facts the best model contradicts, and how."""
        best = self.incumbent.best
        return self.incumbent.false_claims() | (self.log.false_claims(best) if best else {})

    def discredit(self, liar: str) -> set[str]:
        """Drop its claims, and all that may rest on them. Returns who must start afresh."""
        self._distrusted.add(liar)
        has_spoken = self.incumbent.has_claims_of(liar) or self.log.has_facts_of(liar)
        self.incumbent.forget_claims(liar)
        if not has_spoken:
            return set()
        self.has_met_a_lie = True
        misled, self._listeners = self._listeners - {liar}, set()
        for worker in misled:
            self.incumbent.forget_claims(worker)
        self.log.clear()
        for cursor in self._cursors.values():
            cursor.facts = cursor.joined_at = 0
        return misled
