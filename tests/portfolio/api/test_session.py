"""Sessions, several answers, and the other doors."""

import asyncio
import gc
import gzip
import io
import json
import os
import random
import signal
import subprocess
import sys
import threading
import tracemalloc
from itertools import combinations, pairwise

import pytest
from processes import PATIENCE, children, command, events, state, wait_for
from reference import RELATIONS, WEIGHTS, assignments, random_case, random_clause, random_row

import maxfolio
from maxfolio import Problem, Session, linear, solutions, solve
from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.acceptor import Acceptor
from maxfolio.portfolio.api.enumeration import answers
from maxfolio.portfolio.api.sources import loader
from maxfolio.workers.cores import kept_engine


class Mirror:
    """A problem, and the same as functions of a model, edited at random."""

    def __init__(self, seed):
        self.r, self.problem = random.Random(seed), Problem()
        self.weight = list(WEIGHTS.values())[seed % len(WEIGHTS)]
        self.variables = [self.problem.variable() for _ in range(4)]
        self.rules, self.wishes = {}, {}

    def literal(self, number):
        return self.variables[number - 1] if number > 0 else -self.variables[-number - 1]

    def constraint(self, sizes):
        if self.r.random() < 0.75:
            clause = random_clause(self.r, len(self.variables), self.r.choice(sizes))
            return list(map(self.literal, clause)), lambda true: not true.isdisjoint(clause)
        terms, relation, bound = random_row(self.r, len(self.variables), 9)
        least, most = (None if relation == other else bound for other in ("<=", ">="))
        row = linear([(self.literal(x), a) for a, x in terms], at_least=least, at_most=most)
        return row, lambda true: RELATIONS[relation](sum(a for a, x in terms if x in true), bound)

    def edit(self):
        r, problem, kind = self.r, self.problem, self.r.random()
        if kind < 0.25:
            constraint, holds = self.constraint((2, 3, 3))
            self.rules[problem.require(constraint)] = holds
        elif kind < 0.65 and len(self.wishes) < 30:
            constraint, holds = self.constraint((0, *[1] * 12, 2, 2, 3))
            self.wishes[problem.prefer(constraint, self.weight(r))] = holds
        elif kind < 0.7 and len(self.variables) < 8:
            self.variables.append(problem.variable())
        elif kind < 0.92 and self.wishes:
            r.choice(list(self.wishes)).weight = self.weight(r)
        elif parts := r.choice((self.rules, self.rules, self.wishes)):
            problem.remove(gone := r.choice(list(parts)))
            del parts[gone]

    def cost(self, model, assumed=()):
        true = set(model)
        if not true >= set(assumed) or not all(holds(true) for holds in self.rules.values()):
            return None
        return sum(wish.weight for wish, holds in self.wishes.items() if not holds(true))

    def model(self, result):
        return tuple(v if result[x] else -v for v, x in enumerate(self.variables, 1))

    def costs(self, assumed=()):
        costs = {model: self.cost(model, assumed) for model in assignments(len(self.variables))}
        return {model: cost for model, cost in costs.items() if cost is not None}


def exercise(seed, calls, **defaults):
    mirror = Mirror(seed)
    with Session(mirror.problem, **defaults) as session:
        for _ in range(calls):
            for _ in range(mirror.r.randint(0, 4)):
                mirror.edit()
            assumed = random_clause(mirror.r, len(mirror.variables), mirror.r.choice((0, 0, 1, 3)))
            cut = mirror.r.choice([{}] * 5 + [{"callback": lambda _: True}, {"time_limit": 0}])
            result = session.solve(assume=list(map(mirror.literal, assumed)), **cut)
            optimum = min(mirror.costs(assumed).values(), default=None)
            if result.cost is not None:
                assert mirror.cost(mirror.model(result), assumed) == result.cost
            if optimum is not None:
                assert result.lower_bound <= optimum
            if not cut or result.status in ("OPTIMUM", "UNSATISFIABLE"):
                assert (result.cost, result.lower_bound) == (optimum, optimum)
    assert not children()


