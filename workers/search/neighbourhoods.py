"""Which part of a model to free.

Fixing every variable outside a region also fixes the helper variables of counters, and then little
can move. In most encodings the true variables are few and carry the choices, so the main kinds fix
just those of them that do not follow from the others, and leave the rest to unit propagation.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from maxfolio.shared.arrays import Literals, as_literals
from maxfolio.shared.formula import Formula, Model
from maxfolio.workers.search.regions import Regions

_MEMORY = 0.9


@dataclass
class Kind:
    fixes: Literal["rare values", "common values", "all"]
    origins: int
    """How many broken soft clauses the freed part grows from. With 0 it is scattered."""
    hope: float
    """Counts as so many recent gains."""
    share: float = 0.1
    """Of the fixable literals, how many are freed."""
    tries: int = 0
    gains: float = 0
    work: float = 0

    def adapt(self, solved: bool, gain: float, work: int) -> None:
        """Steer towards the size at which half of the parts are solved."""
        self.tries += 1
        step = 1.05 + 1 / np.sqrt(self.tries + 1)
        odds = self.share / (1 - self.share) * (step if solved else 1 / step)
        self.share = min(max(odds / (1 + odds), 1e-6), 0.99)
        self.gains = _MEMORY * self.gains + gain
        self.work += (work - self.work) / min(self.tries, 5)


class Neighbourhoods:
    def __init__(self, formula: Formula, random: Generator) -> None:
        self.regions = Regions(formula, int(random.integers(2**63)))
        self._formula, self._random = formula, random
        self._kinds = [Kind("rare values", origins, 0.3) for origins in (0, 1, 3)]
        self._kinds += [Kind("all", 0, 0.02), Kind("all", 3, 0.03), Kind("common values", 2, 0.02)]

    def choose(self, usual_work: float) -> Kind:
        """At random, in proportion to what each has gained lately for its work."""
        odds = np.array([(k.gains + k.hope) / (k.work + usual_work) for k in self._kinds])
        return self._kinds[self._random.choice(len(odds), p=odds / odds.sum())]

    def substitution(self, kind: Kind, model: Model) -> Literals:
        """Constants for what stays as it is in the model, and new numbers for the rest."""
        fixable = as_literals(model.values)
        if kind.fixes != "all":
            is_true_rare = 2 * np.count_nonzero(model.values) <= len(model.values)
            fixable = fixable[(fixable > 0) == (is_true_rare == (kind.fixes == "rare values"))]
            fixable = fixable[self.regions.fix(fixable)[1]]
        count = int(kind.share * len(fixable)) + 2
        if not kind.origins:
            is_free = self._random.permutation(len(fixable)) < count
        else:
            formula = self._formula
            softs = self._random.choice(np.flatnonzero(model.broken), kind.origins)
            seeds = np.concatenate([formula.clause(formula.hards + soft) for soft in softs])
            counts = np.zeros(formula.variables + 1, np.uint8)
            counts[np.abs(fixable)] = 1
            is_free = self.regions.around(np.unique(np.abs(seeds)), counts, count)[np.abs(fixable)]
        return self.regions.fix(fixable[~is_free])[0]
