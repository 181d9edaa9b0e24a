"""A monitored folder, kept in memory between requests. Only what new lines bear on is worked out again."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from typing import Self

from cbaudit.engine.journal import lines
from cbaudit.engine.journal.cases import Subject, cases_of, queued, subject_of
from cbaudit.engine.journal.deciding import acceptance_lines
from cbaudit.engine.journal.lines import Line
from cbaudit.engine.journal.policy_changes import PolicyChange, policy_changes
from cbaudit.engine.journal.respondents import Records
from cbaudit.engine.journal.tracking import Tracked, track
from cbaudit.engine.results.queue import QueuedCase, QueuedFinding
from cbaudit.engine.values.digests import stamp_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.monitoring.decision_files import DecisionFiles
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import open_journal

_ON_NO_FINDING = (lines.Noted, lines.Erased, lines.Signed, lines.Invited, lines.Joined, lines.Published, lines.Added)


class Folder:
    """Use it only within `reading` or `writing`, since requests come on several threads."""

    def __init__(self, home: Home) -> None:
        if not home.is_monitored:
            raise home.not_monitored()
        self.home = home
        self.journal = open_journal(home)
        self.history = self.journal.history
        if self.history.policy is None:
            raise home.not_monitored()
        self.findings: dict[str, Tracked] = {}
        self.summaries: dict[str, tuple[Subject, QueuedFinding]] = {}
        """Of each finding that has not lapsed."""
        self.by_case: dict[str, list[str]] = {}
        self.queue: Sequence[QueuedCase] = ()
        self.rule_titles: Sequence[tuple[str, str]] = ()
        """The id and the title of each rule that has a finding in the queue."""
        self.changes: Sequence[PolicyChange] = ()
        self.problem = ""
        """What is wrong with a file of decisions, if anything is."""
        self._records: tuple[date, Records] | None = None
        self._lock = threading.RLock()
        self._known_lines = 0
        self._stamps: list[str] | None = None
        with self.writing():
            self.delete_erased()

    @property
    def today(self) -> date:
        return self.history.day_on(date.today())

    @property
    def policy(self) -> lines.Policy:
        assert self.history.policy
        return self.history.policy

    @property
    def records(self) -> Records:
        today = self.today
        if self._records is None or self._records[0] != today:
            self._records = today, Records(self.history, self.findings.values(), today)
        return self._records[1]

    @contextmanager
    def reading(self) -> Iterator[Self]:
        with self._lock:
            self.journal.refresh()
            if self._stamps != self._stamps_of_files():
                with self.journal.locked():
                    self._enter_files()
            self._catch_up()
            yield self

    @contextmanager
    def writing(self) -> Iterator[Self]:
        """Locks the journal, and yields the folder up to date.

        Nobody else can add to the journal until the block ends.
        """
        with self._lock, self.journal.locked():
            if self._stamps != self._stamps_of_files():
                self._enter_files()
            self._catch_up()
            yield self

    def append(self, new: Sequence[Line]) -> None:
        """Adds lines within `writing`. They are on disk when it returns."""
        self.journal.append(new, self.today)
        if any(isinstance(line, lines.Decided) and line.waiver for line in new):
            self.journal.append(acceptance_lines(self.history), self.today)
        self._catch_up()

    def case_key(self, finding: str) -> str:
        """Returns the case of a finding, even of one that has lapsed. It is empty for one that was never raised."""
        if finding in self.summaries:
            return self.summaries[finding][0].key
        return subject_of(self.findings[finding]).key if finding in self.findings else ""

    def delete_erased(self) -> None:
        """Deletes each erased file that nobody has attached again since."""
        casework = self.history.casework
        notes = (line for of_case in casework.of_case.values() for line in of_case if isinstance(line, lines.Noted))
        kept = {line.attachment.file for line in notes if line.attachment and not casework.erasure_of(line)}
        kept |= {line.attachment.file for line in casework.signed.values() if line.attachment}
        for name in casework.erased.keys() - kept:
            (self.history.store.folder / name).unlink(missing_ok=True)

    def _stamps_of_files(self) -> list[str]:
        files = DecisionFiles.of_last_call(self.home, self.history)
        with suppress(OSError):
            return [stamp_of(path) for path in (files.reviews, files.waivers) if path]
        return []

    def _enter_files(self) -> None:
        self._stamps = self._stamps_of_files()
        try:
            DecisionFiles.of_last_call(self.home, self.history).enter(self.journal, self.history.today)
            self.problem = ""
        except InputError as error:
            self.problem = str(error)

    def _catch_up(self) -> None:
        history = self.history
        new = history.lines[self._known_lines :]
        if any(isinstance(line, lines.Policy | lines.Signed) for line in new):
            self.changes = policy_changes(history)
        if new:
            self._records = None
        new = [line for line in new if not isinstance(line, _ON_NO_FINDING) or history.bank_of(line)]
        if new:
            is_narrow = all(map(_bears_only_on_its_findings, new))
            named = {finding for line in new for finding in history.findings_of(line)} if is_narrow else None
            self._track(named)
        self._known_lines = len(history.lines)

    def _track(self, only: set[str] | None) -> None:
        for name, finding in track(self.history, only=only).items():
            self.findings[name] = finding
            self.summaries.pop(name, None)
            if finding.lots:
                self.summaries[name] = subject_of(finding), queued(finding)
        self.by_case = {}
        for name, (subject, _) in self.summaries.items():
            self.by_case.setdefault(subject.key, []).append(name)
        # A closed finding is back in the queue while someone proposes to open it.
        waiting = {name for line in self.history.casework.pending.values() for name in line.findings}
        shown = [pair for name, pair in self.summaries.items() if self.findings[name].is_open or name in waiting]
        self.queue = cases_of(self.history, shown)
        self.rule_titles = sorted({one.rule: one.rule_title for _, one in shown}.items(), key=lambda pair: pair[1])


def _bears_only_on_its_findings(line: Line) -> bool:
    """Says whether a line leaves all other findings as they were.

    A waiver may share its caps with other findings, and an audit bears on all.
    """
    if isinstance(line, lines.Decided):
        return line.waiver is None
    return isinstance(line, lines.Proposed | lines.Returned | lines.Assigned | lines.Noted)
