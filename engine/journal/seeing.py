"""What a review can cover: the lines that its authors could see."""

from collections.abc import Sequence
from datetime import date

from cbaudit.engine.values.wording import counted, listed

from .history import History
from .lines import Raised
from .lots import Lot, gives_way, raised_lots
from .people import OvertakenError, RefusedError
from .tracking import Tracked


def lines_to_review(finding: Tracked, outcome: str, day: date, upto: int) -> list[Raised]:
    """Returns the lines that a review of this day covers. Raises RefusedError if it can cover none."""
    if finding.part.is_unlisted:
        raise RefusedError(f"It stands for findings that nobody has seen. {finding.part.action}.")
    seen = _seen_by(finding.history, finding.id, day, upto)
    if not seen:
        raise OvertakenError("It was raised after this review's day or line. Open it from today's page.")
    if outcome == "escalated":
        return seen
    refuse_later_escalation(finding, day, upto)
    if outcome == "error" and all(lot.is_found for lot in finding.lots):
        raise RefusedError("It is still found, so it is no `error`. Choose another outcome.")
    # What an earlier review has closed stays that review's.
    reviewed = {lot.raised.id for lot in finding.lots} - {lot.raised.id for lot in finding.lots if not _is_settled(lot)}
    return [line for line in seen if line.id not in reviewed] or seen


def refuse_later_escalation(finding: Tracked, day: date, upto: int) -> None:
    """Raises OvertakenError if a decision would answer an escalation that its author has not seen."""
    escalated = finding.escalation.line if finding.escalation.is_open else None
    if escalated and escalated.review and (escalated.number > upto or escalated.review.day > day):
        problem = f"It was escalated on {escalated.review.day}, after this decision's day or line."
        raise OvertakenError(f"{problem} Decide again, from today's page.")


def what_is_covered(seen: Sequence[Raised]) -> str:
    """Returns a sentence on these lines, which a review keeps."""
    about = seen[-1].part.message
    payments = sum(line.part.payments.payments for line in seen if line.part.payments)
    if len(seen) > 1 and payments:
        periods = listed(sorted({line.period for line in seen}), most=12)
        return f"This covers {counted(payments, 'payment')} of {periods}. In the last: {about}"
    return about


def _is_settled(lot: Lot) -> bool:
    return bool(lot.cover and lot.cover.review and lot.cover.review.outcome != "error")


def _seen_by(history: History, finding: str, day: date, upto: int) -> list[Raised]:
    """Returns the lines that some call had raised by this day and this line."""
    lines = [lot.raised for lot in raised_lots(history, finding)]
    earlier = [line for line in history.events[finding] if isinstance(line, Raised)]
    visible = [line for line in earlier if line.number <= upto and history.seen_on(line) <= day]
    if not lines:
        return visible[-1:]
    seen = {line.number: line for line in visible}
    chosen = {}
    for line in lines:
        if line.number in seen:
            chosen[line.number] = line
        elif line.is_again or not line.part.payments:
            # They saw it before a later line took it over. That one is covered as far as it is no worse.
            before = [one for one in visible if gives_way(one, line)]
            chosen |= {one.number: one for one in (before if line.part.payments else before[-1:])}
    return list(chosen.values())
