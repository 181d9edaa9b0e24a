"""Applying waivers. Each covers a finding as it stood when it was accepted, and no more."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import Acceptance, Facts
from cbaudit.engine.results.rule import FindingResult, WaiverResult
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import head_office, is_bic

from .growth import beyond, completed
from .previous_run import PreviousRun
from .waiver_file import Waiver

EXPIRING_DAYS = 30
_GROWTH_ALLOWED = 2
_REMEMBERED_DAYS = 366
"""After a waiver expires, so that a late renewal starts from the same facts."""


def with_waivers(audit: Audit, waivers: Sequence[Waiver], previous: PreviousRun | None) -> Audit:
    judge = _Judge(waivers, previous, audit.as_of)
    rules = []
    for rule in audit.rules:
        findings = judge.judged(rule.id, rule.findings)
        unconfirmed = judge.judged(rule.id, rule.unconfirmed)
        rules.append(rule.model_copy(update={"findings": findings, "unconfirmed": unconfirmed}))
    changes = audit.changes
    if changes:
        dropped = {rule_id: judge.judged(rule_id, findings) for rule_id, findings in changes.dropped.items()}
        changes = changes.model_copy(update={"dropped": dropped})
    update = {"rules": rules, "changes": changes, "waivers": judge.results(), "accepted": judge.remembered()}
    return audit.model_copy(update=update)


class _Judge:
    """A waiver with another approver or last day is a new one, and accepts the finding as the team last saw it."""

    def __init__(self, waivers: Sequence[Waiver], previous: PreviousRun | None, as_of: date) -> None:
        self._waivers = waivers
        self._as_of = as_of
        self._uses: list[list[WaiverResult]] = [[] for _ in waivers]
        earlier = previous.acceptances() if previous else []
        self._accepted = {(item.finding, item.approver, item.expires): item for item in earlier}
        self._last_accepted = {item.finding: item for item in sorted(earlier, key=lambda item: item.expires)}
        # Noted now, since these findings may be absent from this run and come back greater in a later one.
        for rule_id, finding in previous.known_findings() if previous else ():
            for waiver in waivers:
                if waiver.covers(rule_id, finding):
                    self._accept(waiver, finding, finding)
        self._by_banks: dict[object, list[Acceptance]] = defaultdict(list)
        for item in self._accepted.values():
            self._by_banks[item.rule, _key_of(item.banks), item.approver, item.expires].append(item)

    def judged(self, rule_id: str, findings: Sequence[FindingResult]) -> list[FindingResult]:
        return [self._judged(rule_id, finding) for finding in findings]

    def results(self) -> list[WaiverResult]:
        """Each waiver, as it fared with the finding that it covers least."""
        results = []
        for waiver, uses in zip(self._waivers, self._uses, strict=True):
            idle = _result(waiver, "expired" if waiver.expires < self._as_of else "unused")
            results.append(min(uses, key=_holds, default=idle))
        return results

    def remembered(self) -> list[Acceptance]:
        kept = sorted(self._accepted.items())
        return [item for _, item in kept if (self._as_of - item.expires).days <= _REMEMBERED_DAYS]

    def _judged(self, rule_id: str, finding: FindingResult) -> FindingResult:
        results = []
        for waiver, uses in zip(self._waivers, self._uses, strict=True):
            if waiver.covers(rule_id, finding):
                results.append(self._applied(waiver, finding))
                uses.append(results[-1])
        best = max(results, key=lambda result: (_holds(result), result.expires), default=None)
        return finding.model_copy(update={"waived": best is not None and _holds(best), "waiver": best})

    def _accept(self, waiver: Waiver, finding: FindingResult, state: FindingResult | Acceptance) -> Acceptance:
        """What the waiver accepted of the finding; `state`, if this is the first time that they meet."""
        first_time = Acceptance(
            finding=finding.id,
            approver=waiver.approver,
            expires=waiver.expires,
            severity=state.severity,
            magnitude=state.magnitude,
            facts=state.facts or Facts(),
            rule=waiver.rule,
            banks=finding.banks,
        )
        return self._accepted.setdefault((finding.id, waiver.approver, waiver.expires), first_time)

    def _accepted_of_banks(self, waiver: Waiver, finding: FindingResult) -> Acceptance | None:
        """What it accepted in earlier runs of the same banks and rule. Another finding of theirs may be no worse."""
        if waiver.finding:
            return None
        earlier = self._by_banks.get((waiver.rule, _key_of(finding.banks), waiver.approver, waiver.expires), ())
        return max(earlier, key=lambda item: (item.severity.rank, item.facts.payments or 0), default=None)

    def _applied(self, waiver: Waiver, finding: FindingResult) -> WaiverResult:
        state = self._last_accepted.get(finding.id) or self._accepted_of_banks(waiver, finding) or finding
        accepted = self._accept(waiver, finding, state)
        facts = completed(accepted.facts, finding.facts)
        self._accepted[finding.id, waiver.approver, waiver.expires] = accepted.model_copy(update={"facts": facts})

        severity = waiver.severity or accepted.severity
        magnitude = accepted.magnitude if waiver.magnitude is None else waiver.magnitude
        excesses = list(beyond(finding, severity, magnitude, _limits(waiver, facts)))
        status = _status((waiver.expires - self._as_of).days, bool(excesses))
        return _result(waiver, status, severity=severity, magnitude=magnitude, lapsed_because=excesses)


def _key_of(banks: Sequence[str]) -> tuple[str, ...]:
    """A BIC that is only mentioned may later be paid at any of its branches."""
    return tuple(id_key(head_office(bank) if is_bic(bank) else bank) for bank in banks)


def _limits(waiver: Waiver, accepted: Facts) -> Facts:
    payments = waiver.max_payments
    if payments is None and accepted.payments is not None:
        payments = accepted.payments * _GROWTH_ALLOWED
    amounts = None
    without_amount = None
    if waiver.max_amount is not None:
        amounts = {_currency(name): amount for name, amount in waiver.max_amount.items()}
        without_amount = 0
    elif accepted.amounts is not None:
        amounts = {currency: amount * _GROWTH_ALLOWED for currency, amount in accepted.amounts.items()}
        if amounts:  # Where no payment had an amount, the count is the only limit.
            without_amount = (accepted.without_amount or 0) * _GROWTH_ALLOWED
    return accepted.model_copy(update={"payments": payments, "amounts": amounts, "without_amount": without_amount})


def _currency(name: str) -> str:
    return name if name == "unstated" else name.upper()


def _result(waiver: Waiver, status: Any, **accepted: Any) -> WaiverResult:
    covers = waiver.finding or f"{waiver.rule}: {', '.join(waiver.banks)}"
    return WaiverResult(
        covers=covers, reason=waiver.reason, approver=waiver.approver, expires=waiver.expires, status=status, **accepted
    )


def _holds(result: WaiverResult) -> bool:
    return result.status in ("active", "expiring")


def _status(days_left: int, worse: bool) -> str:
    if days_left < 0:
        return "expired"
    if worse:
        return "lapsed"
    return "expiring" if days_left <= EXPIRING_DAYS else "active"
