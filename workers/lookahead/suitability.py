"""Which estimator suits a formula. The planner asks too, so this file loads no kernel."""

from maxfolio.shared.formula import Formula

_MOST_FOR_RESOLUTION, _HEAVIEST_FOR_RESOLUTION = 500, 2**62
_MOST_FOR_SIMPLEX = 2500


def suitable_estimator(formula: Formula) -> str:
    """Resolution sees only the soft clauses, and follows only short ones."""
    literals = formula.soft_starts[formula.long_softs] - formula.soft_starts[0]
    is_mostly_soft = formula.long_softs > formula.hards + len(formula.rows)
    if fits("resolution", formula) and is_mostly_soft and literals <= 3 * formula.long_softs:
        return "resolution"
    return "simplex" if fits("simplex", formula) and formula.is_of_rows else "cores"


def fits(estimator: str, formula: Formula) -> bool:
    """Both the matrix of binary clauses and the tableau grow with the square of the variables."""
    if estimator == "resolution":
        is_light = formula.total_weight < _HEAVIEST_FOR_RESOLUTION
        return formula.variables <= _MOST_FOR_RESOLUTION and is_light
    return estimator == "cores" or formula.variables + formula.long_softs <= _MOST_FOR_SIMPLEX
