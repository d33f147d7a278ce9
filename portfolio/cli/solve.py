"""`maxfolio solve`: from the arguments to a run."""

import argparse
from pathlib import Path

from maxfolio.portfolio.answer.destinations import (
    must_be_writable,
    must_not_overwrite,
    must_take_a_certificate,
)
from maxfolio.portfolio.api.sources import loader
from maxfolio.portfolio.cli import console
from maxfolio.portfolio.cli.arguments import (
    option_list,
    parsed,
    preset_list,
    request_of,
    solve_parser,
)
from maxfolio.portfolio.cli.console import Stop
from maxfolio.portfolio.cli.printer import Printer
from maxfolio.portfolio.cli.several import solve_several
from maxfolio.portfolio.clock import Clock
from maxfolio.portfolio.plan.limits import Limits
from maxfolio.portfolio.plan.request import Request
from maxfolio.portfolio.run.run import Run
from maxfolio.shared.errors import Unsupported


def solve(arguments: list[str], stop: Stop) -> int:
    clock, parser = Clock(console.age()), solve_parser()
    given = parsed(parser, arguments)
    if given.list_presets or given.list_options:
        console.say(preset_list() if given.list_presets else option_list())
        return 0
    try:
        if given.file is None:
            raise ValueError("name a FILE to solve, or see --help")
        request, has_start = request_of(given), given.start is not None
        limits = Limits(
            request.time_limit, given.target, given.gap, given.memory_limit, has_start, clock
        )
        if given.count is not None and (given.count < 1 or given.trace):
            raise ValueError("--count must be positive, and a trace holds just one run")
        if given.certificate and (given.count or 1) > 1:
            raise ValueError("a certificate is for one answer, so it does not go with --count")
    except ValueError as error:
        parser.error(str(error))
    _check_destinations(given)
    try:
        return _answer(given, request, limits, stop)
    except Unsupported:
        if not given.json:
            console.say("s UNSUPPORTED")
        raise


def _answer(given: argparse.Namespace, request: Request, limits: Limits, stop: Stop) -> int:
    load = loader(Path(given.file) if given.file != "-" else "-", given.start, strict=given.strict)
    printer = Printer(given, lambda: stop.is_asked or limits.seconds_left < 0)
    with printer:
        if given.count is not None and given.count > 1:
            solve_several(printer, given.count, load, request, limits, stop)
        else:
            run = Run(load, request, limits)
            stop.then(run.interrupt)
            with run.job_control():
                printer.conclude(printer.follow(run, limits))
            run.abandon()
    return printer.exit_code


def _check_destinations(given: argparse.Namespace) -> None:
    """Refuse now what would fail hours later, or overwrite the input."""
    instance, start = (console.INPUT if path == "-" else path for path in (given.file, given.start))
    if given.output:  # It may be the start's own file, which is read first.
        must_not_overwrite(given.output, {"the instance": instance})
    others = {"the instance": instance, "the start": start, "the output file": given.output}
    if given.trace:
        must_not_overwrite(given.trace, others)
    if given.certificate:
        others |= {"the trace": given.trace, "the standard output": console.OUTPUT}
        must_take_a_certificate(given.certificate, others)
    for path in filter(None, (given.output, given.trace)):
        must_be_writable(path)
