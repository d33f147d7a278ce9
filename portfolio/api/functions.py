"""The library's door."""

import math
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any, Unpack

from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.acceptor import status_of
from maxfolio.portfolio.answer.explanation import Conflict, find_conflict
from maxfolio.portfolio.answer.result import Result
from maxfolio.portfolio.api.call import Call, Settings, must_be_for_a_series, must_spare_the_input
from maxfolio.portfolio.api.enumeration import answers
from maxfolio.portfolio.api.prover import Team
from maxfolio.portfolio.api.session import Session
from maxfolio.portfolio.api.sources import Source, loader
from maxfolio.portfolio.api.watcher import watcher_for
from maxfolio.portfolio.modelling.constraints import ConstraintLike
from maxfolio.portfolio.plan.request import Request
from maxfolio.portfolio.run.learnt import Learnt
from maxfolio.portfolio.run.loading import Loaded
from maxfolio.portfolio.run.thread import RunThread
from maxfolio.shared.errors import InputWarning

__all__ = ["Conflict", "Session", "explain", "solutions", "solve", "solve_async"]

_FOR_READING: dict[str, Any] = {"start": None, "assume": (), "strict": False}
_FOR_EACH_RUN = "callback", "trace", "work_limit", "target", "gap", "memory_limit"


def solve(problem: Source, **settings: Unpack[Settings]) -> Result:
    """Find the cheapest solution of a problem.

    Without a limit, the search goes on until it has proved that its solution is the cheapest, or
    that there is none. Reaching a limit or pressing Ctrl-C is not an error: you get the best
    solution so far.

    Args:
        problem: The problem to solve. It may be a `Problem`, a PySAT formula, the path of a file,
            an open file, or a file's content as text or bytes. Maxfolio never changes it.
        **settings: You may pass any of the keyword arguments that are listed here. All of them
            are optional.

    Keyword Args:
        time_limit (float | None): The search stops after this many seconds on the clock. The time
            for reading the problem counts too.
        work_limit (int | None): The search stops after this many units of counted work, each of
            which takes about a microsecond. Unlike a time limit, a work limit gives the same
            solution every time for the same seed.
        target (int | float | Decimal | Fraction | None): The search stops once a solution costs
            this much or less. What you maximise counts as a negative cost, so pass -100 to stop
            at a gain of 100.
        gap (float | None): The search stops once (cost - lower bound) / |cost| is no more than
            this share, which lies between 0 and 1.
        start (Result | Iterable | Mapping | str | PathLike | None): The search begins from these
            values. Pass an earlier result, a list of literals, a mapping from variables to values,
            or the path of a solution file. A start may leave variables out, and may break rules.
            If it keeps all the rules, the result is never worse than the start.
        assume (Iterable): These literals or constraints must hold, for this call only.
        callback (Callable[[Result], object] | None): Maxfolio calls this function, in your own
            thread, with a `Result` for each better solution. If it returns True, the search
            stops. If it is slower than the search, Maxfolio skips solutions that have been beaten.
        verbose (bool): If this is True, Maxfolio shows its progress while it searches, and leaves
            one line that says how the search ended. A terminal gets a live display, a Jupyter
            notebook gets one that updates itself, and anything else gets plain lines on standard
            error. By default Maxfolio shows nothing.
        prove (bool): If this is True, Maxfolio gives most of the time to the methods that can
            prove a solution optimal. Proofs then come sooner, but where none comes, the solution
            may be dearer than by default.
        cores (int | None): At most this many workers search at the same time. By default there is
            one for each CPU.
        simulate (bool): If this is True, Maxfolio acts as if the machine had as many CPUs as
            `cores` says. It slows its clock to match, so all times are in simulated seconds.
        scheduler (str | None): This is the address of a Dask cluster, whose machines then run the
            workers.
        memory_limit (int | None): The whole run may use this many bytes. By default it may use
            the memory that is free when it begins.
        seed (int): All random choices follow from this number.
        workers (Sequence | None): These workers search in place of the default team. Each is a
            name, as for the command's `--workers`, or a function of your own that takes a
            `Context`.
        peers (Mapping): These other solvers join the team. Give a name and a command for each, as
            in `{"other": "solver {} {seconds}"}`.
        share (str | None): This says what the workers tell each other, and is one of "none",
            "bounds", "models" and "all", as for the command's `--share`.
        preset (str | None): Maxfolio runs its version of the published solver with this name.
            `maxfolio --list-presets` lists the names.
        sat_seconds (float | None): On the sequential schedule, each phase of SAT-based search
            lasts this many seconds, as for the command's `--sat-seconds`.
        local_seconds (float | None): On the sequential schedule, each phase of local search lasts
            this many seconds, as for the command's `--local-seconds`.
        options (Mapping[str, object]): These parameters tune the algorithms, as the command's
            `--set` does. `maxfolio --list-options` lists them.
        strict (bool): If this is True, a doubtful file raises `InputError` instead of giving an
            `InputWarning`.
        trace (str | PathLike | None): Maxfolio writes the events of the run to this file, one
            JSON object to a line.
        certificate (str | PathLike | None): If the status is `OPTIMUM` or `UNSATISFIABLE`, Maxfolio
            writes a proof of that to this file, which another program can check. The time for it
            counts towards the limit. The result's `certificate` says whether it was written.
        certificate_opb (bool): If this is True, Maxfolio also writes the problem as an OPB file
            beside the certificate. For anything but a WCNF or linear OPB file it always does.

    Returns:
        The best solution that was found, with its cost and a lower bound. The result's `status`
            says whether there is a solution, and whether it is proved to be the cheapest.

    Raises:
        InputError: A file or the start cannot be used. The message gives the cause.
        ValueError: An argument has a value that makes no sense, such as a negative time limit.
        TypeError: An argument is unknown, or has the wrong type.
        InternalError: The solution failed its last check against the problem as you wrote it.
            That is a fault in Maxfolio.
    """
    return Call(problem, settings).wait()


