"""Sums, whole numbers, logic, objectives and priorities in the library, and files with sums."""

import json
import operator
import pickle
import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from processes import command, events
from pysat.formula import CNF, WCNFPlus
from reference import random_row_case

from maxfolio import (
    Problem,
    exactly,
    explain,
    group,
    iff,
    implies,
    solve,
    xor,
)

RELATIONS = operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne


class World:
    """Four variables and a whole number. Each random thing comes with its value at a point."""

    def __init__(self, seed):
        self.r, self.problem = random.Random(seed), Problem()
        self.scale = 2**57 if seed % 4 == 3 else 4
        self.variables = [*self.problem.array("x", 4), self.problem.integer(-2, 3, "n")]
        self.points = list(product(*[(0, 1)] * 4, range(-2, 4)))

    def point(self, result):
        return tuple(int(result[x]) for x in self.variables)

    def literal(self):
        at, kind = self.r.randrange(4), self.r.randrange(9)
        if not kind:
            return bool(at % 2), lambda point: at % 2
        if kind % 2:
            return ~self.variables[at], lambda point: 1 - point[at]
        return self.variables[at], lambda point: point[at]

    def sum(self, scale):
        terms = [self.literal() for _ in range(self.r.randint(0, 4))]
        terms.append((self.variables[4], lambda point: point[4]))
        pairs = [(self.r.randint(-scale, scale), *term) for term in terms]
        total = sum(a * x for a, x, _ in pairs)
        return total, lambda point: sum(a * value(point) for a, _, value in pairs)

    def constraint(self, depth=0):
        r, kind = self.r, self.r.randrange(3 if depth > 1 else 8)
        if kind == 0:
            literal, value = self.literal()
            return [literal], value
        if kind < 3:
            (total, value), relation = self.sum(self.scale), r.choice(RELATIONS)
            bound = value(r.choice(self.points))
            return relation(total, bound), lambda point: relation(value(point), bound)
        (a, p), (b, q), (c, s) = (self.constraint(depth + 1) for _ in range(3))
        return [
            (implies(a, b), lambda point: not p(point) or q(point)),
            (iff(a, b), lambda point: bool(p(point)) == bool(q(point))),
            (xor([a, b, c]), lambda point: sum(bool(f(point)) for f in (p, q, s)) % 2),
            (~group([a, b]), lambda point: not (p(point) and q(point))),
            ([group([a]), xor(b, c)], lambda point: p(point) or bool(q(point)) != bool(s(point))),
        ][kind - 3]

    def wish(self, priority):
        """A preference or an objective, and its cost at a point."""
        r, problem, kind = self.r, self.problem, self.r.randrange(4)
        if kind < 2:
            constraint, holds = self.constraint()
            wish = problem.prefer(constraint, r.randint(0, 9), priority=priority)
            return wish, lambda point: wish.weight * (not holds(point))
        total, value = self.sum(r.choice((2, 30)))
        if kind == 2:
            bound = r.randint(-5, 5)
            wish = problem.prefer(total == bound, 3, per_unit=True, priority=priority)
            return wish, lambda point: wish.weight * abs(value(point) - bound)
        wish = problem.maximize(total + 7, priority=priority)
        return wish, lambda point: -wish.weight * (value(point) + 7)


@pytest.mark.parametrize("seed", range(150))
def test_random_models_against_brute_force(seed, tmp_path):
    world = World(seed)
    r, problem, levels = world.r, world.problem, [5, 0, -1][: 1 + seed % 3]
    rules = {problem.require(c): holds for c, holds in (world.constraint() for _ in range(2))}
    wishes = dict(world.wish(level) for level in levels * 2)

    def costs(point):
        return [sum(cost(point) for w, cost in wishes.items() if w.priority == n) for n in levels]

    result = None
    for _ in range(2):
        feasible = [point for point in world.points if all(f(point) for f in rules.values())]
        result = solve(problem, start=result)
        assert result.status == ("OPTIMUM" if feasible else "UNSATISFIABLE")
        if feasible:
            assert world.point(result) in feasible
            assert costs(world.point(result)) == min(map(costs, feasible))
            assert [result.costs.get(level, 0) for level in levels] == costs(world.point(result))
            assert len(levels) > 1 or result.cost == result.costs.get(5, 0)
            point = r.choice(feasible)
            started = solve(
                problem, start=dict(zip(world.variables, point, strict=True)), time_limit=0
            )
            assert [started.costs.get(level, 0) for level in levels] == costs(point)
            assert_agrees_with_its_file(problem, started, tmp_path / "p.wcnf")
        for parts in rules, wishes:
            problem.remove(gone := r.choice(list(parts)))
            del parts[gone]
        for wish in wishes:
            wish.weight = r.choice((2, Decimal("0.25")))


def assert_agrees_with_its_file(problem, result, path):
    problem.write(path)
    lines, true = [line.split() for line in path.read_text().splitlines()], set(result.model)
    added = [words[2] for words in lines if words[:2] == ["c", "add"]]
    clauses = [(head, list(map(int, clause))) for head, *clause in lines if head != "c"]
    assert max(abs(literal) for _, clause in clauses for literal in clause) == len(true)
    paid = [head for head, clause in clauses if true.isdisjoint(clause)]
    assert "h" not in paid
    assert sum(map(Fraction, paid + added)) == Fraction(result.cost)
    assert solve(problem, start=result.model, time_limit=0).cost == result.cost


