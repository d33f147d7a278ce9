"""The second pass of a run, which writes the certificate."""

import errno
import time
from contextlib import ExitStack, closing
from pathlib import Path

from maxfolio.portfolio.answer.certificate import NO_PROOF, Certificate, opb_beside
from maxfolio.portfolio.coordinator.record import Record
from maxfolio.portfolio.run.loading import Loaded
from maxfolio.portfolio.run.look import FIRST_LOOK
from maxfolio.portfolio.run.resources import Resources
from maxfolio.shared.drafts import Draft
from maxfolio.shared.errors import InternalError, Unsupported, located
from maxfolio.shared.formula import Formula
from maxfolio.shared.instances.pb_instance import PbInstance
from maxfolio.shared.wire.messages import unpack_values
from maxfolio.shared.writing import pb_blocks
from maxfolio.workers.base.steps import WORK_PER_SECOND, Steps
from maxfolio.workers.certify.premises import Premises
from maxfolio.workers.certify.provers import PROVERS, Attempt, suitable

_LIKE = {
    FIRST_LOOK: ("quick cores",),
    "lookahead": ("look-ahead", "simplex"),
    "mip": ("simplex",),
    "dive": ("simplex",),
    "exact": ("cutting planes",),
    "lcg": ("cutting planes",),
}
"""For some strategies of the first pass, the provers that work in the same way."""

_HEAD_START = 0.05  # seconds that each prover has over the next
_BYTES_PER_LITERAL = 200  # of a prover's engine and log


class _Ended(Exception):
    """The run's time or work is used up, or it was interrupted."""


def certify(loaded: Loaded, formula: Formula, record: Record, run: Resources) -> Certificate:
    """Write the certificate that the request asks for. The answer stands if that fails."""
    assert run.request.certificate
    path, acceptor = Path(run.request.certificate), record.acceptor
    if acceptor.best and not loaded.instance.has_objective:
        return Certificate(why_not="the problem has no objective, so its solution is all the proof")
    if acceptor.is_open:
        return NO_PROOF
    record.emit("phase", name="certificate", workers=[])
    try:
        with ExitStack() as drafts:
            return _SecondPass(path, run, drafts).write(loaded, formula, record)
    except _Ended:
        cause = "was interrupted" if run.is_interrupted else "reached its limit"
        return Certificate(why_not=f"the run {cause} before the proof was written")
    except Unsupported as error:
        return Certificate(why_not=str(error))
    except MemoryError:
        return Certificate(why_not="there is too little memory to write the proof")
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        return Certificate(why_not=f"of an error in writing {located(str(path), None, cause)}")


class _SecondPass:
    """The provers take turns in this thread, each with a draft of its own, until one finishes.

    The one that is most like the first pass's prover gets the most time, and each further one half
    as much as the one before it.
    """

    def __init__(self, path: Path, run: Resources, drafts: ExitStack) -> None:
        self._path, self._run, self._drafts = path, run, drafts

    def write(self, loaded: Loaded, formula: Formula, record: Record) -> Certificate:
        self._checkpoint()
        acceptor, problem = record.acceptor, PbInstance.of(loaded.instance, loaded.is_a_file)
        self._checkpoint()
        if best := acceptor.best:
            values = problem.completed(unpack_values(best["bits"], formula.variables))
            premises = Premises(problem, values)
            if problem.cost_of(premises.value) != loaded.instance.cost_of(best["cost"]):
                raise InternalError("the certificate's objective gives the solution another cost")
        else:
            premises = Premises(problem, None)
        wants_opb = problem.is_translated or self._run.request.certificate_opb
        files = [self._opb(problem)] if wants_opb else []
        method, proof = self._race(premises, self._ranked(premises.formula, acceptor.prover))
        for draft in *files, proof:
            draft.finish()
        for draft in *files, proof:
            draft.publish()
        return Certificate(self._path, opb_beside(self._path) if wants_opb else None, method)

    def _opb(self, problem: PbInstance) -> Draft:
        draft = self._drafts.enter_context(closing(Draft(opb_beside(self._path))))
        for block in pb_blocks(problem):
            self._checkpoint()
            draft.write(block)
        return draft

    def _ranked(self, formula: Formula, first_prover: str) -> list[str]:
        """As many as the memory holds."""
        like = _LIKE.get(first_prover.partition("-")[0], ())
        names = sorted(suitable(formula), key=lambda name: name not in like)
        room = self._run.memory_for_workers() / (_BYTES_PER_LITERAL * (formula.size + 1))
        return names[: max(1, int(min(room, len(names))))]

    def _race(self, premises: Premises, names: list[str]) -> tuple[str, Draft]:
        """The first prover to finish, and its draft. A full disk ends the longest draft first."""
        debts = {name: place * _HEAD_START for place, name in enumerate(names)}
        searches, drafts = dict[str, Steps[None]](), dict[str, Draft]()
        while True:
            name = min(debts, key=debts.__getitem__)
            if name not in searches:
                drafts[name] = self._drafts.enter_context(closing(Draft(self._path)))
                searches[name] = self._search(premises, name, drafts[name])
            try:
                if (seconds := self._step(searches[name])) is None:
                    return name, drafts[name]
                debts[name] += seconds * 2 ** names.index(name)
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    raise
                # The prover whose turn it was has lost some text, so it must begin again.
                longest = max(drafts, key=lambda other: drafts[other].size)
                for ended in {name, longest}:
                    drafts.pop(ended).close()
                    del searches[ended]
                del debts[longest]
                if not debts:
                    raise

    def _search(self, premises: Premises, name: str, draft: Draft) -> Steps[None]:
        def write(text: bytes) -> None:
            self._checkpoint()
            draft.write(text)

        return Attempt(premises, write).run(PROVERS[name])

    def _step(self, search: Steps[None]) -> float | None:
        """Returns its seconds, or None at the end. A work limit must make the proof repeatable."""
        began = time.thread_time()
        if (work := next(search, None)) is None:
            return None
        self._run.work_left -= work
        return (
            work / WORK_PER_SECOND if self._run.request.work_limit else time.thread_time() - began
        )

    def _checkpoint(self) -> None:
        if self._run.is_time_up() or self._run.work_left <= 0:
            raise _Ended
