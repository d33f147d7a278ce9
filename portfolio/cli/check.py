"""`maxfolio check`: holds any solver's output, or a certificate, against an instance."""

import argparse
import math
import os
from collections.abc import Generator, Iterable
from contextlib import closing

from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.verdict import judge
from maxfolio.portfolio.cli import console, protocol
from maxfolio.portfolio.cli.arguments import parsed
from maxfolio.portfolio.modelling.plain import Clauses
from maxfolio.shared.costs import Cost, cost_text
from maxfolio.shared.errors import Unsupported, located
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.reading import text
from maxfolio.shared.reading.instances import read_instance
from maxfolio.shared.reading.solution import read_solution

_ERASE_LINE = b"\r\x1b[K"


def check(arguments: list[str], stop: console.Stop) -> int:
    parser = argparse.ArgumentParser(
        "maxfolio check",
        description="Check that a solution satisfies the hard clauses and costs what it claims, "
        "or that a certificate proves an optimum, or both.",
        epilog="Exit code 0 if all is right, and 1 if not.",
    )
    parser.add_argument("file", metavar="FILE", help="the instance")
    parser.add_argument(
        "solution", metavar="SOLUTION", nargs="?", help="a solver's output; - for stdin"
    )
    parser.add_argument("--certificate", metavar="PROOF", help="a proof in the VeriPB format")
    parser.add_argument("--broken", action="store_true", help="list the broken clauses by line")
    given = parsed(parser, arguments)
    if given.solution is None and (given.certificate is None or given.broken):
        parser.error("name a SOLUTION" if given.broken else "name a SOLUTION or a --certificate")
    stop.release()
    instance, warnings, _ = read_instance(given.file, machine.free_memory())
    for warning in warnings:
        console.complain("warning", warning)
    cost = None
    if given.solution is not None and (cost := _cost_of_solution(instance, given)) is None:
        return 1
    return 0 if given.certificate is None else _check_certificate(instance, given.certificate, cost)


def _cost_of_solution(instance: Instance, given: argparse.Namespace) -> Cost | None:
    """Prints the verdict. Returns None if the solution is wrong."""
    solution = read_solution(given.solution, machine.free_memory(), instance)
    verdict = judge(instance, solution)
    if given.broken:
        broken = Clauses(len(instance.weights)).parts(instance, verdict.broken.tolist())
        console.write(console.OUTPUT, protocol.clause_comments("broken", broken, instance))
    if verdict.fault or verdict.cost is None:
        console.say(f"wrong: {verdict.fault or 'there is no v line'}")
        return None
    console.say(f"valid: cost {cost_text(verdict.cost)}")
    if str(solution.status).startswith("OPTIMUM") and given.certificate is None:
        console.complain("note", "only the cost is checked, and not the claim that it is optimal")
    return verdict.cost


def _check_certificate(instance: Instance, path: str, cost: Cost | None) -> int:
    """Prints what the proof shows, and whether a solution of this cost is optimal by it."""
    from maxfolio.portfolio.checker.verify import Failure, verify
    from maxfolio.shared.instances.pb_instance import PbInstance

    try:
        problem = PbInstance.of(instance, is_a_file=True)
    except Unsupported as error:
        raise Unsupported(
            located(instance.name, None, f"{error}, so it has no certificate")
        ) from None
    try:
        with closing(_with_progress(text.blocks(path, machine.free_memory()))) as blocks:
            lower, upper = verify(problem, blocks)
    except Failure as failure:
        cause = located(text.display_name(path), failure.line, str(failure))
        console.say(f"{'wrong' if failure.is_wrong else 'not checked'}: {cause}")
        return 1
    low, high = (cost_text(problem.cost_of(int(x))) if x < math.inf else "" for x in (lower, upper))
    if not low:
        console.say("verified: there is no solution")
    elif low == high:
        console.say(f"verified: the lowest cost is {low}")
    else:
        console.say(f"only a bound: no solution costs less than {low}")
    if problem.is_translated:
        console.complain("note", "the proof is about our translation of the file, which it trusts")
    if cost is not None and (not low or problem.cost_of(int(lower)) != cost):
        console.say("wrong: the certificate does not show that this solution is optimal")
        return 1
    return 0


def _with_progress(blocks: Iterable[bytes]) -> Generator[bytes, None, None]:
    """On a terminal, count the megabytes that have been checked, and erase the count at the end."""
    if not os.isatty(console.ERRORS):
        return (yield from blocks)
    size = 0
    try:
        for block in blocks:
            console.write(console.ERRORS, _ERASE_LINE + f"checked {size / 1e6:.0f} MB".encode())
            yield block
            size += len(block)
    finally:
        console.write(console.ERRORS, _ERASE_LINE)
