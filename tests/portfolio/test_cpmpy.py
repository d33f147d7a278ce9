from itertools import product

import pytest

import maxfolio

cp = pytest.importorskip("cpmpy")
argval, ExitStatus = cp.expressions.utils.argval, cp.solvers.solver_interface.ExitStatus
maxfolio.cpmpy.register()
X, Y, Z = (cp.intvar(-2, 3, name=name) for name in "xyz")
A, B = cp.boolvar(name="a"), cp.boolvar(name="b")


@pytest.mark.parametrize(
    "constraint",
    [
        cp.AllDifferent(X, Y, Z),
        (X * Y == Z) | A,
        A.implies(2 * X - Y >= 3) & ((X != Y) == B),
        cp.max(X, Y) + abs(Z) + (X == 1) < 3,
        cp.cpm_array([X, Y, 2])[Z] == 2,
        cp.Cumulative([X, Y, Z, 1], [2, 3, 0, 1], demand=[2, 2, 9, 1], capacity=3),
        cp.Cumulative([X, X, Y], [1, 2, 2], [X + 1, Z, Y + 2], [1, 1, 1], 2),
        cp.Cumulative([X, Y], [2, 1], [Z, 2], [1, 2], Z),
        cp.Xor([A, B, X > Z]) != (X == 7),
        ~cp.Table([X, Y], [[0, 1], [2, 2]]) & (X // 2 == Y % 2),
    ],
    ids=str,
)
def test_the_optimum_is_that_of_brute_force(constraint):
    objective, best = 3 * X - 2 * Y + Z + 4 * A - B, None
    for point in product(*[range(-2, 4)] * 3, (False, True), (False, True)):
        X._value, Y._value, Z._value, A._value, B._value = point
        if argval(constraint):
            best = objective.value() if best is None else max(best, objective.value())
    model = cp.Model(constraint, maximize=objective)
    assert model.solve(solver="maxfolio", time_limit=60) and constraint.value()
    assert model.objective_value() == objective.value() == best
    assert model.status().exitstatus == ExitStatus.OPTIMAL


def test_sums_arrive_as_rows():
    taken, wide = cp.boolvar(shape=50), cp.intvar(0, 10**6)
    solver = cp.SolverLookup.get("maxfolio", cp.Model(cp.sum(taken * range(1, 51)) + wide == 999))
    instance = solver.native_model._snapshot(())[0]
    assert (len(instance.weights), instance.variables) == (0, 70) and solver.solve()


def test_incremental_solving_with_assumptions_cores_and_hints():
    solver, switches = cp.SolverLookup.get("maxfolio"), cp.boolvar(shape=3)
    solver += [s.implies(c) for s, c in zip(switches, (X > Y, Z > 0, Y > X), strict=True)]
    assert not solver.solve(assumptions=switches) and X.value() is None
    assert set(solver.get_core()) == {switches[0], switches[2]}
    solver.solution_hint([X, Y, Z], [3, -1, 2])
    assert solver.solve(assumptions=switches[:2]) and cp.cpm_array([X, Y, Z]).value().tolist() == [
        3,
        -1,
        2,
    ]
    solver += X < 2
    solver.maximize(X)
    solver.minimize(Y - X)
    assert solver.solve() and solver.objective_value() == -3


def test_solve_all():
    assert cp.Model(cp.AllDifferent(X, Y), X + Y == 2).solveAll(solver="maxfolio") == 4
    solver = cp.SolverLookup.get("maxfolio", cp.Model(X != Y, maximize=X + Y))
    assert [solver.solveAll(time_limit=60) for _ in range(2)] == [2, 2]
    assert (X.value() + Y.value(), solver.status().exitstatus) == (5, ExitStatus.OPTIMAL)


def described(expression):
    expression.set_description("the same")
    return expression


def test_expressions_with_one_description_stay_apart():
    first, second = described(X + 1), described(Y + 1)
    rules = [cp.max(first, Z) == 1, cp.max(second, Z) == 3, (described(X > 0) & A) + B == 0]
    assert cp.Model(rules, (described(Y > 0) & A) + B == 1).solve(solver="maxfolio")
    assert all(rule.value() for rule in rules)


def test_a_float_objective():
    solver = cp.SolverLookup.get("maxfolio", cp.Model(X + A >= 2))
    solver.minimize(cp.expressions.globalfunctions.FloatSum([0.75, 1 / 3], [X, ~A], 0.5))
    assert solver.solve() and (X.value(), A.value(), solver.objective_value()) == (1, True, 1.25)


@pytest.mark.parametrize(
    ("rule", "least"),
    [
        (lambda v: cp.AllDifferent(v), 3),
        (lambda v: ~cp.AllDifferent(v) & (v[0] == 5) & (v[1] == 7), 17),
        (lambda v: cp.InDomain(v[0], [5, 6, 10**8]) & ~cp.InDomain(v[0], [4, 5]), 6),
        (lambda v: cp.Table(v, [[10**8, 0, 0], [7, 8, 9]]), 24),
        (lambda v: cp.NValue(v) == 2, 1),
        (lambda v: cp.NValueExcept(v, 0) == 2, 3),
        (lambda v: v[0] * v[1] == 35, 12),
    ],
)
def test_wide_domains_are_not_gone_through(rule, least):
    numbers = cp.intvar(0, 10**8, shape=3)
    model = cp.Model(rule(numbers), minimize=cp.sum(numbers))
    assert model.solve(solver="maxfolio", time_limit=100) and model.objective_value() == least


def test_products_and_extremes_are_handed_over_as_they_are():
    a, b, c = cp.intvar(-300, 300), cp.intvar(2, 900), cp.intvar(-3, 3)
    rules = [a * b == -7 * 131, cp.max([a, c]) + abs(c) == cp.min([b, 6]), a * c * c * b < 0]
    solver = cp.SolverLookup.get("maxfolio")
    assert len(solver.transform(rules)) == len(rules)
    solver += rules
    assert solver.solve(cores=1) and all(rule.value() for rule in rules)