@pytest.mark.parametrize("seed", range(60))
def test_only_the_given_rules_are_blamed(seed):
    world = World(seed)
    rules = {world.problem.require(c): f for c, f in (world.constraint() for _ in range(7))}
    world.wish(0)
    among, others = list(rules)[1:], list(rules)[:1]

    def can_hold(chosen):
        return any(all(rules[rule](point) for rule in [*chosen, *others]) for point in world.points)

    conflict = explain(world.problem, time_limit=None, among=among)
    assert conflict.status == ("SATISFIABLE" if can_hold(among) else "UNSATISFIABLE")
    if not can_hold(among):
        assert set(conflict.rules) <= set(among) and not can_hold(conflict.rules)
        assert all(
            map(can_hold, combinations(conflict.rules, max(len(conflict.rules), 1) - 1))
        ) == (bool(conflict.rules))


def test_helper_variables_follow_all_of_the_users(tmp_path):
    problem = Problem()
    problem.require(exactly(3, problem.array("x", 14)))
    problem.prefer(last := problem.variable(), 5)
    result = solve(problem)
    assert int(last) == 15 < len(result.model) and result.model[14] == 15
    assert_agrees_with_its_file(problem, result, tmp_path / "p.wcnf")


def test_a_model_is_that_of_the_problem_as_it_was():
    problem = Problem()
    xs = problem.array("x", 20)
    rule = problem.require(xs.sum() == 6)
    late, early = solve(problem), solve(problem).model
    problem.remove(rule)
    problem.require(exactly(2, [problem.variable(), *xs]))
    assert pickle.loads(pickle.dumps(late)).model == late.model == early


def test_arrays_names_and_values():
    problem = Problem()
    grid, stock = (
        problem.array("grid", 2, 3),
        problem.array("stock", ["tea", "rum"], between=(1, 9)),
    )
    problem.require(np.int64(4) == (grid * np.array([1, 3, 9])).sum())
    problem.require(grid[1, :].sum() == 0)
    problem.require(0.5 * stock["tea"] + stock["rum"] <= 5.5)
    problem.maximize(profit := 1.5 * stock["tea"] + 2 * stock["rum"])
    result = solve(problem)
    assert result[grid].tolist() == [[True, True, False], [False] * 3] and result["grid[0,1]"]
    assert (result[stock], result["stock[tea]"]) == ({"tea": 9, "rum": 1}, 9)
    assert (result[profit], result.cost, result.gap) == (Decimal("15.5"), Decimal("-15.5"), 0)
    assert (len(problem.variables), list(problem.integers)) == (6, ["stock[tea]", "stock[rum]"])


def test_sums_that_share_a_beginning_stay_apart():
    problem = Problem()
    a, b, c = problem.array("x", 3)
    first = a + 1
    sums = [first + b, first + 2 + c, first - a, first + first, first]
    result = solve(problem, assume=[a, b, -c, True])
    assert [result[total] for total in sums] == [3, 4, 1, 4, 2]


def test_no_bound_is_claimed_before_a_negative_objective_is_read():
    problem = Problem()
    problem.maximize(problem.array("x", 50_000).sum())
    assert solve(problem, time_limit=0).lower_bound in (None, -50_000)


def test_pysats_cardinality_constraints_and_cnf():
    formula = WCNFPlus()
    formula.extend([[1], [2], [3]], weights=[2, 3, 4])
    formula.append([[1, 2, 3], 5, [2, 3, 4]], is_atmost=True)
    assert solve(formula).model == [1, 2, -3]
    formula.append([[-3], 0], is_atmost=True)
    assert [rule.name for rule in explain(formula, assume=[1]).rules] == [
        "assumption 1", "atms[0]", "atms[1]",
    ]  # fmt: skip
    assert solve(CNF(from_clauses=[[1], [-1]])).cost == 1


@pytest.mark.parametrize("seed", range(40))
def test_files_with_sums(seed, tmp_path):
    case = random_row_case(seed)
    path = case.write(tmp_path)
    result = solve(path, workers=["chains", "exact", "lns"], work_limit=10**6)
    assert result.cost == case.optimum == (result.model and case.cost(result.model))
    assumed = min((cost for cost, model in case.models if -1 in model), default=None)
    assert solve(path, assume=[-1]).cost == assumed
    if case.top is None:
        assert solve(Problem.read(path)).cost == case.optimum
        assert explain(path).status == ("SATISFIABLE" if case.models else "UNSATISFIABLE")


def test_check_and_broken_know_sums(tmp_path):
    (file := tmp_path / "f").write_text("soft: ;\n[4] 2 x1 3 ~x2 >= 4;\n1 x1 1 x2 = 2;\n")
    output = command(file, "--broken").stdout
    assert "c broken line 2: 4 +2 x1 +3 ~x2 >= 4\n" in output
    assert command("check", file, "-", input=output).stdout == "valid: cost 4\n"
    assert "constraint on line 3" in command("check", file, "-", input="v x1 ~x2\n").stdout
    (broken,) = json.loads(command(file, "--broken", "--json").stdout)["broken"]
    assert (broken["coefficients"], broken["at_least"]) == ([2, 3], 4)


def test_a_model_of_rows_gets_the_workers_for_rows(tmp_path):
    """It is too large for the branch-and-bound of the first look."""
    r, problem = random.Random(0), Problem()
    taken, sizes = problem.array("taken", 2600), np.array(r.choices(range(1, 999), k=7800))
    for row in sizes.reshape(3, -1):
        problem.require((taken * row).sum() <= row.sum() // 2)
    problem.maximize((taken * sizes.reshape(3, -1).sum(axis=0)).sum())
    result = solve(problem, cores=2, gap=0.01, time_limit=100, trace=tmp_path / "trace")
    assert result.gap <= 0.01 and "mip" in result.workers
    assert "chains" in events(tmp_path / "trace", "phase")[-1]["workers"]
