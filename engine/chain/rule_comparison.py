"""One rule's findings beside those that it had in the previous run.

A finding is resolved only when this run could have found it again. Any other missing finding is unconfirmed: it is
carried from run to run, and fails them, until one can tell.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from cbaudit.engine.acceptance.growth import peak_of, worsening
from cbaudit.engine.audit.finding_id import unlisted_id
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.counterparty import Profile
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult, RuleResult
from cbaudit.engine.values.wording import counted, listed

from .carrying import joined, open_since, still_open, with_only
from .coverage import Coverage, RuleDoubts
from .previous_run import PreviousRun


def is_done(finding: FindingResult, audit: Audit) -> bool:
    """Says whether an earlier finding needs no further check."""
    return finding.lasts and (finding.reviewed or (finding.waived and audit.keep_open))


class RuleComparison:
    """One rule's findings beside those that it had."""

    def __init__(
        self,
        rule: RuleResult,
        audit: Audit,
        previous: PreviousRun,
        coverage: Coverage,
        network: Network,
        fresh: set[str],
    ) -> None:
        self._rule = rule
        self._audit = audit
        self._previous = previous
        self._coverage = coverage
        self._network = network
        self._fresh = fresh
        self._old = previous.rules.get(rule.id)
        self._known = {finding.id: finding for finding in previous.open_findings.get(rule.id, ())}
        self._whole = {one.id: one for one in rule.findings if one.occurrences and one.occurrences[0].whole}
        self._doubts = RuleDoubts(rule, self._old)
        self._unlisted_before = set(self._old.omitted_ids or ()) if self._old else set()

    def result(self) -> RuleResult:
        rule = self._rule
        findings = [self._beside_known(finding) for finding in rule.findings]
        pending = self._pending()
        found = {finding.id for finding in findings}
        gone = [finding for finding in self._known.values() if finding.id not in found]
        update: dict[str, Any] = {"profiles": beside_previous(rule.profiles, self._old.profiles if self._old else ())}
        if self._audit.keep_open:
            gone = [finding for finding in gone if finding.id not in pending]
            findings = [_with_earlier(finding, pending.pop(finding.id, None)) for finding in findings]
            findings += [_carried(finding) for finding in pending.values()]
            update |= verdict_with(rule, sum(finding.carried for finding in findings))
        resolved, unconfirmed = self._sorted_out(gone)
        if not self._audit.keep_open:
            update["unreviewed"] = self._unreviewed(pending, [*findings, *unconfirmed])
        if unconfirmed:
            count = counted(len(unconfirmed), "earlier finding")
            update["caveats"] = [*rule.caveats, f"This run cannot confirm the end of {count}. {unconfirmed[0].note}"]
        return rule.model_copy(update=update | {"findings": findings, "resolved": resolved, "unconfirmed": unconfirmed})

    def _beside_known(self, finding: FindingResult) -> FindingResult:
        known = self._known.get(finding.id)
        if known is None and finding.id in self._unlisted_before:
            return finding.model_copy(update={"change": "persisting", "first_seen": self._previous.audit.as_of})
        if known is None:
            return finding.model_copy(update={"change": "new"})
        finding = _persisting(finding, known, self._rule, self._coverage)
        if finding.id in self._fresh and self._rule.section == "sanctions":
            return finding.model_copy(update={"change": "new", "worse": False})
        # Payments that were reported keep their occurrences. A fault in the data belongs to the period that has it.
        is_repeat = finding.id not in self._fresh and not any(map(self._is_fault_of_data, finding.occurrences))
        if finding.lasts and known.lasts and is_repeat and not finding.worse:
            return finding.model_copy(update={"occurrences": [one for one in known.occurrences if one.lasts]})
        return finding

    def _pending(self) -> dict[str, FindingResult]:
        """Returns what earlier runs found and nobody closed, less what has proved to be mistaken."""
        pending = {}
        earlier = [*self._known.values(), *(self._old.unreviewed if self._old else ())]
        for name, finding in still_open(earlier).items():
            standing = [one for one in finding.occurrences if not self._is_mended(one, finding)]
            if standing and not self._is_dismissed(finding):
                pending[name] = with_only(finding, [self._at_todays_severity(one) for one in standing])
        return pending

    def _at_todays_severity(self, occurrence: Occurrence) -> Occurrence:
        """Returns the occurrence at the rule's present severity.

        A rule that is made more severe is so for what it has open too.
        """
        old, severity = self._old, self._rule.severity
        if old and occurrence.severity == old.severity and severity.rank > old.severity.rank:
            return occurrence.model_copy(update={"severity": severity})
        return occurrence

    def _is_mended(self, occurrence: Occurrence, finding: FindingResult) -> bool:
        """Says whether it gives way to a new audit of its period, which has all its payments or lacks its fault."""
        period_to = self._audit.scope.period_to
        if period_to and period_to == occurrence.period_to and finding.id in self._whole:
            return occurrence.severity.rank <= self._whole[finding.id].severity.rank
        if not (self._is_fault_of_data(occurrence) and period_to and occurrence.period_to):
            return False
        # A later run stood in for this period while it was empty. That run is made again after this one.
        is_audited_again = (occurrence.empty_from or occurrence.period_to) <= period_to <= occurrence.period_to
        return is_audited_again and not self._reasons_to_doubt(with_only(finding, [occurrence]))

    def _is_fault_of_data(self, occurrence: Occurrence) -> bool:
        """Says whether it rests on no payment, as a gap does, so that better data can undo it."""
        return not (self._rule.section == "sanctions" or occurrence.facts.payments or occurrence.payments_file)

    def _is_dismissed(self, finding: FindingResult) -> bool:
        """Says whether it rested on a match that was only possible, which a decision has since dismissed."""
        if "possible_match" not in ((finding.facts and finding.facts.rests_on) or ()):
            return False
        screening = data_of(self._network).every_bank.screening
        statuses = {match.status for match in (screening.matches() if screening else ()) if match.bank in finding.banks}
        return statuses == {"dismissed"}

    def _unreviewed(self, pending: Mapping[str, FindingResult], shown: Sequence[FindingResult]) -> list[FindingResult]:
        """Returns the earlier findings that would fail this run under keep_open, and that it does not show."""
        have = {occurrence.id for finding in shown for occurrence in finding.occurrences}
        unreviewed = []
        for finding in pending.values():
            if others := [one for one in finding.occurrences if one.id not in have]:
                unreviewed.append(_carried(with_only(finding, others)))
        return [finding for finding in unreviewed if finding.fails(self._audit.fail_on)]

    def _reasons_to_doubt(self, finding: FindingResult) -> list[str]:
        doubts = [*self._coverage.doubts(finding, self._rule), *self._doubts.about(finding)]
        return doubts or list(self._coverage.descriptions_lost(finding, self._rule, self._network))

    def _sorted_out(self, gone: Sequence[FindingResult]) -> tuple[list[FindingResult], list[FindingResult]]:
        """Parts the findings that are gone into the resolved and the unconfirmed."""
        resolved = []
        unconfirmed = []
        no_longer_profiled = _banks_profiled(self._old) - _banks_profiled(self._rule)
        for finding in gone:
            if is_done(finding, self._audit):
                resolved.append(as_earlier(finding, note=closing_words(finding)))
            elif self._is_dismissed(finding):
                resolved.append(as_earlier(finding, note="A decision has dismissed the match."))
            elif doubts := self._reasons_to_doubt(finding):
                unconfirmed.append(as_unconfirmed(finding, doubts, self._coverage))
            elif no_longer_profiled.intersection(finding.banks):
                note = "It had no payment this period, and has no open account."
                resolved.append(as_earlier(finding, quiet=True, note=note))
            elif finding.id != unlisted_id(self._rule.id):
                resolved.append(self._resolved(finding))
        return resolved, unconfirmed

    def _resolved(self, finding: FindingResult) -> FindingResult:
        network = self._network
        facts = finding.facts
        if self._rule.section != "sanctions" or not (facts and facts.payments):
            return as_earlier(finding)
        present = [bank for bank in finding.banks if bank in network]
        if network.payments and any(network.payments.between(network.own, bank).count for bank in present):
            return as_earlier(finding, note="Payments with this bank go on, and this finding does not cover them.")
        last_seen = facts.last_payment or self._previous.audit.as_of
        return as_earlier(finding, quiet=True, note=f"There was no payment this period, last seen on {last_seen}.")


