"""What this run adds to each finding: the payments and files that no earlier run of its chain has reported."""

import hashlib
import json
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.facts import facts_of, value_of
from cbaudit.engine.graph.digraph import Flags
from cbaudit.engine.network.analysis.payments import selection_of
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.payments.identity import fingerprints_of, identities_of, part_of
from cbaudit.engine.payments.selection import Identities, sums_of
from cbaudit.engine.plugin_api.reported import NEVER, Memory, Seen, bank_slot
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult, RuleResult

from .previous_run import PreviousRun

_NOTHING = Facts(payments=0, amounts={}, without_amount=0)


def with_occurrences(
    audit: Audit, network: Network, attachments: Attachments, previous: PreviousRun | None, run: str
) -> tuple[Audit, set[str]]:
    """Gives each finding this run's occurrence. Also returns the ids of those with something that no run reported."""
    tracker = _Tracker(audit, network, attachments, previous, run)
    rules = [
        rule.model_copy(update={"findings": [tracker.tracked(rule, finding) for finding in rule.findings]})
        for rule in audit.rules
    ]
    files = data_of(network).provenance.covered
    attachments.memory = Memory(tracker.of_banks, tracker.of_findings, tracker.memory.files | files)
    return audit.model_copy(update={"rules": rules}), tracker.fresh


class _Tracker:
    def __init__(
        self, audit: Audit, network: Network, attachments: Attachments, previous: PreviousRun | None, run: str
    ) -> None:
        self._audit = audit
        self._network = network
        self._given = attachments.findings
        self._previous = previous
        self._run = run
        self.memory = (previous and previous.memory) or Memory()
        self.of_banks = dict(self.memory.of_banks)
        self.of_findings: dict[str, Seen] = {}
        self.fresh: set[str] = set()
        self._contents = _contents_by_file(network)
        # Advice asks for no review, so its payments need not be told apart.
        failing = [finding.id for rule in audit.rules if rule.status == "fail" for finding in rule.findings]
        paid = {name: selection_of(it) for name in failing if (it := self._given[name].payments) is not None}
        self._selections = paid
        self._identities = dict(zip(paid, identities_of([*paid.values()]), strict=True))

    def tracked(self, rule: RuleResult, finding: FindingResult) -> FindingResult:
        if rule.status != "fail":
            return finding
        given = self._given[finding.id]
        payments = self._identities.get(finding.id)
        files = fingerprints_of(self._contents.get(file) or file for file in given.files)
        fingerprints = np.concatenate([payments.fingerprint, files]) if payments else files
        is_unseen = self._noted(rule, finding, fingerprints).ranks_of(fingerprints) == NEVER
        if self._previous and self._previous.memory is None:
            is_unseen &= ~self._seen_by_older_release(finding, payments, len(files))

        measures: dict[str, Any] = {"facts": _NOTHING}
        if is_unseen.any():
            self.fresh.add(finding.id)
            measures = self._measures(finding, is_unseen[: len(is_unseen) - len(files)])
        elif not len(fingerprints):
            measures = {"facts": finding.facts or _NOTHING}
        file = finding.evidence.get("payments_file")
        occurrence = Occurrence(
            id=self._occurrence_id(finding, fingerprints[is_unseen] if is_unseen.any() else fingerprints),
            as_of=self._audit.as_of,
            run=self._run,
            period_to=self._audit.scope.period_to,
            empty_from=self._empty_from(),
            severity=finding.severity,
            message=finding.message,
            lasts=bool(len(fingerprints)) or given.of_period,
            whole=rule.section != "sanctions" and bool(payments and len(is_unseen) and is_unseen.all()),
            partial=given.of_period and rule.partial,
            payments_file=file if isinstance(file, str) else None,
            **measures,
        )
        return finding.model_copy(update={"occurrences": [occurrence]})

    def _empty_from(self) -> date | None:
        provenance = data_of(self._network).provenance
        start = (provenance.with_empty_periods or provenance.period).start
        return None if start == provenance.period.start else start

    def _noted(self, rule: RuleResult, finding: FindingResult, fingerprints: NDArray[np.uint64]) -> Seen:
        """Notes these as reported, and returns what was reported before."""
        if not len(fingerprints):
            return Seen()
        if rule.section == "sanctions" and len(finding.banks) == 1:
            slot = bank_slot(rule.id, finding.banks[0])
            self.of_banks[slot] = self.of_banks.get(slot, Seen()).with_more(fingerprints, finding.severity)
            return self.memory.of_banks.get(slot, Seen())
        self.of_findings[finding.id] = Seen().with_more(fingerprints, finding.severity)
        return self.memory.of_findings.get(finding.id, Seen())

    def _seen_by_older_release(self, finding: FindingResult, payments: Identities | None, files: int) -> Flags:
        """Flags the payments that a run of an older release reported.

        Such a run kept no fingerprints. If it had the finding, it is taken to have seen its days.
        """
        assert self._previous
        days = np.append(payments.last_day if payments else [], np.zeros(files))
        last = self._previous.audit.scope.last_payment or date.min
        return (days <= last.toordinal()) & (finding.id in self._previous.finding_ids)

    def _measures(self, finding: FindingResult, is_unseen: Flags) -> dict[str, Any]:
        if is_unseen.all():
            return {"facts": finding.facts or _NOTHING, "value": finding.value}
        if not is_unseen.any():
            return {"facts": _NOTHING}
        part = part_of(self._selections[finding.id], self._identities[finding.id], is_unseen)
        [sums] = sums_of([part])
        return {"facts": facts_of(sums, part.view, self._network), "value": value_of(sums, part.view)}

    def _occurrence_id(self, finding: FindingResult, fingerprints: NDArray[np.uint64]) -> str:
        """Reviews rest on it, so the recipe must never change. How things stand is reviewed for one period only."""
        parts: list[object] = [finding.id, finding.severity]
        if not len(fingerprints):
            banks = finding.facts and finding.facts.banks
            parts += [str(self._audit.scope.period_to or self._audit.as_of), finding.magnitude, banks]
        content = json.dumps(parts).encode() + np.sort(fingerprints).astype("<u8").tobytes()
        return hashlib.sha256(content).hexdigest()[:16]


def _contents_by_file(network: Network) -> Mapping[str, str]:
    """Returns the hash of each payment file's content, by its name. Next month's file may have this month's name."""
    data = data_of(network)
    view = next((one.payments for one in (data, data.attempts) if one and one.payments), None)
    reports = view.book.shelf.reports if view else ()
    return {name: report.content for report in reports for name in (report.name, *report.origins)}
