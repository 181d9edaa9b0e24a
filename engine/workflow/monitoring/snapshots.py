"""A period's audit as its run shows it: with what the journal says is open, and beside the period before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from cbaudit.engine.acceptance.growth import beyond
from cbaudit.engine.audit.assembly import assembled
from cbaudit.engine.audit.attachments import payments_file_of
from cbaudit.engine.audit.finding_id import unlisted_id
from cbaudit.engine.audit.rating import diligence_of
from cbaudit.engine.audit.respondents import with_diligence
from cbaudit.engine.audit.verdict import with_verdict
from cbaudit.engine.chain.changes import came_or_went, comparable_figures
from cbaudit.engine.chain.differences import changed_values, gained_and_lost
from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.chain.rule_comparison import as_earlier, beside_previous, closing_words, verdict_with
from cbaudit.engine.chain.sequence import with_gaps
from cbaudit.engine.journal.found import Found
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.payments_file import counted_lots, write_payments
from cbaudit.engine.journal.policy_changes import approval_of
from cbaudit.engine.journal.presenting import acceptances, as_result, decisions_on, details_of, waiver_results
from cbaudit.engine.journal.respondents import Records
from cbaudit.engine.journal.tracking import Tracked, gravest_first, track
from cbaudit.engine.network.network import data_of
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.comparison import Changes
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import BankSummary
from cbaudit.engine.results.rule import FindingResult, RuleResult, route_in
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.digests import hash_of

from .auditing import Made

_MOST_ROWS = 100_000
"""Every run would repeat an open finding's payments. Of more than these, it has only its own period's."""


@dataclass(frozen=True)
class Snapshot:
    """One audit, at one line of the journal."""

    made: Made
    ruleset: Ruleset
    history: History
    today: date
    is_last: bool
    """The last ended period's run has all that is open. An earlier one stops at its own period."""
    previous: PreviousRun | None

    @cached_property
    def _whole(self) -> dict[str, Tracked]:
        return track(self.history, self.today)

    @cached_property
    def _findings(self) -> dict[str, Tracked]:
        if self.is_last:
            return self._whole
        return {name: one.until(self.made.slot.last) for name, one in self._whole.items()}

    @cached_property
    def _before(self) -> dict[str, FindingResult]:
        return {finding.id: finding for _, finding in findings_in(self.previous.audit)} if self.previous else {}

    @cached_property
    def audit(self) -> Audit:
        made = self.made
        audit = assembled(made.network, self.ruleset, made.rules, made.attachments)
        audit = with_gaps(audit, made.slot.name, made.slot.gaps)
        own = {finding.id for rule in made.rules for finding in rule.findings}
        own |= {unlisted_id(rule.id) for rule in made.rules if rule.findings_omitted}
        others = [one for one in gravest_first(self._findings.values()) if one.is_open and one.id not in own]
        carried: dict[str, list[FindingResult]] = {}
        banks: dict[str, BankSummary] = {}
        for one in others:
            carried.setdefault(one.part.rule, []).append(self._shown(one, None).model_copy(update={"carried": True}))
            banks |= _banks_of(one)
        update = {
            "home_page": "../../index.html",
            "keep_open": self.ruleset.keep_open is not False,
            "rules": [self._rule(rule, carried.pop(rule.id, [])) for rule in audit.rules],
            "waivers": waiver_results(self.history, self._whole, self.today),
            "accepted": list(acceptances(self.history)),
            "banks": {**banks, **audit.banks},
        }
        records = Records(self.history, self._findings.values(), self.today)
        rated = {bank: diligence_of(one, records.of(one), self.ruleset.rating) for bank, one in made.conducts.items()}
        audit = with_diligence(audit.model_copy(update=update), rated)
        return with_verdict(audit.model_copy(update={"changes": self._changes(audit, dropped=carried)}))

    def write_payments(self, folder: Path) -> None:
        """Writes all the payments of each finding that the run shows, in place of its period's alone."""
        shown = [self._findings.get(finding.id) for _, finding in findings_in(self.audit)]
        whole = [one for one in shown if one and _has_file(one)]
        for one in whole:
            self.made.attachments.leave_payments_to_caller(one.id)
        write_payments(self.history.store, {folder / payments_file_of(one.id): one for one in whole})

    def _rule(self, rule: RuleResult, carried: Sequence[FindingResult]) -> RuleResult:
        old = self.previous.rules.get(rule.id) if self.previous else None
        findings = [self._own(finding) for finding in rule.findings] if rule.status == "fail" else list(rule.findings)
        update: dict[str, object] = {
            "unchecked": (),
            "approved": approval_of(self.history, rule.id),
            "profiles": beside_previous(rule.profiles, old.profiles if old else ()),
        }
        present = {finding.id for finding in (*findings, *carried)}
        if old:
            update["resolved"] = [
                self._resolved(one) for one in old.findings if one.occurrences and one.id not in present
            ]
        if self.ruleset.keep_open is False:
            update["unreviewed"] = carried
        elif carried:
            # Advice cannot stand among findings that fail.
            findings = [*(findings if rule.status == "fail" else ()), *carried]
            update |= verdict_with(rule, len(carried))
        return rule.model_copy(update={**update, "findings": findings})

    def _own(self, finding: FindingResult) -> FindingResult:
        tracked = self._findings.get(finding.id)
        if tracked and tracked.lots:
            return self._shown(tracked, finding)
        # It is about how things stood, and a later period has taken its place in the journal.
        later = self._whole.get(finding.id)
        if later and later.state == "waived":
            finding = finding.model_copy(update=decisions_on(later))
        return finding.model_copy(update=self._change(finding, None))

    def _shown(self, tracked: Tracked, own: FindingResult | None) -> FindingResult:
        finding = as_result(tracked, own)
        evidence = dict(finding.evidence)
        if _has_file(tracked):
            evidence["payments_file"] = payments_file_of(finding.id)
        elif own:
            evidence = dict(own.evidence)
        return finding.model_copy(update={"evidence": evidence, **self._change(finding, tracked)})

    def _change(self, finding: FindingResult, tracked: Tracked | None) -> dict[str, object]:
        if self.previous is None:
            return {}
        before = self._before.get(finding.id)
        since = self.previous.audit.scope.period_to or self.previous.audit.as_of
        lots = tracked.open_lots if tracked else ()
        if before is None or any(lot.part.life == "listed" and lot.part.first > since for lot in lots):
            return {"change": "new"}
        facts = before.facts or Facts()
        limits = Facts(banks=facts.banks, aggravations=facts.aggravations)
        return {"change": "persisting", "worse": any(beyond(finding, before.severity, before.magnitude, limits))}

    def _resolved(self, finding: FindingResult) -> FindingResult:
        tracked = self._findings.get(finding.id)
        if tracked and any(lot.cover for lot in tracked.lots):
            finding = finding.model_copy(update=decisions_on(tracked))
            return as_earlier(finding, note=closing_words(finding))
        return as_earlier(finding, note=as_result(tracked, finding).note if tracked and tracked.lots else "")

    def _changes(self, audit: Audit, dropped: Mapping[str, Sequence[FindingResult]]) -> Changes | None:
        if not (self.previous or dropped):
            return None
        before = self.previous.audit if self.previous else audit
        findings = [finding for rule in audit.rules for finding in rule.findings]
        tables = [came_or_went(audit.rules, dropped), *changed_values(before, audit)]
        if self.previous and self.previous.links is not None:
            tables += gained_and_lost(self.previous.links, data_of(self.made.network).links())
        return Changes(
            previous_as_of=before.as_of,
            previous=comparable_figures(before, audit) if self.previous else None,
            new=sum(one.change == "new" for one in findings),
            persisting=sum(one.change == "persisting" and not one.carried for one in findings),
            worse=sum(one.worse for one in findings),
            resolved=sum(len(rule.resolved) for rule in audit.rules),
            unconfirmed=sum(map(len, dropped.values())),
            carried=sum(one.carried and one.change != "new" for one in findings),
            new_failing=sum(one.fails(audit.fail_on) and (one.worse or one.change == "new") for one in findings),
            dropped=dropped,
            tables=self.made.attachments.results(tables, "changes"),
        )


def _has_file(finding: Tracked) -> bool:
    return 0 < sum(len(lot.rows or ()) for lot in counted_lots(finding)) <= _MOST_ROWS


def _banks_of(finding: Tracked) -> dict[str, BankSummary]:
    details = details_of(finding)
    result = details.findings[finding.id]
    named = {*result.banks, *result.payments_route, *route_in(result.evidence)}
    return {bank: details.banks[bank] for bank in sorted(named & details.banks.keys())}


def signature_of(found: Found) -> str:
    """Returns a hash of a period's own findings, which changes only if the period deserves another run."""
    parts = sorted(
        (part.finding, part.severity, part.payments.identity if part.payments else part.magnitude or 0)
        for part in found.parts
        # Only the last period says how things stand.
        if part.life != "standing"
    )
    return hash_of([parts, found.shortfalls()])
