"""What a session's workers have learnt, kept for the workers of its next call.

A fact with no condition follows from the rules alone. So it outlasts new rules and new weights,
but not a removed rule, and a call under assumptions teaches nothing.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from maxfolio.portfolio.run.preparation import Edition, Loaded
from maxfolio.shared.arrays import Literals, unterminated
from maxfolio.shared.facts import FactKind
from maxfolio.shared.instance import Instance
from maxfolio.shared.messages import PackedFacts, unpack_clauses

SESSION = "session"
"""The source of facts from an earlier call."""

_MOST_OF_A_KIND = 20_000


class Lessons:
    def __init__(self) -> None:
        self._edition = Edition(-1, 0, 0)
        self._clauses: dict[FactKind, list[tuple[int, ...]]] = {}  # in that edition's numbers

    def keep(self, loaded: Loaded, log: list[PackedFacts]) -> None:
        """In place of the older ones, with which the log began."""
        instance, edition = loaded.instance, loaded.edition
        if edition is None or edition.clauses < len(instance.weights):
            return
        distinct: dict[FactKind, dict[tuple[int, ...], None]] = {}
        for facts in log:
            own = distinct.setdefault(facts["kind"], {})
            if facts["below"] is None and len(own) < _MOST_OF_A_KIND:
                own |= dict.fromkeys(_without_targets(unpack_clauses(facts), instance))
        self._edition = edition
        self._clauses = {kind: list(own) for kind, own in distinct.items() if own}

    def recall(self, loaded: Loaded) -> list[PackedFacts]:
        edition, then = loaded.edition, self._edition
        if edition is None or edition.lineage != then.lineage:
            return []
        recalled: list[PackedFacts] = []
        for kind, clauses in self._clauses.items():
            given = np.array([literal for clause in clauses for literal in (*clause, 0)], np.int32)
            is_helper = np.abs(given) > then.highest
            given[is_helper] += np.sign(given[is_helper]) * (edition.highest - then.highest)
            if len(ours := loaded.instance.known(given)) == len(given):
                recalled.append(
                    {"kind": kind, "clauses": ours.tobytes(), "below": None, "source": SESSION}
                )
        return recalled


def _without_targets(clauses: Literals, instance: Instance) -> Iterator[tuple[int, ...]]:
    """In the input's numbering. The next call numbers its targets anew."""
    literals, starts = unterminated(clauses)
    given = instance.as_given(np.where(np.abs(literals) > instance.variables, 0, literals)).tolist()
    for first, end in pairwise(starts[: _MOST_OF_A_KIND + 1].tolist()):
        if 0 not in (clause := given[first:end]):
            yield tuple(sorted(clause))
