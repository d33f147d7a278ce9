"""Turns the events and the result of a run into output."""

import argparse
import errno
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from functools import partial

from maxfolio.portfolio.answer.acceptor import status_of
from maxfolio.portfolio.answer.events import Event
from maxfolio.portfolio.answer.explanation import find_conflict
from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.answer.trace import Trace
from maxfolio.portfolio.api.prover import Team
from maxfolio.portfolio.cli import console, protocol
from maxfolio.portfolio.cli.console import ERRORS, OUTPUT, complain
from maxfolio.portfolio.cli.outlet import Outlet
from maxfolio.portfolio.cli.saved import SavedSolution
from maxfolio.portfolio.plan.limits import Limits
from maxfolio.portfolio.run.run import Run
from maxfolio.shared.costs import cost_text
from maxfolio.shared.errors import InternalError, located

_OUTPUT_FAILED = 1
_ONE_WRITE = 1 << 24  # bytes; a longer answer is not worth copying


class Printer:
    """A model is in the output file before its `o` line is printed."""

    def __init__(self, given: argparse.Namespace, is_due: Callable[[], bool]) -> None:
        """`is_due` says whether the time is up, or a signal has asked for the end."""
        self._given, self._is_due = given, is_due
        self._is_broken = self._is_incomplete = False
        self._status = status_of(has_model=False)
        self._on_broken: Callable[[], None] = lambda: None
        self._say: Callable[[str], None] = self._say_now
        self._complain: Callable[[str, str], None] = complain
        self._saved = SavedSolution(given.output, self._warn)
        self._trace = Trace(given.trace, self._warn)

    @property
    def exit_code(self) -> int:
        """It is final once the `with` block has ended."""
        is_lost = self._saved.is_lost if self._given.output else self._is_broken
        if is_lost or self._is_incomplete:
            return _OUTPUT_FAILED
        return protocol.EXIT_CODES[self._status]

    def follow(self, run: Run, limits: Limits, is_further: bool = False) -> Result:
        """Print the run's progress until it ends. That of a run for a further answer is not."""
        self._on_broken = run.interrupt
        with ExitStack() as stack:
            stack.callback(setattr, self, "_complain", complain)
            show = self._set_up_streams(stack, limits)
            run.start()
            for event in run.events():
                self._trace.write(event)
                self._report(event, run, is_further)
                show(event)
                if event.kind == "end" and event.result is not None:
                    return event.result
        try:
            return _salvaged(run)
        except InternalError:
            if not is_further:
                self._saved.withdraw()
            raise

    def conclude(self, result: Result) -> None:
        """Print the answer."""
        given, conflict, lines, self._status = self._given, None, [], result.status
        if given.explain and result.status is Status.UNSATISFIABLE:
            instance, origin = result._instance, result._origin
            assert instance and origin
            with closing(Team(self._is_due, given.cores, given.memory_limit)) as team:
                conflict = find_conflict(
                    instance, origin, self._is_due, team.decide, is_proven=True
                )
            lines.append(protocol.conflict_comments(conflict, instance))
        self._saved.save(result)
        # Either may lead to the same pipe as the answer, and must not end up in the middle of it.
        self._saved.catch_up()
        self._trace.catch_up()
        if given.json:
            pieces: Iterable[bytes] = protocol.as_json(result, given.broken, conflict)
        else:
            lines += [protocol.broken_comments(result)] if given.broken else []
            lines += [protocol.certificate_comment(result), protocol.status_line(result)]
            if self._saved.is_in_a_file and os.isatty(OUTPUT):
                lines.append(f"c {located(str(given.output), None, 'holds the model')}\n".encode())
            else:
                lines += protocol.model_line(result)
            pieces = [b"".join(lines)] if sum(map(len, lines)) < _ONE_WRITE else lines
        for piece in pieces:
            self._print(piece)

    def print_further(self, result: Result, number: int, remark: str) -> bool:
        """Returns whether anybody still reads."""
        if self._given.json:
            pieces = list(protocol.as_json(result, self._given.broken, None))
        else:
            pieces = [f"c answer {number}{remark}\n".encode(), protocol.cost_line(result)]
            if self._given.broken:
                pieces.append(protocol.broken_comments(result))
            pieces += [protocol.status_line(result), *protocol.model_line(result)]
        for piece in pieces:
            self._print(piece)
        self._is_incomplete = self._is_broken  # The output file holds only the first answer.
        return not self._is_broken

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """The message of an error does not wait for a pipe's reader to come."""
        self._saved.finish(lambda: error is not None or self._is_due())
        self._trace.finish(lambda: error is not None or self._is_due())

    def _warn(self, message: str) -> None:
        self._complain("warning", message)

    def _set_up_streams(self, stack: ExitStack, limits: Limits) -> Callable[[Event], None]:
        """Returns what shows an event on the live display, if there is one."""
        if os.isatty(ERRORS) and os.isatty(OUTPUT):
            from maxfolio.portfolio.display.progress import Progress
            from maxfolio.portfolio.display.terminal import TerminalDisplay

            display, progress = TerminalDisplay(), Progress(limits)
            stack.enter_context(display.following(progress))
            self._say, self._complain = display.say, display.complain
            return progress.take
        if self._given.output or self._given.trace:  # they must keep up if nobody reads
            outlet = stack.enter_context(closing(Outlet()))
            self._say = lambda line: outlet.later(partial(self._say_now, line))
            self._complain = lambda kind, message: outlet.later(partial(complain, kind, message))
        return lambda event: None

    def _say_now(self, line: str) -> None:
        self._print(f"{line}\n".encode())

    def _report(self, event: Event, run: Run, is_further: bool) -> None:
        line = None
        if event.kind in ("warning", "fault"):
            self._warn(str(event.facts["message"]))
        elif is_further:
            return
        elif event.kind == "read" and event.facts["plain_cnf"]:
            line = "c plain CNF: every clause is soft, with weight 1"
        elif event.kind == "bound":
            line = f"c LB {cost_text(event.facts['bound'])}"  # type: ignore[arg-type]
        elif event.kind == "model" and (result := event.result):
            if self._given.output and run.latest and run.latest.cost != result.cost:
                return  # saving it would only delay a better one
            self._saved.save(result)
            line = protocol.cost_line(result).decode().strip()
        elif event.kind == "end" and event.result is not None:
            self._saved.save(event.result)  # before the wait for the output
        if line and not self._given.json:
            self._say(line)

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
                self._on_broken()


def _salvaged(run: Run) -> Result:
    """A model that was announced is still the answer after an error, if it passes the audit."""
    try:
        return run.result()
    except Exception as error:
        if (latest := run.latest) is None:
            raise
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        complain("warning", f"the run has ended early: {cause}")
    latest._audit()
    return latest
