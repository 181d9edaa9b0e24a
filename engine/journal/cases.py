"""Gathering findings into cases."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from cbaudit.engine.results.queue import QueuedCase, QueuedFinding
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.wording import long_day

from .history import History
from .lines import Act, Decided, Noted, Raised, Returned
from .presenting import details_of
from .tracking import Tracked

_NEW_FOR_DAYS = 31


class Subject(NamedTuple):
    """What a case is about."""

    key: str
    label: str
    bank: str = ""


DATA = Subject("data", "Your data")
NETWORK = Subject("network", "The network's shape")


def subject_for(bank: str, name: str | None) -> Subject:
    label = f"{name} ({bank})" if name and id_key(name) not in id_key(bank) else bank
    return Subject(f"bank {id_key(bank)}", label, bank)


def subject_of(finding: Tracked) -> Subject:
    """Returns its case. That is the institution of its first bank that is not your own, unless it is on the whole."""
    part = finding.part
    verdict = finding.verdict
    if verdict and verdict.section == "structure":
        return NETWORK
    if not part.banks or (verdict and verdict.use == "completeness"):
        return DATA
    known = details_of(finding).banks
    bank = next((bank for bank in part.banks if not (bank in known and known[bank].own)), part.banks[0])
    head = (known[bank].institution if bank in known else None) or bank
    described = known.get(head) or known.get(bank)
    return subject_for(head, described.name if described else None)


def queued(finding: Tracked) -> QueuedFinding:
    history = finding.history
    assert history.policy
    facts, value = finding.total
    days = history.policy.governance.days_to_close
    # What is graver may have been raised later, and has its own days.
    dues = [finding.raised_on(lot) + timedelta(days[lot.severity]) for lot in finding.open_lots if lot.severity in days]
    return QueuedFinding(
        id=finding.id,
        title=finding.title,
        rule=finding.part.rule,
        rule_title=finding.part.title,
        severity=finding.severity,
        state=finding.state,
        raised=finding.raised,
        due=min(dues, default=None),
        payments=facts.payments or 0,
        are_stopped="attempts" in details_of(finding).findings[finding.id].evidence,
        value=value,
        is_found=finding.is_found,
        is_newly_listed=is_newly_listed(finding),
        line=max(line.number for line in history.events[finding.id] if isinstance(line, Raised)),
        awaits_approval=bool(history.casework.pending_on(finding.id)),
        returned_by=_returned_by(finding) if finding.is_open else "",
        remark=_remark(finding) if finding.is_open else "",
        message=finding.part.message,
    )


def cases_of(history: History, findings: Iterable[tuple[Subject, QueuedFinding]]) -> list[QueuedCase]:
    """Returns a case for each subject. A new listing comes first, then the gravest, and then the most pressing."""
    by_key: dict[str, tuple[Subject, list[QueuedFinding]]] = {}
    for subject, finding in sorted(findings, key=lambda pair: _urgency(pair[1])):
        by_key.setdefault(subject.key, (subject, []))[1].append(finding)
    cases = [case_of(history, subject, some) for subject, some in by_key.values()]
    return sorted(cases, key=lambda case: not case.is_newly_listed)


def case_of(history: History, subject: Subject, findings: list[QueuedFinding]) -> QueuedCase:
    holder = history.casework.holder_of(subject.key)
    name, key = (holder.name, holder.key) if holder else ("", "")
    return QueuedCase(subject.key, subject.label, subject.bank, sorted(findings, key=_urgency), name, key)


def is_newly_listed(finding: Tracked) -> bool:
    """Says whether its bank has come onto a list in the last month."""
    history = finding.history
    lines = [history.newly_listed.get(ground) for lot in finding.open_lots for ground in lot.part.grounds]
    return any(line and (history.today - line.as_of).days <= _NEW_FOR_DAYS for line in lines)


def _urgency(finding: QueuedFinding) -> tuple[int, date, date, str]:
    return -finding.severity.rank, finding.due or date.max, finding.raised, finding.id


def last_decisive_act(finding: Tracked) -> Act | None:
    """Returns the last that anyone proposed, decided, returned or withdrew of it."""
    acts = finding.history.casework.of_finding.get(finding.id, ())
    return next((line for line in reversed(acts) if not isinstance(line, Noted)), None)


def _returned_by(finding: Tracked) -> str:
    last = last_decisive_act(finding)
    if isinstance(last, Returned) and (proposal := finding.history.casework.proposal(last.proposal)):
        return "" if proposal.person == last.person else last.who[-1]
    return ""


def _remark(finding: Tracked) -> str:
    history = finding.history
    last = last_decisive_act(finding)
    if isinstance(last, Decided) and last.match and last.number > (history.called.number if history.called else 0):
        return f"Match {last.match.status}, which counts from the next audit"
    requests = history.casework.requests_among(history.casework.of_finding.get(finding.id, ()))
    if requests and requests[-1].answered_on is None:
        return f"Asked the bank, whose answer is due on {long_day(requests[-1].due_on)}"
    return ""
