"""`maxfolio solve --count K`: the first answer is printed as ever, and the others after it."""

import argparse
from dataclasses import replace

from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.api.enumeration import answers
from maxfolio.portfolio.api.loading import Loaded, Loader
from maxfolio.portfolio.api.run import Run
from maxfolio.portfolio.cli.console import Stop
from maxfolio.portfolio.cli.printer import Printer
from maxfolio.portfolio.clock import Clock
from maxfolio.portfolio.plan.limits import Limits
from maxfolio.portfolio.plan.request import Request


class _Stopped(Exception):
    pass


def solve_several(
    given: argparse.Namespace, load: Loader, request: Request, limits: Limits, stop: Stop
) -> int:
    printer, results = Printer(given), list[Result]()

    def is_due() -> bool:
        return stop.is_asked or limits.seconds_left < 0

    def checkpoint() -> None:
        if stop.is_asked or (is_due() and not limits.awaits_start):
            raise _Stopped

    def solve_next(rest: Loaded, seconds: float | None) -> Result:
        own = replace(limits, seconds=seconds, clock=Clock())
        stop.then((run := Run(rest, request, own)).interrupt)
        with run.job_control():
            results[:] = [printer.follow(run, own, is_further=first is not None)]
        run.abandon()
        return results[0]

    try:
        loaded = load(limits.memory or machine.free_memory(), checkpoint)
    except _Stopped:
        return printer.conclude(Result(Status.UNKNOWN, None, None), is_due)
    seconds = None if limits.seconds is None else limits.seconds_left
    first: Result | None = None
    for number, result in enumerate(answers(loaded, solve_next, seconds, given.count), 1):
        if first is None:
            first, code = result, printer.conclude(result, is_due)
        else:
            remark = ", the cheapest of the rest" if result.status is Status.OPTIMUM else ""
            if not printer.print_further(_on_the_whole(result, first), number, remark):
                break
    return printer.conclude(results[0], is_due) if first is None else code


def _on_the_whole(result: Result, first: Result) -> Result:
    """Whoever reads an `s` line takes it to speak of the file, and not of the models left."""
    is_optimal = (
        result.cost == first.lower_bound and result._instance and result._instance.has_objective
    )
    status = Status.OPTIMUM if is_optimal else Status.SATISFIABLE
    return replace(result, status=status, lower_bound=first.lower_bound)
