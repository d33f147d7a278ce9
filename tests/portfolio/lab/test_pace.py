"""The table of how soon runs get somewhere, on campaigns that are small enough to work out."""

from maxfolio.portfolio.lab import pace
from maxfolio.portfolio.lab.records import Campaign, Contender, Outcome
from maxfolio.portfolio.lab.scores import Scores


def run(config, instance, curve, status="SATISFIABLE", seconds=10, fault=""):
    cost = curve[-1][1] if curve else None
    return Outcome(config, instance, 0, status, cost, fault, seconds, curve=curve)


def table(*runs):
    contenders = {run.config: Contender(run.config, []) for run in runs}
    return [
        row[1:] for row in pace.table(Scores(Campaign(10, contenders, outcomes=list(runs))))[1:]
    ]


def test_equal_final_costs_differ_in_pace():
    slow = run("none", "a", [(2, "19"), (8, "9")])
    quick = run("all", "a", [(1, "19"), (2, "9")], "OPTIMUM", seconds=3)
    assert table(slow, quick) == [
        ["0.5000", "1 of 1", "8.00", "1.00", "20.00"],
        ["0.8500", "1 of 1", "2.00", "4.00", "3.00"],
    ]


def test_a_dearer_or_faulty_run_never_reaches_its_target():
    baseline = [run("none", name, [(5, "9")]) for name in "ab"]
    others = run("all", "a", [(0, "19")]), run("all", "b", [(0, "9")], "OPTIMUM", 1, "crashed")
    assert table(*baseline, *others)[1] == ["0.2500", "0 of 2", "never", "0.00", "20.00"]


def test_a_baseline_without_a_solution_sets_no_target():
    rows = table(run("none", "a", [], "UNKNOWN"), run("all", "a", [(5, "9")]))
    assert rows[1] == ["0.5000", "0 of 0", "", "", "20.00"]
