"""Formulas made from another one, with the way there and back for models."""

from dataclasses import dataclass

import numpy as np

from maxfolio.shared import witnesses
from maxfolio.shared.arrays import Indices, Literals, Values
from maxfolio.shared.formula import Formula


@dataclass(frozen=True, eq=False)
class Derived:
    """A formula over fewer variables. With the offsets, a model costs the same on both sides."""

    formula: Formula
    kept: Indices
    """For each variable of `formula`, the variable of the source that it stands for."""
    defaults: Values
    """Values for all variables of the source, which those that were left out start from."""
    removed: Literals
    """Clauses taken out, each ended by 0, whose first literal may be flipped to satisfy them."""

    def project(self, values: Values) -> Values:
        return values[self.kept]

    def restore(self, values: Values) -> Values:
        restored = np.array(self.defaults)
        restored[self.kept] = values
        witnesses.satisfy(self.removed, restored)
        return restored
