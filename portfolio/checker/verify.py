"""The frame of a proof: its head, the solutions that it shows, and its conclusion."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from maxfolio.portfolio.checker.faults import NotKnown, Rejected
from maxfolio.portfolio.checker.rules import Rules
from maxfolio.shared.instances.pb_instance import PbInstance
from maxfolio.shared.reading.reading import quoted

_HEAD = "pseudo-Boolean proof version 3.0"
_BOUND = r"(INF|[-+]?\d{1,4000})"
_BOUNDS = re.compile(rf"conclusion BOUNDS {_BOUND} : (\S+) {_BOUND} ;")
_UNSATISFIABLE = re.compile(r"conclusion UNSAT : (\S+) ;")
_LITERAL = re.compile(r"~?[A-Za-z_]\S*")


class Bounds(NamedTuple):
    """On the least value of the objective. Both are infinite if there is no solution."""

    lower: float
    upper: float


class Failure(Exception):
    """The certificate is not accepted."""

    def __init__(self, line: int, cause: str, is_wrong: bool = True) -> None:
        super().__init__(cause)
        self.line, self.is_wrong = line, is_wrong


def verify(problem: PbInstance, proof: Iterable[bytes]) -> Bounds:
    """What a proof shows, which comes in blocks of whole lines. Raises Failure if it does not."""
    frame = _Frame(problem)
    try:
        for lines in proof:
            frame.rules.check(lines, lambda words: frame.take_next(words))
        if frame.take_next != frame.take_nothing:
            raise Rejected("the proof stops before its last line, 'end pseudo-Boolean proof;'")
    except Rejected as fault:
        line, is_wrong = max(frame.rules.line, 1), not isinstance(fault, NotKnown)
        raise Failure(line, f"{fault}{frame.remark}", is_wrong) from None
    return frame.bounds


class _Frame:
    """`take_next` is the method for the next line that is not a rule."""

    def __init__(self, problem: PbInstance) -> None:
        self._problem, self.rules = problem, Rules(problem.names, problem.rows)
        self._best = math.inf  # the value of the best solution that the proof has shown
        self.bounds, self.remark = Bounds(-math.inf, math.inf), ""
        self.take_next = self._take_head

    def _take_head(self, words: list[str]) -> None:
        if " ".join(words) != _HEAD:
            raise NotKnown(f"a certificate begins with the line '{_HEAD}'")
        self.take_next = self._take_count

    def _take_count(self, words: list[str]) -> None:
        """A wrong count harms no step, but it may well explain why one fails."""
        if not (match := re.fullmatch(r"f (\d{1,18} )?(.* )?;", " ".join(words))):
            raise Rejected("expected the number of the problem's constraints, as in 'f 12;'")
        if match[1] and int(match[1]) != (count := len(self._problem.rows)):
            self.remark = f"; it is for a problem of {int(match[1])} constraints, not {count}"
        self.rules.are_allowed, self.take_next = True, self._take_step

    def _take_step(self, words: list[str]) -> None:
        if words[0] == "soli":
            self._take_solution(words[1:])
        elif words == ["output", "NONE", ";"]:
            self.rules.are_allowed, self.take_next = False, self._take_conclusion
        else:
            raise NotKnown(f"{quoted(' '.join(words).encode())} is no rule that this checker knows")

    def _take_solution(self, words: list[str]) -> None:
        """From here on the proof is only about cheaper models. An unlisted variable is false."""
        problem = self._problem
        if words[-1:] != [";"] or not all(map(_LITERAL.fullmatch, words[:-1])):
            raise Rejected("expected literals and then ';'")
        if not problem.has_objective:
            raise Rejected("soli needs an objective, and the problem has none")
        true = {word for word in words[:-1] if word[0] != "~"}
        if both := true & {word[1:] for word in words if word[0] == "~"}:
            raise Rejected(f"the solution makes {quoted(min(both).encode())} both true and false")
        if broken := self.rules.first_broken(list(true)):
            raise Rejected(f"the solution breaks constraint {broken}")
        self._best = problem.constant + sum(
            weight
            for weight, literal in zip(problem.weights, problem.terms, strict=True)
            if (problem.names[abs(literal)] in true) == (literal > 0)
        )
        self.rules.add_premise(self._objective(-1, at_least=1 - int(self._best)))

    def _take_conclusion(self, words: list[str]) -> None:
        if match := _UNSATISFIABLE.fullmatch(line := " ".join(words)):
            self._conclude(math.inf, match[1], math.inf)
        elif (match := _BOUNDS.fullmatch(line)) and self._problem.has_objective:
            lower, upper = (math.inf if word == "INF" else int(word) for word in match.group(1, 3))
            self._conclude(lower, match[2], upper)
        else:
            raise NotKnown("expected 'conclusion BOUNDS lo : n hi;' or 'conclusion UNSAT : n;'")
        self.take_next = self._take_end

    def _conclude(self, lower: float, number: str, upper: float) -> None:
        """What was derived holds in all models below the best solution, and so up to that only."""
        if lower > self._best:
            raise Rejected(f"the lower bound is above the solution of value {self._best}")
        if upper < self._best:
            raise Rejected(f"the proof shows no solution of value {upper} or less")
        goal = ">= 1" if lower == math.inf else self._objective(1, at_least=int(lower))
        if not self.rules.follows_from(number, goal):
            raise Rejected(f"constraint {number} does not show the conclusion")
        self.bounds = Bounds(lower, upper)

    def _take_end(self, words: list[str]) -> None:
        if words != ["end", "pseudo-Boolean", "proof", ";"]:
            raise Rejected("expected 'end pseudo-Boolean proof;'")
        self.take_next = self.take_nothing

    def take_nothing(self, words: list[str]) -> None:
        raise Rejected("there is more text after the end of the proof")

    def _objective(self, sign: int, at_least: int) -> str:
        """The constraint that the objective, times the sign, is at least this."""
        problem = self._problem
        terms = " ".join(
            f"{sign * weight} {'~' * (literal < 0)}{problem.names[abs(literal)]}"
            for weight, literal in zip(problem.weights, problem.terms, strict=True)
        )
        return f"{terms} >= {at_least - sign * problem.constant}"