def verdict_with(rule: RuleResult, carried: int) -> dict[str, Any]:
    """Returns the fields of a rule's result that change when it has so many open findings of other runs."""
    if not carried:
        return {}
    update: dict[str, Any] = {"summary": f"{rule.summary} Still open from earlier runs: {carried:,}."}
    if rule.status != "error":
        update |= {"status": "fail", "partial": not rule.assessed}
    return update


def _with_earlier(finding: FindingResult, earlier: FindingResult | None) -> FindingResult:
    if earlier is None:
        return finding
    if not finding.lasts:  # How things stand today matters less than the payments that were made.
        both = _carried(joined(earlier, finding))
        return both.model_copy(update={"worse": finding.worse, "note": f"{both.note} This period: {finding.message}"})
    both = joined(finding, earlier)
    if len(both.occurrences) == 1:
        return both
    return both.model_copy(update={"note": f"{finding.note} {open_since(both)}".strip()})


def _carried(finding: FindingResult) -> FindingResult:
    return as_earlier(finding, carried=True, change="persisting", note=open_since(finding))


def closing_words(finding: FindingResult) -> str:
    if finding.reviewed and (review := finding.review):
        return f"Closed as {review.outcome} by {review.by} and {review.approver} on {review.day}: {review.note}"
    return f"Waived by {finding.waiver.approver}: {finding.waiver.reason}" if finding.waiver else "Waived."