@pytest.mark.parametrize("seed", range(30))
def test_random_edits_against_brute_force(seed, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(kept_engine, "_LEAST_CLUTTER", -30)
    exercise(seed, 60)


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_with_real_workers(seed):
    exercise(seed, 25, workers=["oll", "bmo", "satlike"], cores=2)


def hitting_sets(count):
    r, problem = random.Random(0), Problem()
    xs = problem.array("x", count)
    for x in xs:
        problem.prefer(-x, r.randint(1, 99))
    for at in range(0, count - 20, 7):
        problem.require(r.sample(list(xs[at : at + 20]), 5))
    return problem, xs


def test_a_large_easy_problem_needs_no_worker():
    problem, xs = hitting_sets(20_000)
    problem.require(list(xs))
    result = solve(problem)
    assert (result.status, list(result.workers)) == ("OPTIMUM", ["cores"])


@pytest.fixture
def searches(monkeypatch):
    """Each search for cores that a session has begun afresh."""
    made, make = [], kept_engine.CompiledOll
    monkeypatch.setattr(kept_engine, "CompiledOll", lambda e: made.append(make(e)) or made[-1])
    return made


def test_cores_outlive_new_rules_and_weights_and_a_bad_argument(searches):
    problem, xs = hitting_sets(2000)
    with Session(problem) as session:
        session.solve()
        first, known = searches[-1], searches[-1].size
        problem.require(list(xs[:3]))
        problem.preferences[900].weight += 5
        with pytest.raises(ValueError, match="time"):
            session.solve(time_limit=-1)
        assert session.solve().cost == solve(problem, workers=["oll"]).cost
        assert searches[-1] is first and 0 < known <= first.size < 1.1 * known


def test_cores_that_need_no_counter_do_not_pile_up(searches):
    problem = Problem()
    xs = problem.array("x", 20)
    problem.minimize(xs.sum())
    with Session(problem) as session:
        for _ in range(100):
            assert session.solve(assume=xs).cost == 20
        assert searches[-1].size < 500


def test_many_calls_take_no_more_memory():
    r, (problem, xs) = random.Random(0), hitting_sets(60)

    def usage(calls):
        for _ in range(calls):
            rule = problem.require(sum(r.sample(list(xs), 4)) >= 2)
            session.solve(assume=[-r.choice(xs)])
            problem.remove(rule)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    with Session(problem) as session:
        tracemalloc.start()
        try:
            usage(800)  # Bounded caches of Python and NumPy take this long to fill.
            sizes = [usage(200) for _ in range(4)]
        finally:
            tracemalloc.stop()
    assert min(after - before for before, after in pairwise(sizes)) < 5000


def test_the_fork_server_is_kept_idle_and_replaced_if_it_dies(stubborn):
    with Session(stubborn[1], workers=["satlike"], callback=lambda _: True) as session:
        first = session.solve()
        (server,) = children()
        wait_for(lambda: not children(server) and state(server) == "S")
        used = machine.cpu_seconds(int(server))
        assert session.solve(time_limit=0).cost == first.cost
        assert (children(), machine.cpu_seconds(int(server))) == ({server}, used)
        os.kill(int(server), signal.SIGKILL)
        wait_for(lambda: not state(server))
        result = session.solve(start=None)
        assert result.workers["satlike"].failures == 0 and result.cost is not None
    assert not children()
    with pytest.raises(RuntimeError, match="closed"):
        session.solve()


def test_a_dropped_session_leaves_nothing(stubborn):
    threads, descriptors = threading.active_count(), len(os.listdir("/proc/self/fd"))
    Session(stubborn[1], workers=["satlike"]).solve(callback=lambda _: True)
    gc.collect()
    wait_for(lambda: not children() and threading.active_count() <= threads)
    assert len(os.listdir("/proc/self/fd")) <= descriptors + 2  # libuv keeps one pipe for good


def test_ctrl_c_ends_one_call_and_sigkill_everything(stubborn):
    script = f"""
import maxfolio, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
session = maxfolio.Session({str(stubborn[1])!r}, workers=["satlike"])
print("ended", session.solve(callback=lambda _: print("found", flush=True)).interrupted)
print("again", session.solve(time_limit=0).status, flush=True)
sys.stdin.read()
"""
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        lines = (line for line in process.stdout if "found" not in line and line.strip())
        assert [next(lines), next(lines)] == ["ended True\n", "again SATISFIABLE\n"]
        (server,) = children(process.pid)
        process.kill()
    wait_for(lambda: not state(server))


def test_await_cancel_and_one_call_at_a_time(stubborn):
    async def main():
        async with Session(stubborn[1], workers=["satlike"]) as session:
            found = asyncio.Event()
            task = asyncio.create_task(session.solve_async(callback=lambda _: found.set()))
            await asyncio.wait_for(found.wait(), PATIENCE)
            with pytest.raises(RuntimeError, match="another call"):
                session.solve()
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)
            return await session.solve_async(callback=lambda _: True)

    assert asyncio.run(main()).cost is not None and not children()


