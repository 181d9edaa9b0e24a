"""The lines that follow from people's decisions: what has entered their files or left them, and what a waiver met."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from cbaudit.engine.acceptance.growth import summed
from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.acceptance.waiver_limits import banks_key
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.review import ReviewResult

from .covering import Escalation, covered_lots
from .history import History
from .lines import Accepted, Decided, Line, Raised, Withdrawn
from .lots import Lot, gives_way, raised_lots, rows_of
from .rows import Rows, total_of


def review_lines(history: History, reviews: Sequence[ReviewResult]) -> list[Line]:
    """Returns the lines that make the reviews in force those of the file, in its order."""
    on_file: dict[str, list[ReviewResult]] = defaultdict(list)
    for review in reviews:
        on_file[history.current_id(review.finding)].append(review)
    lines: list[Line] = []
    for finding in {**on_file, **history.reviews}:
        waiting = on_file[finding]
        for line in history.reviews.get(finding, ()):
            if waiting and line.review and line.review.model_dump(mode="json") == waiting[0].model_dump(mode="json"):
                waiting.pop(0)
            else:
                lines.append(Withdrawn(decided=line.number))
        lines += [Decided(who=[review.by, review.approver], how="typed", review=review) for review in waiting]
    return lines


def waiver_lines(history: History, waivers: Sequence[Waiver]) -> list[Line]:
    """Returns the lines that make the waivers in force those of the file. A renewal enters before the old one goes."""
    known = [line.waiver for line in history.waivers]
    lines: list[Line] = []
    for waiver in waivers:
        if waiver not in known:
            known.append(waiver)
            lines.append(Decided(who=list(filter(None, [waiver.by, waiver.approver])), how="typed", waiver=waiver))
    return lines + [Withdrawn(decided=line.number) for line in history.waivers if line.waiver not in waivers]


def acceptance_lines(history: History) -> list[Line]:
    """Returns a line for each finding that a waiver meets for the first time."""
    lines: list[Line] = []
    for waiver in {line.waiver.identity: line.waiver for line in history.waivers if line.waiver}.values():
        lines += _first_meetings(history, waiver)
    return lines


def _first_meetings(history: History, waiver: Waiver) -> Iterator[Accepted]:
    """A waiver that has met findings covers only those, and others of their kinds."""
    met = history.accepted.get(waiver.identity, {})
    kinds = {line.finding_kind for line in met.values()}
    named = {
        finding: [lot for lot in covered_lots(history, finding, Escalation(history, finding)) if _is_due(lot, waiver)]
        for finding in _named_by(history, waiver)
        if finding not in met
    }
    meeting = {finding: [lot for lot in lots if lot.is_open] for finding, lots in named.items()}
    if not (met or any(meeting.values())):
        # With nothing open, it is measured from what people last saw, and so never accepts just anything.
        meeting = {finding: lots[-1:] or _last_raised(history, finding, waiver) for finding, lots in named.items()}
    for finding, lots in meeting.items():
        if not lots:
            continue
        line = _accepting(waiver, finding, lots)
        if kinds and line.finding_kind not in kinds and None not in kinds:
            continue
        # Another finding on the same banks may be no worse than the one that it accepted.
        alike = [one for one in met.values() if banks_key(one.banks) == banks_key(line.banks)]
        if alike:
            worst = max(alike, key=lambda one: (one.severity.rank, one.facts.payments or 0))
            line = line.model_copy(update={name: getattr(worst, name) for name in ("severity", "magnitude", "facts")})
        yield line


def _named_by(history: History, waiver: Waiver) -> Iterator[str]:
    if waiver.finding:
        yield from history.events.keys() & {history.current_id(waiver.finding)}
        return
    for finding, events in history.events.items():
        part = next(line for line in reversed(events) if isinstance(line, Raised)).part
        if waiver.names(part.rule, finding, part.banks):
            yield finding


def _is_due(lot: Lot, waiver: Waiver) -> bool:
    """Says whether the lot has anything from before the waiver's end."""
    return (lot.rows.tally.first if lot.rows else lot.part.first) <= waiver.expires


def _last_raised(history: History, finding: str, waiver: Waiver) -> list[Lot]:
    raised = next(line for line in reversed(history.events[finding]) if isinstance(line, Raised))
    lot = Lot(raised, raised.part, rows_of(history, raised.part))
    return [lot] if _is_due(lot, waiver) else []


def _accepting(waiver: Waiver, finding: str, lots: Sequence[Lot]) -> Accepted:
    """Returns the line that accepts the worst of these lots, and the most that any one of their periods has."""
    by_period: dict[str, list[Rows]] = defaultdict(list)
    for lot in lots:
        if lot.rows:
            by_period[lot.period].append(lot.rows.until(waiver.expires))
    sizes = [total_of(sets)[0] for sets in by_period.values()] or [lot.part.facts for lot in lots]
    joined = summed([lot.part.facts for lot in lots])
    facts = _greatest(sizes).model_copy(update={"banks": joined.banks, "aggravations": joined.aggravations})
    lead = max(lots, key=lambda lot: (lot.rows is not None, lot.raised.number))
    return Accepted(
        waiver=waiver.identity,
        finding=finding,
        finding_kind=lead.part.kind,
        banks=lead.part.banks,
        severity=max((lot.severity for lot in lots), key=lambda severity: severity.rank),
        magnitude=max((lot.part.magnitude for lot in lots if lot.part.magnitude is not None), default=None),
        facts=facts,
    )


def _greatest(sizes: Sequence[Facts]) -> Facts:
    """Returns the most of each figure."""
    amounts: dict[str, float] = {}
    for size in sizes:
        for currency, amount in (size.amounts or {}).items():
            amounts[currency] = max(amounts.get(currency, 0), amount)
    base = summed(sizes).base
    return Facts(
        payments=max(size.payments or 0 for size in sizes),
        amounts=amounts,
        without_amount=max(size.without_amount or 0 for size in sizes),
        base=base,
        base_amount=max(size.base_amount or 0 for size in sizes) if base else None,
    )


def seen_by(history: History, finding: str, day: date, upto: int) -> list[Raised]:
    """Returns the lines that a review of this day can cover: those that some call had raised by then."""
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
