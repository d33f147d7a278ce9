import random
from itertools import permutations

import numpy as np
import pytest
from pysat.card import CardEnc, EncType
from reference import Case, literals_of, stubborn_case

from maxfolio.shared.options import Options
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import finish
from maxfolio.workers.strategies.probe import probe
from maxfolio.workers.structure.components import components
from maxfolio.workers.structure.probing import Group


def encoded(constraints, inputs, encoding=EncType.seqcounter):
    """Each constraint is CardEnc's function, literals and bound. Every input has a cost."""
    r, highest, hard = random.Random(0), inputs, []
    for make, literals, bound in constraints:
        cnf = make(literals, bound, top_id=highest, encoding=encoding)
        hard, highest = hard + cnf.clauses, max(highest, cnf.nv)
    return Case(highest, hard, [(r.randint(1, 99), [-v]) for v in range(1, inputs + 1)])


def guesses(case):
    formula, is_input = case.formula(), np.arange(case.variables + 1) <= len(case.soft)
    groups, found = components(formula, is_input), []
    for group in np.unique(groups[groups > 0]):
        clauses = np.flatnonzero(groups == group)
        found += finish(Group(formula, clauses, is_input, np.random.default_rng(0)).guesses())
    return sorted((g.variables.tolist(), g.coefficients.tolist(), g.least, g.most) for g in found)


@pytest.mark.parametrize("encoding", [EncType.seqcounter, EncType.totalizer, EncType.cardnetwrk])
def test_counts_are_recovered_whatever_their_encoding(encoding):
    low, high = list(range(1, 13)), list(range(5, 21))
    case = encoded([(CardEnc.atmost, low, 4), (CardEnc.atleast, high, 7)], 20, encoding)
    assert guesses(case) == [(low, [1] * 12, 0, 4), (high, [1] * 16, 7, 16)]


def test_an_equality_with_negative_terms_is_recovered():
    case = encoded([(CardEnc.equals, [1, 2, 3, 4, -5, -6, -7, -8], 4)], 8)
    helper = case.variables = case.variables + 1  # it joins the two halves of the encoding
    case.hard += [[helper, v] for v in range(9, helper)]
    ((variables, coefficients, least, most),) = guesses(case)
    assert (variables, least, most) == (list(range(1, 9)), 0, 0)
    assert coefficients in ([1] * 4 + [-1] * 4, [-1] * 4 + [1] * 4)


def test_it_solves_an_encoded_assignment_and_claims_no_bound():
    grid = np.arange(1, 37).reshape(6, 6)
    case = encoded([(CardEnc.equals, line.tolist(), 1) for line in (*grid, *grid.T)], 36)
    costs = np.array([weight for weight, _ in case.soft]).reshape(6, 6)
    optimum = min(costs[range(6), order].sum() for order in permutations(range(6)))
    finish(probe(board := Board(case.formula(), Options(), 0, lambda: 0.0)))
    assert case.cost(literals_of(board.best.values)) == optimum
    assert (board.lower, board.facts) == (0, [])


def test_it_leaves_other_formulas_at_once():
    board = Board(stubborn_case().formula(), Options(), 0, lambda: 0.0)
    assert sum(probe(board)) == 0 and not board.best