@pytest.mark.parametrize("seed", range(24))
def test_solutions_against_brute_force(seed):
    mirror = Mirror(seed)
    for _ in range(20):
        mirror.edit()
    over, distance = (len(mirror.variables), 3)[seed % 2], 1 + seed % 3 // 2
    chosen = {"over": mirror.variables[:over]} if seed % 2 else {}
    left, before = mirror.costs(), repr(mirror.problem)
    for result in solutions(mirror.problem, distance=distance, **chosen):
        model = mirror.model(result)
        assert (result.status, result.cost, left[model]) == ("OPTIMUM", *[min(left.values())] * 2)
        assert set(result.broken) == {w for w, f in mirror.wishes.items() if not f(set(model))}
        left = {m: c for m, c in left.items() if len(set(m[:over]) - set(model)) >= distance}
    assert (left, repr(mirror.problem)) == ({}, before)
    assert solve(mirror.problem).cost == min(mirror.costs().values(), default=None)


def test_solutions_over_whole_numbers_and_unused_variables():
    problem = Problem()
    n, free = problem.integer(2, 6), problem.variable()
    problem.minimize(n)
    found = [(result[n], result[free]) for result in solutions(problem)]
    assert sorted(found) == [(k, b) for k in range(2, 7) for b in (False, True)]
    assert [result.cost for result in solutions(problem, over=[n], count=3)] == [2, 3, 4]
    with pytest.raises(ValueError, match="true-or-false"):
        solutions(problem, distance=2)


def test_solutions_share_the_time_when_nothing_is_proved(stubborn):
    case, path = stubborn
    found = list(solutions(path, count=3, distance=50, work_limit=10**5))
    assert [case.cost(result.model) for result in found] == [result.cost for result in found]
    assert [len(set(a.model) - set(b.model)) >= 50 for a, b in combinations(found, 2)] == [True] * 3


def test_a_share_that_is_too_short_for_a_model_is_raised():
    shares, loaded = [], loader("h 1 2 0\n")(2**30, lambda: None)

    def slow(rest, seconds):
        shares.append(seconds / 1000)
        return solve(rest) if seconds > 100 else maxfolio.Result("UNKNOWN")

    assert len(list(answers(loaded, slow, 1000, count=100))) == 3
    assert shares == pytest.approx([0.01, 0.05, *[0.21] * 4], rel=0.2)


def test_count_on_the_command_line(tmp_path):
    (path := tmp_path / "f").write_text("h 1 2 0\n3 -1 0\n5 -2 0\n")
    done = command(path, "--count", 9, "--output", tmp_path / "best")
    assert done.returncode == 30 and done.stdout.endswith(
        "s OPTIMUM FOUND\nv 10\n"
        "c answer 2, the cheapest of the rest\no 5\ns SATISFIABLE\nv 01\n"
        "c answer 3, the cheapest of the rest\no 8\ns SATISFIABLE\nv 11\n"
    )
    assert (tmp_path / "best").read_text() == "o 3\ns OPTIMUM FOUND\nv 10\n"
    lines = command(path, 60, "--count", 2, "--json").stdout.splitlines()
    assert [json.loads(line)["model"] for line in lines] == [[1, -2], [-1, 2]]
    assert command("-", "--count", 2, input="h 1 0\nh -1 0\n").stdout == "s UNSATISFIABLE\n"


