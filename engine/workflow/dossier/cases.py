"""An institution's findings, reviews and waivers, from a journal or from a series of runs."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.journal.lines import Raised
from cbaudit.engine.journal.payments_file import counted_lots
from cbaudit.engine.journal.presenting import as_result, details_of
from cbaudit.engine.journal.tracking import Tracked
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.dossier import CaseHistory
from cbaudit.engine.results.review import Occurrence, ReviewResult
from cbaudit.engine.results.rule import FindingResult, route_in
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import office_of


def findings_on(findings: Mapping[str, Tracked], keys: Set[str]) -> list[Tracked]:
    """Returns the findings that name one of these banks, or that have a payment with one on its route."""
    return [one for one in findings.values() if _has_any(one.part.banks, keys) or _has_any(_banks_on_routes(one), keys)]


def case_of(finding: Tracked, keys: Set[str]) -> CaseHistory:
    result = as_result(finding)
    periods = [line.period for line in finding.history.events[finding.id] if isinstance(line, Raised)]
    state: Any = "resolved"
    if finding.is_open or any(lot.cover for lot in finding.lots):
        state = _state(result, is_last=True)
    return CaseHistory(
        finding=result,
        rule=finding.part.title,
        first_run=min(periods),
        last_run=max(periods),
        state=state,
        is_named=_has_any(finding.part.banks, keys),
        occurrences=result.occurrences,
        reviews=finding.reviews,
        payments_file=payments_file_in_dossier(finding),
    )


def payments_file_in_dossier(finding: Tracked) -> str:
    return f"findings/{finding.id}.csv" if counted_lots(finding) else ""


def in_order(cases: Iterable[CaseHistory]) -> list[CaseHistory]:
    """Sorts the open ones first, then those that name the institution, and then by severity and age."""
    return sorted(
        cases, key=lambda case: (case.state != "open", not case.is_named, -case.finding.severity.rank, case.first_run)
    )


def _has_any(banks: Iterable[str], keys: Set[str]) -> bool:
    return any(id_key(bank) in keys or id_key(office_of(bank)) in keys for bank in banks)


def _banks_on_routes(finding: Tracked) -> set[str]:
    """Returns the banks of its payments, and those of the route that a sanctions rule gave as its proof."""
    banks = {bank for lot in counted_lots(finding) if lot.rows for bank in lot.rows.banks()}
    if finding.part.grounds:
        banks.update(route_in(details_of(finding).findings[finding.id].evidence))
    return banks


def cases_of(runs: Mapping[str, Audit], keys: Set[str], reviews: Sequence[ReviewResult]) -> list[CaseHistory]:
    """Returns the findings of some runs, which come oldest first and under today's decisions. Advice is left out."""
    cases: dict[str, CaseHistory] = {}
    for name, audit in runs.items():
        rules = {rule.id: rule for rule in audit.rules}
        for rule_id, finding in findings_in(audit):
            rule = rules.get(rule_id)
            route = [*finding.payments_route, *route_in(finding.evidence)]
            is_named = _has_any(finding.banks, keys)
            is_on_route = bool(rule and rule.section != "structure") and _has_any(route, keys)
            if finding.occurrences and (is_named or is_on_route or finding.id in cases):
                known = cases.get(finding.id)
                cases[finding.id] = CaseHistory(
                    finding=finding,
                    rule=rule.title if rule else rule_id,
                    first_run=known.first_run if known else name,
                    last_run=name,
                    state=_state(finding, is_last=name == next(reversed(list(runs)))),
                    is_named=is_named,
                    occurrences=_with_more(known.occurrences if known else (), finding.occurrences),
                    reviews=[one for one in reviews if one.finding == finding.id] or _own_review(finding),
                )
    return list(cases.values())


def _state(finding: FindingResult, is_last: bool) -> Any:
    if finding.reviewed or finding.waived:
        return "reviewed" if finding.reviewed else "waived"
    return "open" if is_last else "resolved"


def _with_more(known: Sequence[Occurrence], more: Sequence[Occurrence]) -> list[Occurrence]:
    """Joins two lists of a finding's occurrences. How things stand is said once, however many runs said it."""
    return list({one.id if one.lasts else "": one for one in (*known, *more)}.values())


def _own_review(finding: FindingResult) -> list[ReviewResult]:
    return [finding.review] if finding.review else []
