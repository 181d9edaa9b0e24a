"""The ratings of an institution's offices, for its dossier."""

from collections.abc import Collection, Iterable
from datetime import date

from cbaudit.engine.audit.rating import TrackRecord, diligence_of
from cbaudit.engine.audit.respondents import terms_of
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.respondents import Records
from cbaudit.engine.journal.respondents import conducts_of as last_conducts
from cbaudit.engine.journal.tracking import Tracked
from cbaudit.engine.network.analysis.accounts import accounts_by_counterparty
from cbaudit.engine.network.analysis.conduct import conducts_of, shows_nesting
from cbaudit.engine.network.analysis.turnover import months_by_counterparty
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.results.dossier import CaseHistory
from cbaudit.engine.results.respondent import Respondent
from cbaudit.engine.rulesets.ruleset import Ruleset


def from_journal(
    history: History, findings: Iterable[Tracked], offices: Collection[str], day: date
) -> list[Respondent]:
    """Returns those that the desk has, with the same figures."""
    records = Records(history, findings, history.day_on(day) if day == date.today() else day)
    return [records.respondent(conduct) for bank, conduct in last_conducts(history).items() if bank in offices]


def from_payments(
    moved: NetworkData, recent: NetworkData, offices: Collection[str], cases: Iterable[CaseHistory], ruleset: Ruleset
) -> list[Respondent]:
    """Rates them from the institution's own payments, over the days of `recent`."""
    since = (recent.payments and recent.payments.period.start) or date.min
    paid = months_by_counterparty(moved, moved.payments) if moved.payments else {}
    held = [vertex for vertex, accounts in accounts_by_counterparty(moved).items() if accounts.kinds]
    months = {
        moved.ids[vertex]: [month for month in paid.get(vertex, ()) if (month.last or date.min) >= since]
        for vertex in sorted({*paid, *held})
        if moved.ids[vertex] in offices
    }
    if not months:
        return []
    record = TrackRecord(open_findings=[one.finding.severity for one in cases if one.is_named and one.state == "open"])
    return [
        Respondent(
            **conduct.model_dump(include={"bank", "label", "institution", "country", "is_correspondent"}),
            diligence=diligence_of(conduct, record, ruleset.rating),
            next_review=conduct.review_due,
        )
        for conduct in conducts_of(moved, months, terms_of(ruleset), since, shows_nesting(recent)).values()
    ]