def test_text_bytes_and_open_files(tmp_path):
    case = random_case(1)
    data, path = case.text.encode(), case.write(tmp_path)
    with open(path) as text, open(path, "rb") as binary:
        sources = case.text, data, gzip.compress(data), io.StringIO(case.text), text, binary
        assert {solve(source).cost for source in sources} == {case.optimum}
    assert (solve("4 0").cost, solve("min: -2 x1;").cost) == (4, -2)
    with pytest.raises(maxfolio.InputError, match="<text>:2: 'x'"):
        solve("h 1 0\nh x 0\n")
    with pytest.raises(maxfolio.InputError, match="no such file"):
        solve("absent.wcnf")


def test_workers_get_the_facts_of_earlier_calls_until_a_rule_is_removed(tmp_path):
    problem, xs = hitting_sets(200)
    problem.require(~maxfolio.xor(*xs[:4]))  # it has helpers, whose numbers will move

    def inherited(**settings):
        result = session.solve(trace=tmp_path / "trace", **settings)
        assert result.cost == solve(problem, **settings).cost
        uses = events(tmp_path / "trace", "use")
        return sum(use["count"] for use in uses if use["source"] == "session")

    with Session(problem, workers=["oll"]) as session:
        assert not inherited(assume=[-xs[9]]) and not inherited()
        rule = problem.require([problem.variable(), xs[0]])
        problem.preferences[5].weight += 50
        assert inherited() and inherited(assume=[xs[3]])
        problem.remove(rule)
        assert not inherited()


@pytest.fixture
def usual_ctrl_c():
    """A shell starts its background jobs with SIGINT ignored, and a call then uses a thread."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_easy_call_needs_no_thread_and_survives_ctrl_c(monkeypatch, usual_ctrl_c):
    problem, _ = hitting_sets(200)
    threads, take = [], Acceptor.take_model

    def interrupted(*arguments):
        threads.append(threading.current_thread())
        signal.raise_signal(signal.SIGINT)
        return take(*arguments)

    monkeypatch.setattr(Acceptor, "take_model", interrupted)
    result = solve(problem)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert result.cost and result.interrupted and set(threads) == {threading.current_thread()}


def test_what_rests_on_a_false_fact_of_an_earlier_call_falls_with_it(enlist):
    problem = Problem()
    xs = problem.array("x", 4)
    problem.maximize(xs.sum() - 4)
    settings = {"work_limit": 10**6, "start": ~xs}
    with Session(problem, **settings) as session:
        session.solve(workers=enlist("plausible_lie"))
        with pytest.warns(RuntimeWarning, match="session stated a fact"):
            result = session.solve(workers=enlist("believer", "late_optimum"), start=~xs)
        assert (result.status, result.cost, result.lower_bound) == ("SATISFIABLE", 1, 0)
        assert session.solve(workers=["believer"], start=~xs).lower_bound == 0


def test_a_handler_that_raises_keyboard_interrupt_in_the_first_look(monkeypatch, usual_ctrl_c):
    problem, _ = hitting_sets(200)
    take = Acceptor.take_model

    def interrupted(*arguments):
        take(*arguments)
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(Acceptor, "take_model", interrupted)
    with Session(problem) as session:
        assert (first := session.solve()).interrupted and first.status == "SATISFIABLE"
        assert session.solve().cost == solve(problem).cost


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_during_a_call_can_close_the_session(stubborn):
    codes = []

    def fork(_):
        if not (child := os.fork()):
            signal.alarm(20)
            session.close()
            os._exit(0)
        codes.append(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        return True

    with Session(stubborn[1], workers=["satlike"]) as session:
        assert session.solve(callback=fork) and codes == [0]
