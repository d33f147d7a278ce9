"""`maxfolio bench`, `compare` and `report`."""

import argparse
import math
import shlex
import signal
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.destinations import must_not_overwrite
from maxfolio.portfolio.cli import console
from maxfolio.portfolio.cli.arguments import named_words, parsed, request_of, solve_parser
from maxfolio.portfolio.cli.console import Stop
from maxfolio.portfolio.lab import experiment, pace, store, tables
from maxfolio.portfolio.lab.campaign import Progress, conduct, extended
from maxfolio.portfolio.lab.executors import Cluster, Executor, Local
from maxfolio.portfolio.lab.instances import describe, find_instances
from maxfolio.portfolio.lab.known import read_best_known
from maxfolio.portfolio.lab.records import Contender, Trial
from maxfolio.portfolio.lab.scores import Scores
from maxfolio.portfolio.plan.request import MOST_CORES
from maxfolio.shared.errors import InputError, located

_INTERRUPTED = 128 + signal.SIGINT
_MOST_SEEDS = 10_000


def bench(arguments: list[str], stop: Stop) -> int:
    parser = _parser(
        "bench",
        "Run configurations and other solvers on instances. Writes DIR/report.html.",
    )
    add = parser.add_argument_group("who runs (by default our own default)").add_argument
    each = "may be repeated"
    add("--config", metavar="NAME=OPTIONS", type=named_words, action="append", help=f"ours; {each}")
    add("--preset", metavar="A,B", action="append", help="published solvers, by name")
    add(
        "--peer",
        metavar="NAME=COMMAND",
        type=named_words,
        action="append",
        help=f"as in x='solver {{}} {{seconds}}'; {each}",
    )
    add(
        "--peer-cores",
        metavar="NAME=N",
        type=named_words,
        action="append",
        help="if it takes more than 1",
    )
    given = parsed(parser, arguments)

    def contenders(cores: int) -> list[Contender]:
        presets = [name for names in given.preset or () for name in names.split(",")]
        ours = [*(given.config or ()), *((name, ["--preset", name]) for name in presets)]
        widths = {name: int("".join(words)) for name, words in given.peer_cores or ()}
        found = [
            _ours(name, words, given, cores)
            for name, words in ours or [("maxfolio", [])] * (not given.peer)
        ]
        for name, words in given.peer or ():
            if not any("{}" in word for word in words):
                raise ValueError(f"the command of {name} needs {{}} where the file goes")
            found.append(Contender(name, words, widths.pop(name, 1), is_peer=True))
        if widths:
            raise ValueError(f"--peer-cores names {min(widths)}, which is no peer")
        return found

    if code := _run(parser, given, arguments, contenders, stop):
        return code
    if find_spec("matplotlib") is None:
        console.complain("note", "with Maxfolio's [report] extra this would write a page too")
        return 0
    return report([str(given.out.absolute())], stop)


