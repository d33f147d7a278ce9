"""The options of `maxfolio solve`."""

import argparse
import os
import re
import shlex
import sys
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path

from maxfolio import __version__
from maxfolio.portfolio.plan.guests import is_guest
from maxfolio.portfolio.plan.plan import SHARES
from maxfolio.portfolio.plan.presets import PRESETS
from maxfolio.portfolio.plan.request import Request
from maxfolio.shared.options import Options, describe
from maxfolio.workers.runtime.catalogue import STRATEGIES

_USAGE = """maxfolio FILE [SECONDS] [options]
       maxfolio check|bench|compare|report ...   (each has its own --help)"""

_EPILOG = """output, as in the MaxSAT Evaluation:
  o COST    a better solution was found      s STATUS  the outcome, printed once at the end
  c LB N    no solution costs less than N    v 0110    the best solution, a bit for each variable

exit codes:
  30 OPTIMUM FOUND   20 UNSATISFIABLE   10 SATISFIABLE   0 UNKNOWN   1 bad input   2 bad usage

examples:
  maxfolio problem.wcnf.xz 60
  maxfolio problem.wcnf 600 --output best.txt      (Ctrl-C keeps the best solution)
  maxfolio problem.wcnf 600 --start best.txt --gap 0.01 --broken"""


def solve_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "maxfolio",
        _USAGE,
        "Find the cheapest solution of a weighted partial MaxSAT problem in the time given.",
        _EPILOG,
        formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, 2, 26),
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="WCNF, CNF, OPB, WBO, MPS or LP, maybe compressed; - for stdin",
    )
    add("seconds", nargs="?", metavar="SECONDS", type=float, help="the same as --time-limit")
    add("--version", action="version", version=f"maxfolio {__version__}")

    add = parser.add_argument_group("when to stop (by default at a proof or a signal)").add_argument
    add("--time-limit", metavar="S", type=float, help="after S seconds, which include reading")
    add("--target", metavar="COST", type=_cost, help="once a solution costs this much or less")
    add("--gap", metavar="SHARE", type=float, help="once this close to the lower bound, as in 0.01")
    add("--work-limit", metavar="N", type=int, help="after N units of work, for repeatable runs")

    add = parser.add_argument_group("input and output").add_argument
    add("--start", metavar="FILE", help="begin from a solution, which may be partial")
    add("--output", metavar="FILE", type=Path, help="keep the best solution so far in this file")
    add("--json", action="store_true", help="print only the result, as one JSON object")
    add("--count", metavar="K", type=int, help="print up to K solutions, cheapest first")
    add("--broken", action="store_true", help="list the broken soft clauses by line")
    add("--explain", action="store_true", help="list conflicting hard clauses by line")
    add("--trace", metavar="FILE", help="write the run's events as JSON Lines")
    add("--certificate", metavar="FILE", help="write a proof of OPTIMUM or UNSATISFIABLE")
    add("--certificate-opb", action="store_true", help="also write the problem as OPB beside it")
    add("--strict", action="store_true", help="treat warnings about the input as errors")

    add = parser.add_argument_group("the search").add_argument
    add("--prove", action="store_true", help="give most of the time to proving the optimum")
    add("--cores", metavar="N", type=int, help="default: all; 1 runs the sequential schedule")
    add("--simulate", action="store_true", help="slow the clock, as if there were --cores CPUs")
    add("--scheduler", metavar="ADDRESS", help="search on the cores of this Dask cluster")
    add("--memory-limit", metavar="SIZE", type=_size, help="as in 4G; default: what is free")
    add("--seed", metavar="N", type=int, default=0, help="the seed of all random choices")
    names = ", ".join([*STRATEGIES, "default (the usual team)", "MODULE:FUNCTION (your own)"])
    add("--workers", metavar="A,B", type=_names, help=f"run just these strategies: {names}")
    peer = "another solver for the team, as in x='solver {} {seconds}'; may be repeated"
    add("--peer", metavar="NAME=COMMAND", type=named_words, action="append", help=peer)
    add("--share", metavar="WHAT", help=f"what workers share: {', '.join(SHARES)} (the default)")
    add("--sat-seconds", metavar="S", type=float, help="length of a SAT phase on one core (60)")
    add("--local-seconds", metavar="S", type=float, help="length of a local-search phase (15)")
    add("--preset", metavar="NAME", help="run as a published solver; see --list-presets")
    setting = "set a parameter of the search; see --list-options"
    add("--set", metavar="KEY=VALUE", type=_setting, action="append", help=setting)
    add("--list-presets", action="store_true", help=argparse.SUPPRESS)
    add("--list-options", action="store_true", help=argparse.SUPPRESS)
    return parser


def parsed(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    """Options and names in any order, and only names after `--`.

    `parse_intermixed_args` loses the `--`, so what follows it must not look like an option.
    """
    end = arguments.index("--") if "--" in arguments else len(arguments)
    names = [f"./{name}" if name[:1] == "-" != name else name for name in arguments[end + 1 :]]
    return parser.parse_intermixed_args(arguments[:end] + names)


def request_of(given: argparse.Namespace) -> Request:
    if None not in (given.seconds, given.time_limit) and given.seconds != given.time_limit:
        raise ValueError("SECONDS and --time-limit disagree")
    if len(dict(given.peer or ())) < len(given.peer or ()):
        raise ValueError("two peers have the same name")
    if any(map(is_guest, given.workers or ())):
        sys.path.append(os.getcwd())  # as `python -m` would, but hiding no installed module
    return Request(
        given.seconds if given.time_limit is None else given.time_limit,
        given.cores,
        given.workers,
        given.share,
        given.preset,
        given.seed,
        dict(given.set or ()),
        given.sat_seconds,
        given.local_seconds,
        given.work_limit,
        given.simulate,
        dict(given.peer or ()),
        given.scheduler,
        given.prove,
        given.certificate,
        given.certificate_opb,
    )


def preset_list() -> str:
    return "\n".join(f"{name:21}{preset.description}" for name, preset in PRESETS.items())


def option_list() -> str:
    lines = ["--set KEY=VALUE applies to all workers, and --set WORKER.KEY=VALUE to one.", ""]
    for option in fields(Options):
        default = {"None": "auto", "True": "on", "False": "off"}.get(str(option.default))
        lines.append(f"{option.name:20}{option.metadata['meaning']}")
        lines.append(f"{'':20}({describe(option)}; default {default or option.default})")
    return "\n".join(lines)


def named_words(text: str) -> tuple[str, list[str]]:
    name, equals, rest = text.partition("=")
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} does not begin with NAME=")
    return name, shlex.split(rest)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key, value


def _cost(text: str) -> Decimal | Fraction:
    try:
        return Fraction(text) if "/" in text else Decimal(text)
    except (InvalidOperation, ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a cost") from None


def _size(text: str) -> int:
    if not (match := re.fullmatch(r"(\d{1,15}\.?\d{0,15}) ?([KMGT])(I?B)?", text.upper())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size with a unit, such as 500M or 4G")
    return int(float(match[1]) * 1024 ** (1 + "KMGT".index(match[2])))
