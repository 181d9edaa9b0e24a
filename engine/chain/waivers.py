"""Applying waivers. Each covers a finding as it stood when it was accepted, and no more."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from cbaudit.engine.acceptance.growth import beyond, completed, size_beyond, summed
from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.acceptance.waiver_limits import banks_key, limits_of, waiver_result, waiver_status
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import Acceptance, Facts, Spending
from cbaudit.engine.results.rule import FindingResult, WaiverResult

from .findings import findings_in, with_each_finding
from .previous_run import PreviousRun

_REMEMBERED_DAYS = 366
"""After a waiver expires, so that a late renewal starts from the same facts."""


def with_waivers(audit: Audit, waivers: Sequence[Waiver], previous: PreviousRun | None) -> Audit:
    judge = _Judge(waivers, previous, audit.as_of)
    for rule_id, finding in findings_in(audit):
        judge.count(rule_id, finding)
    audit = with_each_finding(audit, judge.judged)
    return audit.model_copy(update={"waivers": judge.results(), "accepted": judge.remembered()})


def with_later_waivers(run: PreviousRun, waivers: Sequence[Waiver], today: date | None) -> Audit:
    """Returns a stored run's audit under the waivers that there are now.

    Payments that were once waived stay so. How things stand is judged again only where `today` is given.
    """
    judge = _Judge(waivers, run, run.audit.as_of)
    for rule_id, finding in findings_in(run.audit):
        if finding.lasts and finding.is_open:
            judge.count(rule_id, finding)

    def judged(rule_id: str, finding: FindingResult) -> FindingResult:
        if finding.lasts:
            return judge.judged(rule_id, finding) if finding.is_open else finding
        return judge.judged(rule_id, finding, today) if today else finding

    return with_each_finding(run.audit, judged).model_copy(update={"accepted": judge.remembered()})


class _Judge:
    """A waiver with another approver or last day is a new one, and accepts the finding as the team last saw it."""

    def __init__(self, waivers: Sequence[Waiver], previous: PreviousRun | None, as_of: date) -> None:
        self._waivers = waivers
        self._as_of = as_of
        self._uses: list[list[WaiverResult]] = [[] for _ in waivers]
        earlier = previous.acceptances() if previous else []
        self._accepted = {(item.finding, item.approver, item.expires): item for item in earlier}
        self._last_accepted = {item.finding: item for item in sorted(earlier, key=lambda item: item.expires)}
        self._kinds = self._kinds_met()
        # Noted now, since these findings may be absent from this run and come back greater in a later one.
        for rule_id, finding in previous.known_findings() if previous else ():
            for at in self._covering(rule_id, finding):
                self._accept(waivers[at], finding, finding)
        self._kinds = self._kinds_met()
        self._by_banks: dict[object, list[Acceptance]] = defaultdict(list)
        for item in self._accepted.values():
            self._by_banks[item.rule, banks_key(item.banks), item.approver, item.expires].append(item)

    def count(self, rule_id: str, finding: FindingResult) -> None:
        """Counts the finding's payments towards the caps of its waivers. All are counted before any is judged."""
        for at in self._covering(rule_id, finding):
            waiver = self._waivers[at]
            accepted = self._met(waiver, finding)
            if waiver.has_caps:
                lasting = [one for one in finding.occurrences if one.lasts]
                spent = {
                    one.id: Spending(kind=finding.kind, facts=one.facts, period_to=one.period_to) for one in lasting
                }
                redone = {one.period_to for one in lasting if one.whole and one.period_to}
                kept = {
                    name: one for name, one in accepted.spent.items() if name in spent or one.period_to not in redone
                }
                self._keep(accepted.model_copy(update={"spent": {**spent, **kept}}))

    def judged(self, rule_id: str, finding: FindingResult, day: date | None = None) -> FindingResult:
        results = []
        for at in self._covering(rule_id, finding):
            results.append(self._applied(self._waivers[at], finding, day or self._as_of))
            self._uses[at].append(results[-1])
        best = max(results, key=lambda result: (_holds(result), result.expires), default=None)
        return finding.model_copy(update={"waived": best is not None and _holds(best), "waiver": best})

    def results(self) -> list[WaiverResult]:
        """Returns each waiver, as it fared with the finding that it covers least."""
        results = []
        for waiver, uses in zip(self._waivers, self._uses, strict=True):
            idle = waiver_result(waiver, "expired" if waiver.expires < self._as_of else "unused")
            results.append(min(uses, key=_holds, default=idle))
        return results

    def remembered(self) -> list[Acceptance]:
        kept = sorted(self._accepted.items())
        return [item for _, item in kept if (self._as_of - item.expires).days <= _REMEMBERED_DAYS]

    def _accepted_by(self, waiver: Waiver) -> list[Acceptance]:
        alike = (
            item
            for item in self._accepted.values()
            if (item.approver, item.expires) == (waiver.approver, waiver.expires)
        )
        return [item for item in alike if waiver.names(item.rule or "", item.finding, item.banks)]

    def _kinds_met(self) -> list[set[str | None]]:
        return [{item.kind for item in self._accepted_by(waiver)} for waiver in self._waivers]

    def _covering(self, rule_id: str, finding: FindingResult) -> Iterator[int]:
        """Yields the places of its waivers. One that has met findings covers those, and others of their kinds."""
        for at, (waiver, kinds) in enumerate(zip(self._waivers, self._kinds, strict=True)):
            if waiver.names(rule_id, finding.id, finding.banks):
                has_met = (finding.id, waiver.approver, waiver.expires) in self._accepted
                if has_met or not kinds or finding.kind in kinds or None in kinds:
                    yield at

    def _keep(self, accepted: Acceptance) -> Acceptance:
        self._accepted[accepted.finding, accepted.approver, accepted.expires] = accepted
        return accepted

    def _accept(self, waiver: Waiver, finding: FindingResult, state: FindingResult | Acceptance) -> Acceptance:
        """Returns what the waiver accepted of the finding; `state`, if this is the first time that they meet."""
        first_time = Acceptance(
            finding=finding.id,
            approver=waiver.approver,
            expires=waiver.expires,
            severity=state.severity,
            magnitude=state.magnitude,
            facts=state.facts or Facts(),
            rule=waiver.rule,
            banks=finding.banks,
            kind=finding.kind,
        )
        return self._accepted.setdefault((finding.id, waiver.approver, waiver.expires), first_time)

    def _accepted_of_banks(self, waiver: Waiver, finding: FindingResult) -> Acceptance | None:
        """Returns what it accepted in earlier runs of the same banks and rule.

        Another finding of theirs may be no worse.
        """
        if waiver.finding:
            return None
        earlier = self._by_banks.get((waiver.rule, banks_key(finding.banks), waiver.approver, waiver.expires), ())
        return max(earlier, key=lambda item: (item.severity.rank, item.facts.payments or 0), default=None)

    def _met(self, waiver: Waiver, finding: FindingResult) -> Acceptance:
        state = self._last_accepted.get(finding.id) or self._accepted_of_banks(waiver, finding) or finding
        accepted = self._accept(waiver, finding, state)
        return self._keep(accepted.model_copy(update={"facts": completed(accepted.facts, finding.facts)}))

    def _applied(self, waiver: Waiver, finding: FindingResult, day: date) -> WaiverResult:
        accepted = self._met(waiver, finding)
        severity = waiver.severity or accepted.severity
        magnitude = accepted.magnitude if waiver.magnitude is None else waiver.magnitude
        excesses = list(beyond(finding, severity, magnitude, limits_of(waiver, accepted.facts)))
        if waiver.has_caps and finding.lasts and not excesses:
            spent = [one for item in self._accepted_by(waiver) for one in item.spent.values()]
            in_all = summed([one.facts for one in spent if one.kind == finding.kind])
            excesses = list(size_beyond(in_all, limits_of(waiver, Facts()), " in all"))
        status = waiver_status((waiver.expires - day).days, bool(excesses))
        return waiver_result(waiver, status, severity=severity, magnitude=magnitude, lapsed_because=excesses)


def _holds(result: WaiverResult) -> bool:
    return result.status in ("active", "expiring")