def compare(arguments: list[str], stop: Stop) -> int:
    parser = _parser(
        "compare",
        "The cooperation experiment: the same workers with each level of sharing, with each shared "
        "thing left out, on the sequential schedule, and each alone. Writes DIR/report.html.",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", metavar="A,B", help="by default our line-up, just as it runs by default")
    four = experiment.THE_FOUR
    add("--four", dest="workers", action="store_const", const=four, help=f"just {four}")
    add = parser.add_argument
    add(
        "--config",
        metavar="NAME=OPTIONS",
        type=named_words,
        action="append",
        help="run this as well",
    )
    add("--only", metavar="A,B", help="run just these, such as none,bounds,models,all")
    add("--by-cores", metavar="N,M", type=_counts, help="instead, none and all on so many cores")
    given = parsed(parser, arguments)
    _must_have("matplotlib", "report")

    def contenders(cores: int) -> list[Contender]:
        if given.by_cores:
            plans = experiment.on_cores(given.workers, given.time_limit, given.by_cores)
        else:
            plans = experiment.configurations(given.workers, given.time_limit)
        if unknown := set(chosen := given.only.split(",") if given.only else plans) - set(plans):
            raise ValueError(f"--only takes {', '.join(plans)}, not {min(unknown)}")
        ours = [*((name, plans[name]) for name in chosen), *(given.config or ())]
        return [_ours(name, words, given, cores) for name, words in ours]

    return _run(parser, given, arguments, contenders, stop) or report(
        [str(given.out.absolute())], stop
    )


def report(arguments: list[str], stop: Stop) -> int:
    parser = argparse.ArgumentParser(
        "maxfolio report", description="Draw a campaign or a trace as one page."
    )
    parser.add_argument("source", metavar="DIR_OR_TRACE", type=Path)
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="default: DIR/report.html, TRACE.html"
    )
    given = parser.parse_args(arguments)
    _must_have("matplotlib", "report")
    stop.release()
    from maxfolio.portfolio.lab.report import campaign_of_trace, write_report

    source, is_folder = given.source, given.source.is_dir()
    if (
        not (campaign := store.load(source) if is_folder else campaign_of_trace(source))
        or not campaign.outcomes
    ):
        raise InputError(located(str(source), None, "there is no finished run here"))
    page = given.out or (source / "report.html" if is_folder else Path(f"{source}.html"))
    for file in store.files(source) if is_folder else [source]:
        must_not_overwrite(page, {"a part of the campaign" if is_folder else "the trace": file})
    write_report(Scores(campaign), page)
    console.say(located(str(page), None, "written"))
    return 0


def _parser(name: str, description: str) -> argparse.ArgumentParser:
    epilog = "The same command resumes an interrupted campaign, or adds to a finished one."
    parser = argparse.ArgumentParser(
        f"maxfolio {name}", None, description, epilog, allow_abbrev=False
    )
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="+", type=Path, help="instances, or folders of them")
    add("--time-limit", metavar="S", type=float, required=True, help="seconds for each run")
    add("--out", metavar="DIR", type=Path, required=True, help="where the results go")
    add("--seeds", metavar="N", type=int, default=1, help="run with the seeds 0 to N-1")
    add("--cores", metavar="N", type=int, help="in use at once, and for each parallel run")
    add("--simulate", action="store_true", help="our runs may take more cores than there are")
    add(
        "--options",
        metavar="TEXT",
        type=shlex.split,
        default=[],
        help="for all our runs, as in --options='--set torc=off'",
    )
    add("--best-known", metavar="CSV", type=Path, help="with the columns file and best_known")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return parser


def _run(
    parser: argparse.ArgumentParser,
    given: argparse.Namespace,
    arguments: list[str],
    contenders_for: Callable[[int], list[Contender]],
    stop: Stop,
) -> int:
    if (
        not 0 < given.time_limit < math.inf
        or not 0 < given.seeds <= _MOST_SEEDS
        or not 0 < (1 if given.cores is None else given.cores) <= MOST_CORES
    ):
        parser.error(
            f"the time limit, seeds (to {_MOST_SEEDS}) and cores (to {MOST_CORES}) must be positive"
        )
    files = find_instances(given.paths)
    inputs = {f"the instance {name}": file for name, file in files.items()}
    for result in *store.files(given.out, with_runs=False), given.out / "report.html":
        must_not_overwrite(result, inputs | {"the table of best known costs": given.best_known})
    warn = partial(console.complain, "warning")
    known = read_best_known(given.best_known, warn) if given.best_known else {}
    with closing(_executor(given, stop)) as executor:
        try:
            contenders = _checked(contenders_for(given.cores or executor.widest), executor.widest)
        except ValueError as error:
            parser.error(str(error))
        trials = [
            Trial(contender, name, seed, given.time_limit)
            for seed in range(given.seeds)
            for cores in sorted({contender.cores for contender in contenders})  # so no core idles
            for name in files
            for contender in contenders
            if contender.cores == cores
        ]
        with store.locked(given.out):
            instances = {
                name: describe(file, known, name != file.name) for name, file in files.items()
            }
            if given.best_known and not any("best_known" in own for own in instances.values()):
                cause = "it has a cost for none of the instances"
                warn(located(str(given.best_known), None, cause))
            campaign = extended(
                given.out, given.time_limit, contenders, instances, arguments, _named(given)
            )
            try:
                for progress in conduct(
                    given.out, campaign, trials, files, executor, lambda: stop.is_asked
                ):
                    console.say(_progress_line(progress), console.ERRORS)
            finally:  # also if the cluster is lost
                store.save_tables(given.out, scores := Scores(store.load(given.out) or campaign))
    for name, doubt in scores.doubts().items():
        warn(located(name, None, doubt))
    if starvation := tables.starvation(scores):
        warn(starvation)
    console.say(tables.as_text(tables.summary(scores)))
    if "only" in given:  # which only `compare` has
        console.say("\n" + tables.as_text(pace.table(scores)))
    if any(contender.is_simulated for contender in contenders):
        console.complain("note", "runs on more cores than the machine has are simulated")
    if stop.is_asked:
        console.complain("interrupted", "the same command goes on from here")
    return _INTERRUPTED if stop.is_asked else 0


