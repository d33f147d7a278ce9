"""The stages of a run: reading, a first look in this process, the team's search, and the end.

If a certificate is wanted, a second pass comes before the end.
"""

from dataclasses import replace

from maxfolio import __version__
from maxfolio.portfolio.answer.acceptor import nothing_known
from maxfolio.portfolio.answer.certificate import NO_PROOF
from maxfolio.portfolio.answer.events import TRACE_VERSION, EventStream
from maxfolio.portfolio.coordinator.record import Record
from maxfolio.portfolio.plan.guests import DEFAULT
from maxfolio.portfolio.run.loading import Loaded, Loader
from maxfolio.portfolio.run.look import FirstLook
from maxfolio.portfolio.run.resources import Resources
from maxfolio.portfolio.run.rounds import Rounds
from maxfolio.portfolio.run.search import Search
from maxfolio.shared.formula import Formula


class Stages:
    """They post the run's events. Unless one raises, the last event is "end"."""

    def __init__(self, load: Loader, run: Resources, stream: EventStream) -> None:
        self._load, self._run, self._stream = load, run, stream
        self._record: Record | None = None
        self._search: Search | Rounds | None = None
        self._look: FirstLook | None = None
        self._read: tuple[Loaded, Formula] | None = None
        self._certificate = NO_PROOF if run.request.certificate else None

    @property
    def is_due(self) -> bool:
        """After `begin`: whether nothing is left but to `end`."""
        return not self._record or self._run.is_due(self._record.acceptor)

    def begin(self) -> None:
        """All that an easy problem needs. For one in memory it starts no thread or process."""
        run = self._run
        if run.request.scheduler is not None:
            run.connect(run.request.scheduler)
        self._stream.emit(
            "start",
            version=TRACE_VERSION,
            maxfolio=__version__,
            cores=run.request.team_size,
            share=run.request.sharing,
            time_limit=run.limits.seconds,
            workers=run.request.names or [run.request.preset or DEFAULT],
        )
        if not (read := run.read(self._load)):
            return
        loaded, formula = self._read = read
        instance = loaded.instance
        run.limits.must_suit(instance)
        floor = formula.offset * (instance.wide.unit if instance.wide else 1)
        record = self._record = Record(self._stream, instance, floor, loaded.origin)
        self._announce(loaded)
        self._search = (Rounds if instance.wide else Search)(loaded, formula, record, run)
        self._search.open()
        # Workers that the user has named are to be measured alone.
        if run.request.is_default and not self.is_due:
            self._look = FirstLook(loaded, formula, record, run)
            self._look.while_easy()

    def search(self) -> None:
        if self._look and not self.is_due:
            self._look.while_booting()
        if isinstance(self._search, Rounds):
            return self._search.run(self._look)
        self._look = None  # so that its engine is freed
        if self._search and not self.is_due:
            self._search.by_the_team(lambda: self.is_due)

    def certify(self) -> None:
        if self._certificate is None or not self._read or not self._record:
            return
        from maxfolio.portfolio.run.certification import certify  # Most runs never need it.

        self._look = self._search = None  # so that their engines are freed
        self._certificate = certify(*self._read, self._record, self._run)

    def end(self) -> None:
        run = self._run
        self._look = self._search = self._read = None
        if record := self._record:
            result = record.result(run.is_interrupted and not run.is_settled(record.acceptor))
            result._audit()
        else:
            result = nothing_known(self._stream.now(), run.is_interrupted)
        if self._certificate is not None:
            result = replace(result, certificate=self._certificate)
        facts = {
            "status": result.status,
            "cost": result.cost,
            "lower_bound": result.lower_bound,
            "workers": {name: dict(vars(numbers)) for name, numbers in result.workers.items()},
            "coordinator_seconds": round(run.coordinator_seconds, 3),
        }
        self._stream.announce("end", result, facts)

    def _announce(self, loaded: Loaded) -> None:
        for message in loaded.warnings:
            self._stream.emit("warning", message=message)
        hard = int((is_hard := loaded.instance.is_hard).sum())
        self._stream.emit(
            "read",
            name=loaded.instance.name,
            variables=loaded.instance.declared,
            hard=hard,
            soft=len(is_hard) - hard,
            plain_cnf=loaded.is_plain_cnf,
        )
