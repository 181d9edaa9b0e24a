"""Gathering the board paper."""

from collections.abc import Sequence

from cbaudit.engine.acceptance.growth import values_summed
from cbaudit.engine.journal.policy_changes import policy_changes
from cbaudit.engine.journal.respondents import Records
from cbaudit.engine.results.paper import AuditedPeriod, BoardPaper, DiligenceCounts, Sum, Unassessed
from cbaudit.engine.results.respondent import NOTHING, Comparison, Respondent
from cbaudit.engine.values.period import Period

from .actions import actions_of
from .matters import breaching_payments, is_reported, matters_of
from .verdicts import verdicts_of
from .window import Window


def board_paper(window: Window) -> BoardPaper:
    history = window.history
    assert history.policy
    assert history.called
    periods = _audited_periods(window)
    matters = matters_of(window)
    respondents = Records(history, window.end.findings.values(), window.end.day).respondents
    gaps = [one.label for one in periods if not one.is_audited or one.reconciles is False or one.data_findings]
    unassessed = _unassessed(window, periods)
    before = window.before
    earlier = _audited_periods(before) if before else []
    changes = policy_changes(history)
    return BoardPaper(
        cover=window.cover(),
        is_screened=all(name in window.runs and history.audits[name][-1].screening for name in window.periods),
        with_sanctioned=breaching_payments(window, matters, lambda _: True),
        reported=breaching_payments(window, matters, is_reported),
        undecided=breaching_payments(window, matters, lambda lot: lot.is_open),
        diligence=_diligence(window, respondents),
        paid=_paid_in(periods),
        paid_before=_paid_in(earlier) if earlier and all(one.is_audited for one in earlier) else None,
        matters=matters,
        actions=list(actions_of(window, matters, respondents, gaps, unassessed)),
        movements=window.movements,
        total=window.total,
        reopened=sum(one.is_open and bool(window.decisions_on(one)) for one in window.touched),
        before=before.total if before else None,
        days_to_close=history.policy.governance.days_to_close,
        respondents=respondents,
        periods=periods,
        unassessed=unassessed,
        shortfalls=history.called.unassessed,
        verdicts=list(verdicts_of(window)),
        unaudited_decisions=_unaudited_decisions(window),
        policy_changes=sum(change.line.number > window.since for change in changes),
        unsigned_changes=sum(change.signed is None for change in changes),
    )


def _unaudited_decisions(window: Window) -> int:
    history = window.history
    last = max((line.number for line in history.latest_audits()), default=0)
    later = [line for line in history.on_banks if line.number > last]
    return sum(bool(line.declaration or (line.periodic_review and line.periodic_review.exit_on)) for line in later)


def _diligence(window: Window, respondents: Sequence[Respondent]) -> DiligenceCounts:
    day = window.end.day
    period = Period(window.first, window.last)
    reviews = [review for one in respondents for review in one.reviews]
    requests = [(one.name, request) for one in respondents for request in one.requests]
    not_compared = [one for one in respondents if any(row.verdict == "not assessed" for row in _answers(one))]
    agreeing_now = [one for one in respondents if not one.differs]
    return DiligenceCounts(
        reviews_done=sum(review.day in period for review in reviews),
        reviews_overdue=[one.name for one in respondents if one.is_review_overdue(day)],
        without_review=sum(one.next_review is None and one.exit_on is None for one in respondents),
        requests_sent=sum(request.sent_on in period for _, request in requests),
        requests_overdue=[name for name, request in requests if request.is_overdue(day)],
        differing=[one.name for one in respondents if one.differs],
        differed_earlier=[one.name for one in agreeing_now if "differed earlier" in one.verdicts],
        not_compared=[one.name for one in not_compared],
        undeclared=sum(not _answers(one) for one in respondents),
    )


def _answers(respondent: Respondent) -> list[Comparison]:
    return [row for row in respondent.diligence.comparisons if row.declared != NOTHING]


def _audited_periods(window: Window) -> list[AuditedPeriod]:
    return [_audited(window, name, period) for name, period in window.periods.items()]


def _audited(window: Window, name: str, period: Period) -> AuditedPeriod:
    assert window.history.policy
    label = f"{period.start:%B %Y}" if window.history.policy.every == "month" else name
    audit = window.runs.get(name)
    if audit is None:
        return AuditedPeriod(label, is_audited=False)
    on_data = (one for one in window.end.findings.values() if one.verdict and one.verdict.use == "completeness")
    return AuditedPeriod(
        label=label,
        is_audited=True,
        paid=Sum(audit.figures.payments or 0, audit.network.own_value or audit.network.value),
        reconciles=audit.scope.reconciles,
        data_findings=sum(any(lot.period == name for lot in one.open_lots) for one in on_data),
    )


def _unassessed(window: Window, periods: Sequence[AuditedPeriod]) -> list[Unassessed]:
    checks: dict[str, Unassessed] = {}
    for name, period in zip(window.periods, periods, strict=True):
        for rule in window.runs[name].unassessed if period.is_audited else ():
            purpose = next(iter(rule.description), "").replace("Finds ", "It looks for ", 1)
            checks.setdefault(rule.id, Unassessed(rule.title, purpose, [])).periods.append(period.label)
    return list(checks.values())


def _paid_in(periods: Sequence[AuditedPeriod]) -> Sum:
    values = [one.paid.value for one in periods if one.paid.value]
    return Sum(sum(one.paid.payments for one in periods), values_summed(values))
