"""The lines that follow from people's decisions: what has entered their files or left them, and what a waiver met."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from cbaudit.engine.acceptance.growth import summed
from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.acceptance.waiver_limits import banks_key
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.sanctions.decisions import Decision, dismissal_key, in_words

from .covering import Escalation, covered_lots
from .found import ground_of
from .history import History
from .lines import Accepted, Decided, Deciding, Line, Proposed, Raised, Withdrawn
from .lots import Lot, rows_of
from .rows import Rows, total_of


def review_lines(history: History, reviews: Sequence[ReviewResult]) -> list[Line]:
    """Returns the lines that make the journal's typed reviews those of the file, in its order."""
    on_file: dict[str, list[ReviewResult]] = defaultdict(list)
    for review in reviews:
        on_file[history.current_id(review.finding)].append(review)
    known: dict[str, list[Deciding]] = defaultdict(list)
    for typed in history.casework.on_file.values():
        if typed.review:
            known[history.current_id(typed.review.finding)].append(typed)
    lines: list[Line] = []
    for finding in {**on_file, **known}:
        waiting = on_file[finding]
        for line in known[finding]:
            if waiting and line.review and line.review.model_dump(mode="json") == waiting[0].model_dump(mode="json"):
                waiting.pop(0)
            else:
                lines += _leaving(history, line)
        lines += [_typed(history, Decided(who=[one.by, one.approver], review=one), [finding]) for one in waiting]
    return lines


def waiver_lines(history: History, waivers: Sequence[Waiver]) -> list[Line]:
    """Returns the lines that make the typed waivers those of the file. A renewal enters before the old one goes."""
    typed = [line for line in history.casework.on_file.values() if line.waiver]
    known = [line.waiver for line in typed]
    lines: list[Line] = []
    for waiver in waivers:
        if waiver not in known:
            known.append(waiver)
            decided = Decided(who=list(filter(None, [waiver.by, waiver.approver])), waiver=waiver)
            lines.append(_typed(history, decided, _named_by(history, waiver)))
    return lines + [Withdrawn(decided=line.number) for line in typed if line.waiver not in waivers]


def match_lines(history: History, decisions: Sequence[Decision]) -> list[Line]:
    """Returns the lines that make the typed decisions on matches those of their files."""
    known = {line.match: line for line in history.casework.on_file.values() if line.match}
    on_file = dict.fromkeys(decisions)
    new = [decision for decision in on_file if decision not in known]
    lines = [_typed(history, Decided(who=[one.who], match=one), findings_on_match(history, one)) for one in new]
    return lines + [
        gone for decision, line in known.items() if decision not in on_file for gone in _leaving(history, line)
    ]


def add_decided_facts(collection: Collection, history: History) -> None:
    """Gives an audit's inputs what people have decided of matches, declarations and exits."""
    collection.decisions = [_as_first_met(history, one) for one in _matches_in_force(history, collection.decisions)]
    collection.declarations += [line.declaration for line in history.on_banks if line.declaration]
    collection.periodic_reviews += [line.periodic_review for line in history.on_banks if line.periodic_review]


def _as_first_met(history: History, decision: Decision) -> Decision:
    """Ties a typed decision to the entries as they were on its day, or where no call saw them then, as it met them."""
    met = history.first_met.get(dismissal_key(decision.bank, in_words(decision)), ())
    return replace(decision, seen=decision.seen or tuple(met or history.evidence_by(decision.bank, decision.when)))


def _matches_in_force(history: History, typed: Sequence[Decision]) -> list[Decision]:
    """Returns the decisions that an audit goes by: those made at the desk, and the typed ones that are no proposal."""
    known = {line.match: line for line in history.casework.on_file.values() if line.match}

    def counts(decision: Decision) -> bool:
        if decision in known:
            return isinstance(known[decision], Decided)
        return decision.status == "confirmed" or not _only_proposes(history)

    kept = [line for line in history.matches if line.person or not _leaving(history, line)]
    return list(dict.fromkeys([*filter(counts, typed), *(line.match for line in kept if line.match)]))


def findings_on_match(history: History, decision: Decision) -> Iterator[str]:
    """Yields the findings that rest on a match of the decision's bank."""
    of_bank = ground_of(decision.bank, "")
    for finding, events in history.events.items():
        if any(
            ground.startswith(of_bank) for line in events if isinstance(line, Raised) for ground in line.part.grounds
        ):
            yield finding


def _only_proposes(history: History) -> bool:
    return history.policy is not None and history.policy.governance.signed_in_decisions


def _is_stricter(line: Deciding) -> bool:
    """Says whether it is an escalation or a confirmation. Those accept nothing."""
    return bool(line.review and line.review.outcome == "escalated") or bool(
        line.match and line.match.status == "confirmed"
    )


def _leaving(history: History, line: Deciding) -> list[Line]:
    """Returns the line for a decision that has left its file. Where only the desk may accept, a stricter one stays."""
    if _only_proposes(history) and isinstance(line, Decided) and _is_stricter(line):
        return []
    return [Withdrawn(decided=line.number)]


def _typed(history: History, decided: Decided, findings: Iterable[str]) -> Line:
    """Returns the line for what a file or a command says."""
    if not _only_proposes(history) or _is_stricter(decided):
        return decided
    said = {name: getattr(decided, name) for name in ("who", "review", "waiver", "match")}
    return Proposed(**said, findings=list(findings), upto=len(history.lines))


def acceptance_lines(history: History) -> list[Line]:
    """Returns a line for each finding that a waiver meets for the first time."""
    lines: list[Line] = []
    for decided in {line.waiver.identity: line for line in history.waivers if line.waiver}.values():
        lines += _first_meetings(history, decided)
    return lines


def _first_meetings(history: History, decided: Decided) -> Iterator[Accepted]:
    """Yields a line for each finding that a waiver meets for the first time.

    A waiver that has met findings covers only those, and others of their kinds.
    """
    waiver = decided.waiver
    assert waiver
    proposal = history.casework.proposal(decided.proposal) if decided.proposal else None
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
        line = _accepting(waiver, finding, _as_seen(history, lots, proposal.upto) if proposal else lots)
        if kinds and line.finding_kind not in kinds and None not in kinds:
            continue
        # Another finding on the same banks may be no worse than the one that it accepted.
        alike = [one for one in met.values() if banks_key(one.banks) == banks_key(line.banks)]
        if alike:
            worst = max(alike, key=lambda one: (one.severity.rank, one.facts.payments or 0))
            line = line.model_copy(update={name: getattr(worst, name) for name in ("severity", "magnitude", "facts")})
        yield line


def _as_seen(history: History, lots: Sequence[Lot], upto: int) -> Sequence[Lot]:
    """Returns a finding's lots as a waiver's author saw them. What came while it awaited approval is growth."""
    if all(lot.raised.number <= upto for lot in lots):
        return lots
    if seen := [replace(lot, part=lot.raised.part) for lot in lots if lot.raised.number <= upto]:
        return seen
    for line in reversed(history.events[lots[0].part.finding]):
        if isinstance(line, Raised) and line.number <= upto:
            return [Lot(line, line.part, rows_of(history, line.part))]
    return lots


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
        measures=sorted({measure for lot in lots for measure in lot.part.measures}),
        entries=sorted({entry for lot in lots for entry in lot.part.entries}),
        had_no_account=all(lot.part.measures and not lot.part.has_account for lot in lots),
        was_possible=all(lot.part.is_possible for lot in lots),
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