def _named(given: argparse.Namespace) -> list[str]:
    """The configurations of `--config`, and those of `--only`, which `bench` does not have."""
    only = getattr(given, "only", None)
    return [name for name, _ in given.config or ()] + (only.split(",") if only else [])


def _executor(given: argparse.Namespace, stop: Stop) -> Executor:
    if given.scheduler is None:
        cores = given.cores or machine.cores()
        return Local(min(cores, machine.cores()) if given.simulate else cores)
    _must_have("distributed", "cluster")
    return Cluster(given.scheduler, lambda: stop.is_asked)


def _ours(name: str, words: list[str], given: argparse.Namespace, cores: int) -> Contender:
    words = [*given.options, *words]
    options = solve_parser().parse_intermixed_args(["instance", *words])
    if (
        options.seconds
        or options.time_limit
        or options.seed
        or options.trace
        or options.json
        or options.count
    ):
        raise ValueError(f"{name}: the campaign itself sets the time limit, seed, trace and output")
    options.cores = options.cores or cores
    cores = request_of(options).team_size
    if given.simulate and cores > machine.cores() and not options.simulate:
        words.append("--simulate")
    if "--simulate" in words and (given.scheduler or options.work_limit):
        raise ValueError(f"{name}: there is no simulation on a cluster or under a work limit")
    return Contender(name, words, cores)


def _checked(contenders: Sequence[Contender], widest: int) -> Sequence[Contender]:
    for at, contender in enumerate(contenders):
        if contender.name in (other.name for other in contenders[:at]):
            raise ValueError(f"two contenders are named {contender.name}")
        if not 0 < contender.cores <= widest and not contender.is_simulated:
            advice = "" if contender.is_peer else "; --simulate does without them"
            raise ValueError(
                f"{contender.name} takes {contender.cores} cores, of {widest} to be had{advice}"
            )
    return contenders


def _counts(text: str) -> list[int]:
    words = [word.strip() for word in text.split(",")]
    if not all(word.isdecimal() and 0 < int(word) <= MOST_CORES for word in words):
        raise argparse.ArgumentTypeError(f"{text!r} is not like 2,4,8, up to {MOST_CORES}")
    return sorted(set(map(int, words)))


def _progress_line(progress: Progress) -> str:
    run, (minutes, seconds) = progress.outcome, divmod(round(progress.seconds_left), 60)
    news = run.fault or " ".join(filter(None, [run.status, run.cost]))
    head = f"[{progress.finished}/{progress.total}, {minutes}:{seconds:02} left]"
    return located(f"{head} {run.config} on {run.instance}, seed {run.seed}", None, news)


def _must_have(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"this needs {module}: install Maxfolio with its [{extra}] extra")
