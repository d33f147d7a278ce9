"""What can be seen of a formula at a glance, from which the strategies get their priors."""

from dataclasses import dataclass

import numpy as np

from maxfolio.shared.formula import Formula
from maxfolio.shared.options import Options, mip_limit
from maxfolio.workers.lookahead.suitability import suitable_estimator

MANY_LITERALS = 1_000_000
_LEAST_VARIABLES_OF_A_CIRCUIT = 5000
_FEW_SOFTS = 5000
_FEW_VARIABLES = {"cores": 200, "resolution": 250, "simplex": 800}


@dataclass(frozen=True)
class Features:
    is_of_rows: bool = False
    is_weighted: bool = True
    is_large: bool = False
    is_all_soft: bool = False
    is_soft_circuit: bool = False
    """As in design debugging: large, all soft, and with no price on most variables."""
    has_linear_cost: bool = True
    """Whether every soft clause is a unit."""
    is_all_priced: bool = False
    """As in covering and packing: most variables have a price, so few are an encoding's."""
    fits_highs: bool = False
    """Whether `mip` would take it without its being simplified."""
    estimator: str = "cores"
    """The one that `lookahead` would use."""
    has_few_variables: bool = False
    """So few that branching on them may well come to an end."""
    has_choices: bool = False
    is_tightly_ruled: bool = False
    """Whether many hard clauses bind a few soft ones, whose sum is then cheap to encode."""

    @classmethod
    def of(cls, formula: Formula) -> "Features":
        is_all_soft = not formula.hards and not formula.rows
        priced = formula.softs - formula.long_softs
        is_circuit = formula.variables >= max(_LEAST_VARIABLES_OF_A_CIRCUIT, 2 * priced + 1)
        return cls(
            formula.is_of_rows,
            formula.is_weighted,
            formula.size > MANY_LITERALS,
            is_all_soft,
            is_all_soft and is_circuit,
            not formula.long_softs,
            not is_all_soft and 2 * priced > formula.variables,
            formula.size <= mip_limit(Options(), formula.is_of_rows),
            estimator := suitable_estimator(formula),
            formula.variables <= _FEW_VARIABLES[estimator],
            _may_have_choices(formula),
            formula.softs <= min(_FEW_SOFTS, formula.variables // 4),
        )


def _may_have_choices(formula: Formula) -> bool:
    """In a formula of choices, the long hard clauses name a good share of the variables once."""
    sizes = np.diff(formula.hard_starts)
    return formula.variables / 3 <= int(sizes[sizes > 3].sum()) <= formula.variables