def _banks_profiled(rule: RuleResult | None) -> set[str]:
    return {profile.activity.bank for profile in rule.profiles} if rule else set()


def beside_previous(profiles: Sequence[Profile], before: Sequence[Profile]) -> list[Profile]:
    earlier = {profile.activity.bank: profile.activity.turnover for profile in before}
    return [profile.model_copy(update={"previous": earlier.get(profile.activity.bank)}) for profile in profiles]


def _persisting(finding: FindingResult, known: FindingResult, rule: RuleResult, coverage: Coverage) -> FindingResult:
    ways = worsening(finding, known)
    update: dict[str, object] = {
        "change": "persisting",
        "first_seen": known.first_seen,
        "worse": bool(ways),
        "peak": peak_of(finding, known),
        "note": _sentence(ways),
    }
    # To be milder needs a check, as to be gone does.
    if finding.severity.rank < known.severity.rank and (doubts := list(coverage.doubts(known, rule))):
        note = _sentence([*ways, f"it stays {known.severity}, since {listed(doubts)}"])
        update |= {"severity": known.severity, "note": note, "seen_with": coverage.seen_with(known)}
    return finding.model_copy(update=update)


def as_unconfirmed(finding: FindingResult, doubts: Sequence[str], coverage: Coverage) -> FindingResult:
    return as_earlier(finding, note=_sentence(doubts), seen_with=coverage.seen_with(finding))


def as_earlier(finding: FindingResult, **update: object) -> FindingResult:
    """Returns the finding without what was true only of the run that made it, such as its file of payments."""
    evidence = {key: value for key, value in finding.evidence.items() if key != "payments_file"}
    cleared = {
        "evidence": evidence,
        "carried": False,
        "worse": False,
        "newly_failing": False,
        "note": "",
        "seen_with": (),
    }
    return finding.model_copy(update=cleared | update)


def _sentence(clauses: Sequence[str]) -> str:
    text = "; ".join(clauses)
    return text and f"{text[0].upper()}{text[1:]}."
