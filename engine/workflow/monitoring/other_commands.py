"""What a monitored folder's journal adds to the audit of another command, under --home."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from cbaudit.engine.acceptance.growth import beyond
from cbaudit.engine.archive.manifest_format import JournalPlace
from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.rating import TrackRecord
from cbaudit.engine.audit.verdict import with_verdict
from cbaudit.engine.chain.findings import findings_in, with_each_finding
from cbaudit.engine.chain.sequence import Terms
from cbaudit.engine.journal.deciding import add_decided_facts
from cbaudit.engine.journal.file import JOURNAL, Journal
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.presenting import decisions_on
from cbaudit.engine.journal.respondents import Records
from cbaudit.engine.journal.rows import Rows
from cbaudit.engine.journal.store import Store
from cbaudit.engine.journal.tracking import Tracked, track
from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.workflow.editions.remembering import remembered_in

from .auditing import batches_of
from .decision_files import enter_decisions
from .home import Home
from .opening import read_journal


@dataclass(frozen=True)
class FromJournal:
    home: Home
    journal: Journal
    place: JournalPlace

    @classmethod
    def read(cls, home: Home, upto: int | None = None) -> Self:
        journal = read_journal(home, upto)
        history = journal.history
        # A folder of release 0.3.0 has its journal only in memory.
        line, last_hash = (len(history.lines), history.last_hash) if home.file(JOURNAL) else (0, "")
        return cls(home, journal, JournalPlace(folder=str(home.folder.resolve()), line=line, hash=last_hash))

    def remind(self, collection: Collection) -> None:
        history = self.journal.history
        remembered_in(history).remind_of_sanctions(collection)
        add_decided_facts(collection, history)

    def findings(self, terms: Terms, day: date) -> dict[str, Tracked]:
        """Returns the folder's findings under the command's reviews and waivers."""
        history = self._under(terms, day)
        return track(history, day) if history.lines else {}

    def findings_at_the_desk(self, terms: Terms, day: date) -> dict[str, Tracked]:
        """Returns them as the desk has them, where no waiver expires between two calls."""
        history = self._under(terms, day)
        return track(history, min(day, history.today)) if history.lines else {}

    def _under(self, terms: Terms, day: date) -> History:
        """Returns the history with the command's reviews and waivers entered."""
        if self.journal.history.lines:
            enter_decisions(self.journal, terms.reviews or (), terms.waivers, day)
        return self.journal.history

    def records(self, terms: Terms, day: date) -> Callable[[Conduct], TrackRecord]:
        return Records(self.journal.history, self.findings(terms, day).values(), day).of

    def with_decisions(self, audit: Audit, network: Network, attachments: Attachments, terms: Terms) -> Audit:
        findings = self.findings(terms, network.known_on)
        shown = {finding.id for _, finding in findings_in(audit)} & findings.keys() & attachments.findings.keys()
        with Scratch() as scratch:
            store = Store(scratch)
            batches = batches_of({name: attachments.findings[name] for name in shown}, data_of(network), store)
            rows = {name: Rows(store, batch) for name, batch in batches.items()}

            def decided(_: str, finding: FindingResult) -> FindingResult:
                if finding.id not in shown:
                    return finding
                return _as_decided(finding, rows.get(finding.id), findings[finding.id], audit.scope.period_to)

            return with_verdict(with_each_finding(audit, decided))


def _as_decided(finding: FindingResult, rows: Rows | None, tracked: Tracked, last_day: date | None) -> FindingResult:
    """Marks a finding as closed if people have closed all its payments, at its severity, or else its period."""
    closed = [lot for lot in tracked.lots if lot.cover and lot.severity.rank >= finding.severity.rank]
    if rows is None:
        alike = [lot for lot in closed if lot.rows is None and lot.part.last == last_day]
        closing = [lot for lot in alike if not any(beyond(finding, lot.severity, lot.part.magnitude, Facts()))]
        is_closed = bool(closing)
    else:
        closing = [lot for lot in closed if lot.rows and rows.among(lot.rows)]
        for lot in closing:
            rows = rows.without(lot.rows or rows.nothing())
        is_closed = not rows
    if is_closed:
        return finding.model_copy(update=decisions_on(replace(tracked, lots=closing)))
    # The journal knows what a waiver has covered in other periods, and what has been escalated. This run does not.
    return (
        finding.model_copy(update={**decisions_on(tracked), "reviewed": False, "waived": False})
        if tracked.is_open
        else finding
    )
