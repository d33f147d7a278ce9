"""An exact lower bound from the duals of a relaxation that was solved in floating point.

Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming". Any
non-negative multiples of the rows add up to a row that every model satisfies. So the duals may be
as wrong as they like: that weakens the bound, and never makes it false.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from maxfolio.shared.arrays import Literals, Weights
from maxfolio.shared.rows import Rows

_ONE = 2**80
"""Multipliers are whole multiples of its inverse, which is fine even beside 63-bit coefficients."""


def safe_bound(
    variables: int,
    terms: Literals,
    weights: Weights,
    blocks: Iterable[tuple[Rows, NDArray[np.float64]]],
) -> int:
    """On the weight of the true terms. Each block has some rows and a multiplier for each."""
    reduced = np.zeros(2 * variables + 1, object)  # by literal; negative ones count from the end
    reduced[terms] = weights.astype(object) * _ONE
    bound = 0
    for rows, duals in blocks:
        for index in np.flatnonzero((duals > 0) & np.isfinite(duals * _ONE)).tolist():
            literals, coefficients, at_least = rows.row(index)
            multiplier = int(duals[index] * _ONE)
            reduced[literals] -= coefficients.astype(object) * multiplier
            bound += at_least * multiplier
    bound += np.minimum(reduced[1 : variables + 1], reduced[:variables:-1]).sum()
    return max(0, -(-bound // _ONE))
