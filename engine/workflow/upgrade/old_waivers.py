"""The waivers of a folder of release 0.3.0, as its runs met them."""

from collections.abc import Iterator, Sequence
from datetime import date

from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.lines import Accepted, Line, Withdrawn
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.results.rule import WaiverResult
from cbaudit.engine.workflow.monitoring.decision_files import enter_decisions


class OldWaivers:
    """Enters each waiver on file with the first run that had it, and with what it accepted there."""

    def __init__(self, journal: Journal, on_file: Sequence[Waiver]) -> None:
        self._journal = journal
        self._history = journal.history
        self._on_file = on_file
        self._renewed: dict[str, tuple[Waiver, int]] = {}
        """The waivers that one on file has renewed, each with the last line that it covered."""

    def follow(self, audit: Audit, reviews: Sequence[ReviewResult], day: date) -> None:
        """Enters the decisions that a run had."""
        history = self._history
        had = {(one.covers, one.approver, one.expires) for one in audit.waivers}
        in_force = [line.waiver for line in history.waivers if line.waiver]
        in_force += [one for one in self._on_file if (one.covers, one.approver, one.expires) in had]
        for _, finding in findings_in(audit):
            if finding.waived and finding.waiver and (earlier := self._since_renewed(finding.waiver)):
                self._renewed[earlier.identity] = earlier, len(history.lines)
                in_force.append(earlier)
        self._journal.append(list(self._acceptances(audit, in_force)), day)
        enter_decisions(self._journal, reviews, in_force, day)

    def finish(self, reviews: Sequence[ReviewResult], day: date) -> None:
        """Makes the decisions on file those in force."""
        history = self._history
        earlier = [waiver for waiver, _ in self._renewed.values()]
        enter_decisions(self._journal, reviews, [*earlier, *self._on_file], day)
        lines = [
            Withdrawn(decided=line.number, upto=self._renewed[line.waiver.identity][1])
            for line in history.waivers
            if line.waiver and line.waiver.identity in self._renewed
        ]
        self._journal.append(lines, day)

    def _since_renewed(self, old: WaiverResult) -> Waiver | None:
        """Returns an old waiver that is no longer on file, if one that is has taken its place."""
        alike = [one for one in self._on_file if one.covers == old.covers and one.expires >= old.expires]
        if not alike or any((one.approver, one.expires) == (old.approver, old.expires) for one in alike):
            return None
        stated = {"approver": old.approver, "expires": old.expires, "reason": old.reason, "by": old.by or None}
        # Its caps are not known. The runs have judged by them.
        limits = {"max_payments": None, "max_amount": None, "severity": old.severity, "magnitude": old.magnitude}
        return alike[0].model_copy(update={**stated, **limits})

    def _acceptances(self, audit: Audit, waivers: Sequence[Waiver]) -> Iterator[Line]:
        history = self._history
        for waiver in {one.identity: one for one in waivers}.values():
            for old in audit.accepted or ():
                finding = history.current_id(old.finding)
                is_its = (old.approver, old.expires) == (waiver.approver, waiver.expires)
                is_its = is_its and waiver.names(old.rule or "", old.finding, old.banks)
                if is_its and finding in history.events and finding not in history.accepted.get(waiver.identity, {}):
                    yield Accepted(
                        waiver=waiver.identity,
                        finding=finding,
                        finding_kind=old.kind,
                        banks=old.banks,
                        severity=old.severity,
                        magnitude=old.magnitude,
                        facts=Facts() if waiver.identity in self._renewed else old.facts,
                    )
