"""The cost function as core-guided search rewrites it.

Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints".
"""

from dataclasses import dataclass

import numpy as np

from maxfolio.shared.arrays import Literals, Weights, unit_clauses
from maxfolio.workers.encodings.totalizer import Totalizer, totalizer_size
from maxfolio.workers.engines.oracle import ClauseSink


@dataclass
class Sum:
    """The true literals of a core, each but the first costing `weight`."""

    counter: Totalizer
    weight: int
    counted: int = 1
    """Counts up to this one are paid for or are terms. Higher ones are still hidden."""


class Objective:
    """A model's cost is `constant`, plus its true terms, plus what is hidden in the sums.

    Once terms are hardened, that holds for the models that are still of interest.
    """

    def __init__(self, sink: ClauseSink, targets: Literals, weights: Weights) -> None:
        self.constant = 0
        self._sink = sink
        self._literals, self._weights = np.array(targets), np.array(weights)
        self._place = dict(zip(targets.tolist(), range(len(targets)), strict=True))
        self._sums: dict[int, Sum] = {}  # by the highest output that is a term

    def weight(self, term: int) -> int:
        """0 for a literal that is no term."""
        return int(self._weights[self._place[term]]) if term in self._place else 0

    def terms(self, lightest: int = 1) -> tuple[Literals, Weights]:
        chosen = np.flatnonzero(self._weights >= lightest)
        return self._literals[chosen], self._weights[chosen]

    def pay(self, core: list[int]) -> Sum:
        """Move a core's least weight into the constant. The sum must be `reveal`ed in the end."""
        least = self._subtract(core)
        self.constant += least
        for term in core:
            if term in self._sums:
                self.reveal(self._sums.pop(term))
        return Sum(Totalizer.over(np.array(core, np.int32)), least)

    def pay_all_but_one(self, clique: list[int]) -> None:
        """At most one of these terms is false. A new term costs the rest if none is."""
        least = self._subtract(clique)
        self.constant += least * (len(clique) - 1)
        all_true = int(self._sink.new_variables(1)[0])
        self._sink.add_clauses([*(-term for term in clique), all_true, 0])
        self._add(all_true, least)

    def reveal(self, hidden: Sum) -> int | None:
        """Make a sum's next count a term, and return it."""
        if hidden.counted == hidden.counter.inputs:
            return None
        hidden.counted += 1
        output = hidden.counter.at_least(self._sink, hidden.counted)
        self._add(output, hidden.weight)
        self._sums[output] = hidden
        return output

    def reveal_all(self, gap: int, limit: int) -> bool:
        """Hide nothing that could cost less than `gap`, unless that takes too many clauses."""
        needed = [
            (hidden, min(hidden.counter.inputs, hidden.counted + gap // hidden.weight + 1))
            for hidden in self._sums.values()
        ]
        if sum(totalizer_size(hidden.counter.inputs, count) for hidden, count in needed) > limit:
            return False
        for hidden, count in needed:
            hidden.counter.extend(self._sink, count)
            for output in hidden.counter.outputs[hidden.counted : count].tolist():
                self._add(output, hidden.weight)
        self._sums.clear()
        return True

    def harden(self, upper: int) -> list[int]:
        """Rule out the terms that no model cheaper than `upper` can afford, and return them."""
        too_heavy = np.flatnonzero(self._weights >= max(upper - self.constant, 1))
        terms: list[int] = self._literals[too_heavy].tolist()
        if terms:
            self._weights[too_heavy] = 0
            self._sink.add_clauses(unit_clauses(-self._literals[too_heavy]))
            for term in terms:
                self._sums.pop(term, None)
        return terms

    def _subtract(self, terms: list[int]) -> int:
        places = [self._place[term] for term in terms]
        least = self._weights[places].min()
        self._weights[places] -= least
        return int(least)

    def _add(self, term: int, weight: int) -> None:
        place = self._place[term] = len(self._place)
        if place == len(self._literals):
            self._literals = np.pad(self._literals, (0, 16 + place // 4))
            self._weights = np.pad(self._weights, (0, 16 + place // 4))
        self._literals[place], self._weights[place] = term, weight