async def solve_async(problem: Source, **settings: Unpack[Settings]) -> Result:
    """Find the cheapest solution as `solve` does, while the event loop stays free for other tasks.

    If you cancel the task, Maxfolio ends its workers. The `best_result` attribute of the
    `CancelledError` then holds the best result so far, or None.

    Args:
        problem: The problem to solve, in any of the forms that `solve` takes.
        **settings: You may pass any of the keyword arguments of `solve`. A callback runs in the
            event loop's thread.

    Returns:
        The best solution that was found, as for `solve`.

    Raises:
        InputError: A file or the start cannot be used.
        ValueError: An argument has a value that makes no sense.
        TypeError: An argument is unknown, or has the wrong type.
        InternalError: The solution failed its last check, which is a fault in Maxfolio.
    """
    return await Call(problem, settings).wait_async()


def solutions(
    problem: Source,
    *,
    count: int | None = None,
    over: Iterable[Any] | None = None,
    distance: int = 1,
    **settings: Unpack[Settings],
) -> Iterator[Result]:
    """Find several different solutions of a problem, one after the other.

    Maxfolio takes the problem as it is at this call, and does not change it. The status and the
    lower bound of each result speak of the solutions that are still allowed. So, for as long as
    the status is `OPTIMUM`, the solutions come cheapest first.

    Args:
        problem: The problem to solve, in any of the forms that `solve` takes.
        count: You get at most this many solutions. By default they go on until none is left.
        over: The solutions must differ in these variables. By default these are all of your own
            variables.
        distance: Each solution must differ from every earlier one in at least this many of those
            variables. A distance above 1 works for true-or-false variables only.
        **settings: You may pass any of the keyword arguments of `solve`. The time limit is for all
            the solutions together, and does not count the time that your own loop takes. With
            `verbose=True` there is one last line for them all.

    Returns:
        An iterator that gives a `Result` for each solution. It searches for the next solution only
            when you ask for it.

    Raises:
        InputError: A file or the start cannot be used.
        ValueError: The count is negative, the distance is not positive or is asked of whole
            numbers, or another argument has a value that makes no sense.
        TypeError: An argument is unknown, or has the wrong type.
        InternalError: A solution failed its last check, which is a fault in Maxfolio.

    Warns:
        RuntimeWarning: A limit has ended the search, and there may be more solutions.
    """
    must_be_for_a_series(settings)
    must_spare_the_input(problem, settings)
    given: dict[str, Any] = dict(settings)
    seconds = Request(given.pop("time_limit", None)).time_limit
    watcher = watcher_for(given.pop("verbose", False))
    reading = (given.pop(name, usual) for name, usual in _FOR_READING.items())
    memory = given.get("memory_limit") or machine.free_memory()
    loaded, thread, learnt = loader(problem, *reading)(memory, lambda: None), RunThread(), Learnt()

    def solve_next(rest: Loaded, share: float | None) -> Result:
        own: Any = given | {"time_limit": share}
        return Call(rest, own, thread, learnt, watcher).wait()

    def closing_thread(results: Iterator[Result]) -> Iterator[Result]:
        with closing(thread):
            yield from watcher.series(results)

    def warn(message: str) -> None:
        warnings.warn(message, RuntimeWarning, stacklevel=5)

    is_unwatched = not any(given.get(name) is not None for name in _FOR_EACH_RUN)
    results = answers(loaded, solve_next, seconds, count, over, distance, is_unwatched, warn)
    return closing_thread(results)


def explain(
    problem: Source,
    *,
    time_limit: float | None = 10,
    assume: Iterable[ConstraintLike] = (),
    among: Iterable[Any] | None = None,
    cores: int | None = None,
) -> Conflict:
    """Find out why a problem has no solution, by naming a few rules that cannot all hold.

    Args:
        problem: The problem to examine, in any of the forms that `solve` takes.
        time_limit: After this many seconds you get the smallest conflict that has been found so
            far. None means that there is no limit.
        assume: These literals or constraints must hold too, and may be named in the conflict.
        among: If you list some rules here, only those and the assumptions can be named. The
            other rules still apply.
        cores: If the conflict is hard enough to need workers, at most this many search at once.

    Returns:
        A `Conflict`. Its status is `UNSATISFIABLE` if its `rules` conflict, `SATISFIABLE` if the
            problem has a solution, and `UNKNOWN` if the time ran out before either was proved.

    Raises:
        InputError: A file cannot be used.
        ValueError: An argument has a value that makes no sense, such as a negative time limit.
        TypeError: An argument has the wrong type.
    """
    Request(time_limit, cores)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)

    def is_due() -> bool:
        return time.monotonic() > deadline

    def checkpoint() -> None:
        if is_due():
            raise TimeoutError

    try:
        loaded = loader(problem, assume=assume)(machine.free_memory(), checkpoint)
    except TimeoutError:
        return Conflict(status_of(has_model=False), [])
    for message in loaded.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    with closing(Team(is_due, cores)) as team:
        return find_conflict(loaded.instance, loaded.origin, is_due, team.decide, among=among)
