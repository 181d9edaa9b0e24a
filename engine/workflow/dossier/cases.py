"""An institution's findings, reviews and waivers over a series of runs."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.dossier import CaseHistory
from cbaudit.engine.results.review import Occurrence, ReviewResult
from cbaudit.engine.results.rule import FindingResult, route_in
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import office_of


def cases_of(runs: Mapping[str, Audit], keys: Set[str], reviews: Sequence[ReviewResult]) -> list[CaseHistory]:
    """`runs` come oldest first, each under the reviews and waivers that have come since. Advice is left out."""

    def has_it(banks: Sequence[str]) -> bool:
        return any(id_key(bank) in keys or id_key(office_of(bank)) in keys for bank in banks)

    cases: dict[str, CaseHistory] = {}
    for name, audit in runs.items():
        rules = {rule.id: rule for rule in audit.rules}
        for rule_id, finding in findings_in(audit):
            rule = rules.get(rule_id)
            route = [*finding.payments_route, *route_in(finding.evidence)]
            is_named = has_it(finding.banks)
            is_on_route = bool(rule and rule.section != "structure") and has_it(route)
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
    return sorted(
        cases.values(),
        key=lambda case: (case.state != "open", not case.is_named, -case.finding.severity.rank, case.first_run),
    )


def _state(finding: FindingResult, is_last: bool) -> Any:
    if finding.reviewed or finding.waived:
        return "reviewed" if finding.reviewed else "waived"
    return "open" if is_last else "resolved"


def _with_more(known: Sequence[Occurrence], more: Sequence[Occurrence]) -> list[Occurrence]:
    """How things stand is said once, however many runs said it."""
    return list({one.id if one.lasts else "": one for one in (*known, *more)}.values())


def _own_review(finding: FindingResult) -> list[ReviewResult]:
    return [finding.review] if finding.review else []
