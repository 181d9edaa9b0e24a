"""One request for an audit, and the runs that it gives: one, or one for each period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Protocol

from cbaudit.engine.acceptance.review_file import read_reviews
from cbaudit.engine.acceptance.waiver_file import read_waivers
from cbaudit.engine.archive.manifest_format import JournalPlace
from cbaudit.engine.archive.stored_run import open_run
from cbaudit.engine.audit.assembly import make_audit
from cbaudit.engine.audit.attachments import ROWS_KEPT, Attachments
from cbaudit.engine.audit.rating import TrackRecord, diligence_of
from cbaudit.engine.audit.respondents import conducts_in, records_in, with_diligence
from cbaudit.engine.audit.rule_runner import run_rules
from cbaudit.engine.audit.what_if import with_what_if
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.chain.sequence import Terms, in_sequence, with_gaps
from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.payments.ledger.part import Part
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.dates import EARLIEST
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import MONTHS, Period
from cbaudit.engine.values.wording import quoted
from cbaudit.engine.workflow.networks.loader import Loader
from cbaudit.engine.workflow.reading.collecting import collect

from .stretches import Stretch, calendar, stretches_of, with_empty_end


class Monitored(Protocol):
    """What a monitored folder's journal adds to another command's audit."""

    @property
    def place(self) -> JournalPlace: ...

    def remind(self, collection: Collection) -> None:
        """Adds the list entries that have left since the folder had them, and what was decided at the desk."""

    def with_decisions(self, audit: Audit, network: Network, attachments: Attachments, terms: Terms) -> Audit:
        """Marks the findings that people have closed or escalated in the folder."""

    def records(self, terms: Terms, day: date) -> Callable[[Conduct], TrackRecord]:
        """Returns what the folder has on each counterparty, for its rating."""


@dataclass(frozen=True)
class Job:
    ruleset: Ruleset
    inputs: Inputs
    as_of: date
    waivers: Path | None = None
    previous: Path | None = None
    every: str | None = None
    scenario: Scenario | None = None
    fail_on_new: bool = False
    network: Network | None = None
    """What the inputs gave, where a script has read them already."""
    parts: Sequence[Part] | None = None
    """The parts of the ledger that a run used, where it is made again."""
    reviews: Path | None = None
    review_count: int | None = None
    """How many reviews a run had, where it is made again."""
    monitored: Monitored | None = None
    """The folder that --home names."""

    def __post_init__(self) -> None:
        if self.every is not None and self.every not in MONTHS:
            raise InputError(f"--every cannot be {quoted(self.every)}: write month, quarter or year.")
        if self.every and not self.inputs.has_payments:
            raise InputError("--every splits payments by their dates. Pass --payments.")

    def collected(self, registry: Registry, on_step: Callable[[str], None], from_the_start: bool) -> Collection:
        """Reads the inputs, and adds what a monitored folder remembers of their earlier editions."""
        collection = collect(self.inputs, registry, on_step, self.as_of, self.parts, from_the_start)
        if self.monitored:
            self.monitored.remind(collection)
        return collection

    @cached_property
    def terms(self) -> Terms:
        return Terms(
            waivers=read_waivers(self.waivers, self.ruleset.governance, self.as_of) if self.waivers else (),
            reviews=read_reviews(self.reviews)[: self.review_count] if self.reviews else None,
            fail_on_new=self.fail_on_new,
            keep_open=bool(self.ruleset.keep_open),
        )


@dataclass(frozen=True)
class Run:
    period: str
    """The name of its folder within the job's; empty for a single run."""
    audit: Audit
    network: Network
    attachments: Attachments

    def as_previous(self) -> PreviousRun:
        return PreviousRun(self.audit, frozenset(data_of(self.network).links()), memory=self.attachments.memory)


class Auditor:
    """Reads a job's inputs once, and audits any period of them."""

    def __init__(
        self, job: Job, registry: Registry, on_step: Callable[[str], None], rows_kept: int | None = ROWS_KEPT
    ) -> None:
        self._job = job
        self._terms = job.terms  # A fault in those files shows before the payments are read.
        self._registry = registry
        self._on_step = on_step
        self._rows_kept = rows_kept

    @cached_property
    def loader(self) -> Loader:
        return Loader(self._job.collected(self._registry, self._on_step, self._job.previous is not None))

    def run(self, stretch: Stretch | None, previous: PreviousRun | None, name: str = "") -> Run:
        """Audits one stretch of days. `name` is that of the run's folder, where it is not the stretch's."""
        job = self._job
        present = job.network or self._network(stretch, previous)
        network = self.loader.after(job.scenario, present) if job.scenario else present
        attachments = Attachments(self._rows_kept)
        memory = previous.memory if previous else None
        audit = make_audit(network, job.ruleset, attachments, self._on_step, memory)
        if stretch:
            name = name or stretch.name
            audit = with_gaps(audit, stretch.name, stretch.gaps)
        if job.scenario:
            baseline = run_rules(job.ruleset.rules, present, Attachments(), self._on_step, memory)
            audit = with_what_if(audit, baseline, present, network, job.scenario, attachments)
        audit = in_sequence(audit, network, attachments, self._terms, previous, name)
        if job.monitored:
            audit = job.monitored.with_decisions(audit, network, attachments, self._terms)
        if conducts := conducts_in(network, job.ruleset, audit.rules):
            record_of = job.monitored.records(self._terms, job.as_of) if job.monitored else records_in(audit)
            rated = {bank: diligence_of(one, record_of(one), job.ruleset.rating) for bank, one in conducts.items()}
            audit = with_diligence(audit, rated)
        return Run(name, audit, network, attachments)

    def _network(self, stretch: Stretch | None, previous: PreviousRun | None) -> Network:
        loader = self.loader
        memory = None
        if self._job.previous:
            memory = (previous.memory or Memory(files=previous.files)) if previous else Memory()
        if stretch is None:
            return loader.network(memory=memory)
        try:
            return loader.network(stretch.period, stretch.with_gaps, memory)
        except InputError as error:
            raise InputError(str(error), f"period {stretch.name}") from None

    def stretches(self, every: str) -> list[Stretch]:
        """Parts all that was read into periods."""
        inputs = self._job.inputs
        bounds = Period(inputs.start, inputs.end)
        book = self.loader.book
        dates = book.shelf.dates(bounds) if book else None
        if book and dates:
            last = max(min(inputs.end or dates[1], self._job.as_of), dates[1])
            named = calendar(every, inputs.start or dates[0], last, bounds)
            if found := stretches_of(named, book.has_payments_in):
                return [*found[:-1], with_empty_end(found[-1], named, self._job.as_of)]
        self.loader.network(Period(inputs.start or EARLIEST, inputs.end))  # Says why nothing was read.
        raise InputError("no payment is in the period. Check --from and --to.")


def runs_of(
    job: Job, registry: Registry, on_step: Callable[[str], None], rows_kept: int | None = ROWS_KEPT
) -> Iterator[Run]:
    auditor = Auditor(job, registry, on_step, rows_kept)
    previous = open_previous(job.previous) if job.previous else None
    if not job.every:
        yield auditor.run(None, previous)
        return
    for stretch in auditor.stretches(job.every):
        run = auditor.run(stretch, previous)
        yield run
        previous = run.as_previous()


def open_previous(folder: Path) -> PreviousRun:
    previous = open_run(folder)
    if previous.audit.what_if:
        raise InputError("this is a what-if, not a record of a period. Give the last real run as --previous.", folder)
    return previous
