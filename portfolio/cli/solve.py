"""`maxfolio solve`: one run, with its events turned into output."""

import argparse
import errno
import os
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

from maxfolio.portfolio.answer.events import Event
from maxfolio.portfolio.answer.explanation import Conflict, find_conflict
from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.answer.trace import Trace
from maxfolio.portfolio.cli import console, protocol
from maxfolio.portfolio.cli.arguments import option_list, preset_list, request_of, solve_parser
from maxfolio.portfolio.cli.console import ERRORS, OUTPUT, Stop, complain
from maxfolio.portfolio.planning.limits import Limits
from maxfolio.portfolio.planning.planner import make_plan
from maxfolio.portfolio.run.run import Run
from maxfolio.portfolio.sources import loader
from maxfolio.shared.errors import InputError, located
from maxfolio.shared.instance import cost_text
from maxfolio.shared.writing import replace_file

_OUTPUT_FAILED = 1
_ONE_WRITE = 1 << 24  # bytes; a longer answer is not worth copying


def solve(arguments: list[str], stop: Stop) -> int:
    began, parser = console.process_start(), solve_parser()
    given = parser.parse_intermixed_args(arguments)
    if given.list_presets or given.list_options:
        console.say(preset_list() if given.list_presets else option_list())
        return 0
    try:
        if given.file is None:
            raise ValueError("name a FILE to solve, or see --help")
        request, has_start = request_of(given), given.start is not None
        limits = Limits(
            request.time_limit, given.target, given.gap, given.memory_limit, has_start, began
        )
        plan = make_plan(request)
    except ValueError as error:
        parser.error(str(error))
    _check_destinations(given)
    run = Run(loader(given.file, given.start, strict=given.strict), plan, limits)
    stop.then(run.interrupt)
    printer = Printer(given, run)
    with run.job_control():
        result = printer.follow(limits)
        conflict = None
        if given.explain and result.status is Status.UNSATISFIABLE:
            assert result._instance and result._origin
            conflict = find_conflict(
                result._instance,
                result._origin,
                lambda: stop.is_asked or time.monotonic() > limits.deadline,
                is_proven=True,
            )
        code = printer.conclude(result, conflict)
    run.abandon()
    return code


class Printer:
    """A model is in the output file before its `o` line is printed."""

    def __init__(self, given: argparse.Namespace, run: Run) -> None:
        self._given, self._run = given, run
        self._say: Callable[[str], None] = lambda line: self._print(f"{line}\n".encode())
        self._complain = complain
        self._is_broken = self._is_unsaved = False

    def follow(self, limits: Limits) -> Result:
        """Print the run's progress until it ends."""
        with ExitStack() as stack:
            trace = Trace(self._given.trace, lambda text: self._complain("warning", text))
            stack.callback(trace.close)
            listeners = [trace.write, self._report]
            self._run.start()
            if os.isatty(ERRORS) and os.isatty(OUTPUT):
                from maxfolio.portfolio.cli.display import Display

                display = stack.enter_context(Display(limits))
                self._say, self._complain = display.say, display.complain
                listeners.append(display.show)
            for event in self._run.events():
                for listener in listeners:
                    listener(event)
                if event.kind == "end" and event.result:
                    return event.result
        try:
            return self._run.result()
        except Exception as error:  # a model that was announced must still be printed
            if (latest := self._run.latest) is None:
                raise
            cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            complain("warning", f"the run has ended early: {cause}")
            return latest

    def conclude(self, result: Result, conflict: Conflict | None) -> int:
        given, self._complain = self._given, complain
        self._save(result)
        if given.json:
            pieces: Iterable[bytes] = protocol.as_json(result, given.broken, conflict)
        else:
            lines = [protocol.conflict_comments(conflict)] if conflict else []
            lines += [protocol.clause_comments("broken", result.broken)] if given.broken else []
            lines.append(protocol.status_line(result))
            is_saved = given.output and result.cost is not None and not self._is_unsaved
            if is_saved and os.isatty(OUTPUT):
                lines.append(f"c {located(str(given.output), None, 'holds the model')}\n".encode())
            else:
                lines += protocol.model_line(result)
            pieces = [b"".join(lines)] if sum(map(len, lines)) < _ONE_WRITE else lines
        for piece in pieces:
            self._print(piece)
        is_lost = self._is_unsaved if given.output else self._is_broken
        return _OUTPUT_FAILED if is_lost else protocol.EXIT_CODES[result.status]

    def _report(self, event: Event) -> None:
        line = None
        if event.kind in ("warning", "fault"):
            self._complain("warning", str(event.facts["message"]))
        elif event.kind == "read" and event.facts["plain_cnf"]:
            line = "c plain CNF: every clause is soft, with weight 1"
        elif event.kind == "bound":
            line = f"c LB {cost_text(event.facts['bound'])}"  # type: ignore[arg-type]
        elif event.kind == "model" and (result := event.result):
            if self._given.output and self._run.latest and self._run.latest.cost != result.cost:
                return  # saving it would only delay a better one
            self._save(result)
            line = protocol.cost_line(result).decode().strip()
        if line and not self._given.json:
            self._say(line)

    def _save(self, result: Result) -> None:
        if (path := self._given.output) and result.cost is not None:
            lines = protocol.cost_line(result), protocol.status_line(result)
            try:
                replace_file(path, [*lines, *protocol.model_line(result)])
                self._is_unsaved = False
            except OSError as error:
                if not self._is_unsaved:
                    cause = f"cannot save the solution: {error.strerror}"
                    self._complain("warning", located(str(path), None, cause))
                self._is_unsaved = True

    def _print(self, data: bytes) -> None:
        """Once nobody can read the answer, the run goes on only for the sake of an output file."""
        try:
            if not self._is_broken:
                console.write(OUTPUT, data)
        except OSError as error:
            self._is_broken = True
            if error.errno != errno.EPIPE:
                complain("error", f"standard output: {error.strerror}")
            if not self._given.output:
                self._run.interrupt()


def _check_destinations(given: argparse.Namespace) -> None:
    """Refuse now what would fail hours later, or overwrite the input."""
    taken = {os.path.realpath(given.file): "the instance"}
    for path, kind in (given.output, "the output file"), (given.trace, "the trace"):
        if path is not None:
            real, cause = Path(os.path.realpath(path)), None
            if str(real) in taken:
                cause = f"this is {taken[str(real)]}, and would be overwritten"
            elif real.is_dir():
                cause = "is a directory"
            elif (real.is_file() or not os.path.exists(path)) and not os.access(
                real.parent, os.W_OK
            ):
                cause = "its folder is missing or cannot be written to"
            if cause:
                raise InputError(located(str(path), None, cause))
            taken[str(real)] = kind
        taken |= {os.path.realpath(given.start): "the start"} if given.start else {}
