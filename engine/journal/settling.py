"""The lines that follow from the last audits: what they raise, and what has lapsed.

All are computed from the journal as it stands, so a call that was killed halfway is finished by the next.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from datetime import date

from .covering import Escalation
from .found import Found, Part
from .history import History
from .lines import Audited, Lapsed, Line, Raised
from .lots import Lot, current_lots, no_graver, rows_of
from .rows import Rows


@dataclass(frozen=True)
class Outlook:
    """What a call knows of the folder's periods."""

    ended: Set[str]
    """The periods that have ended, with payments or without."""
    known: Set[str]
    """What the reference files say today, in the words of `Part.known`."""
    kept_from: date = date.min
    may_lapse: bool = True
    """False where the call sees less than earlier ones did, as with an earlier --as-of or a lost list."""
    as_typed: Callable[[str], str] | None = None
    """It gives a bank's `Part.typed` today, where what one person types into a file may close nothing."""

    def lets_lapse(self, part: Part) -> bool:
        """Says whether a part can have gone for another reason than an edit of a reference file."""
        if self.as_typed and any(self.as_typed(bank) != then for bank, then in part.typed.items()):
            return False
        return all(name in self.known for name in part.known) and self.known.isdisjoint(part.unstated)


def settling(history: History, findings: Iterable[str], outlook: Outlook) -> list[Line]:
    """Returns the lines that bring these findings up to date with the last audits."""
    audits = history.latest_audits()
    lines: list[Line] = []
    for finding in sorted(set(findings)):
        lots = current_lots(history, finding)
        wanted, ruling = _how_it_stands(history, finding, audits, lots)
        raised = [*_raised_payments(history, finding, lots), *_raised_faults(history, finding, lots)]
        standing = next((lot for lot in lots if lot.part.life == "standing"), None)
        if wanted and _replaces(wanted, standing, outlook):
            raised.append(wanted)
        if outlook.may_lapse and not Escalation(history, finding).is_open:
            lots = [lot for lot in lots if outlook.lets_lapse(lot.part)]
            lines += [line for lot in lots if (line := _lapsed(history, lot, outlook))]
            if standing in lots and standing and not wanted and _has_ended(history, standing, ruling, outlook):
                lines.append(Lapsed(finding=finding, raised=standing.raised.number))
        lines += raised
    return lines


def raise_of(history: History, period: str, part: Part, is_again: bool = False) -> Raised:
    """Returns the line that raises a part. Reviews rest on its id, so the recipe must never change."""
    size: list[object] = [period, part.life, part.magnitude, part.facts.banks, part.facts.aggravations]
    if part.shown:
        size.append(part.shown)
    if part.sizes:
        size.append(sorted(part.sizes.items()))
    if part.payments:
        size = [part.payments.rows, part.payments.identity, str(part.listed_on)]
        if is_again:
            size.append(str(part.payments.last_leg))
        if is_again and len(part.measures) > 1:
            size.append([f"{words} {day}" for words, day in part.measures.items()])
    name = hashlib.sha256(json.dumps([part.finding, part.severity, *size]).encode()).hexdigest()[:16]
    details = history.found(history.audits[period][-1]).details
    return Raised(id=name, period=period, part=part, details=details, is_again=is_again)


def _raised_payments(history: History, finding: str, lots: Sequence[Lot]) -> Iterator[Raised]:
    """Yields a line for each period with payments that were not raised before, or only less gravely.

    A payment that has gained a later leg is raised again too.
    """
    known = [(lot.raised, lot.rows) for lot in lots if lot.rows]
    unmoved = [(line, _unmoved(history, line, rows)) for line, rows in known]
    # The gravest first, since two periods may have one payment.
    for period, part in sorted(history.parts(finding).items(), key=lambda item: (-item[1].severity.rank, item[0])):
        new = rows_of(history, part)
        if new is None:
            continue
        enough = [(line, some) for line, rows in unmoved if rows and (some := no_graver(rows, line.part, part))]
        if part.life == "listed":
            # A payment that turns out to be with a listed bank must not lapse as another would.
            enough = [(line, rows) for line, rows in enough if line.part.life == "listed" or _is_graver(line, part)]
        if new.is_made_of([rows for line, rows in enough if line.period == period]):
            continue
        for _, rows in enough:
            new = new.without(rows)
        if new:
            is_again = any(new.among(rows) for _, rows in known)
            line = raise_of(history, period, part.model_copy(update={"payments": new.kept()}), is_again)
            known.append((line, new))
            unmoved.append((line, new))
            yield line


def _unmoved(history: History, line: Raised, rows: Rows) -> Rows:
    """Returns those of a lot's rows that have no later leg than when they were raised."""
    then = rows_of(history, line.part)
    if then is None or then.batch.file == rows.batch.file:
        return rows
    return rows.among(then.unmoved_in(rows))


def _is_graver(line: Raised, part: Part) -> bool:
    return line.part.severity.rank > part.severity.rank


def _raised_faults(history: History, finding: str, lots: Sequence[Lot]) -> Iterator[Raised]:
    """Yields a line for each period whose data has the fault for the first time, or at another size."""
    known = {lot.raised.id for lot in lots}
    for period, part in sorted(history.parts(finding).items()):
        if part.life == "period" and (line := raise_of(history, period, part)).id not in known:
            yield line


def _how_it_stands(
    history: History, finding: str, audits: Sequence[Audited], lots: Sequence[Lot]
) -> tuple[Raised | None, Audited | None]:
    """Returns what the audits say of how things stand: the line to raise, or else the audit that rules it out.

    The last ended period that could tell decides. The running one may only add to that.
    """
    parts = {period: standing for period, part in history.parts(finding).items() if (standing := part.standing)}
    known = [*parts.values(), *(lot.part for lot in lots if lot.part.life == "standing")]
    if not known:
        return None, None
    period = ""
    ruling = None
    for audited in reversed([one for one in audits if one.role == "ended"]):
        found = history.found(audited)
        if audited.period in parts:
            period = audited.period
            break
        if found.could_find(known[0]) and not (found.bad_rows or found.ends_early):
            ruling = audited
            break
    for audited in audits:
        running = parts.get(audited.period) if audited.role == "running" else None
        if running and not (period and running.is_within(parts[period])):
            period = audited.period
    return (raise_of(history, period, parts[period]), None) if period else (None, ruling)


def _replaces(wanted: Raised, standing: Lot | None, outlook: Outlook) -> bool:
    if standing is None:
        return True
    if wanted.id == standing.raised.id:
        return False
    if not standing.is_found and standing.raised.part.is_within(wanted.part):
        return True
    # An earlier period speaks only because the later one could not tell, so it cannot make the finding milder.
    is_earlier = wanted.part.last < standing.raised.part.last and standing.period in outlook.ended
    return not (is_earlier and wanted.part.is_within(standing.raised.part))


def _has_ended(history: History, lot: Lot, ruling: Audited | None, outlook: Outlook) -> bool:
    """Says whether an audit that could have found how things stand, under a policy that did find it, has not."""
    if ruling is None:
        return False
    if ruling.last < lot.raised.part.last:
        # An earlier period rules it out only while its own has not ended.
        is_unchecked = lot.is_found and history.audits[lot.period][-1].role == "running"
        if lot.period in outlook.ended or is_unchecked:
            return False
    if lot.part.is_unlisted:
        return True
    since = [one for audits in history.audits.values() for one in audits if one.last >= lot.raised.part.first]
    return any(_sightings(history, lot, since, ruling))


def _lapsed(history: History, lot: Lot, outlook: Outlook) -> Lapsed | None:
    """Returns the line for what has lapsed of a lot that rests on other payments, or on a period's data."""
    if lot.part.life not in ("payments", "period") or lot.raised.part.life == "listed":
        return None
    first = lot.rows.tally.first if lot.rows else lot.raised.part.first
    if first < outlook.kept_from:
        return None
    audits = history.audits[lot.period]
    line = Lapsed(finding=lot.part.finding, raised=lot.raised.number)
    if lot.rows is None and lot.period not in outlook.ended:
        is_current = lot.period in history.parts(lot.part.finding)
        return None if is_current else line
    if lot.is_found:
        return None
    found = history.found(audits[-1])
    # The next period that has payments answers for one that has lost them all.
    is_emptied = not found.verdicts
    if not (is_emptied or found.could_find(lot.part)):
        return None
    if lot.rows is None:
        has_lapsed = is_emptied or lot.part.is_unlisted or any(_sightings(history, lot, audits, audits[-1]))
        return line if has_lapsed else None
    left = lot.rows
    for part in _sightings(history, lot, audits, audits[-1]) if not is_emptied else ():
        left = left.without(rows_of(history, part) or left.nothing())
    gone = lot.rows.without(left)
    return line.model_copy(update={"payments": gone.kept()}) if gone else None


def _sightings(history: History, lot: Lot, audits: Sequence[Audited], now: Audited) -> Iterator[Part]:
    """Yields the finding's parts in those audits that had today's policy, and no more to go on than today's has."""
    today = history.found(now)
    for name, kept_from in {(audited.found, audited.kept_from) for audited in audits if audited.basis == now.basis}:
        then = history.store.read(name, Found)
        if not _has_less_to_go_on(lot, today, then, now, was_pruned=now.kept_from > kept_from):
            yield from (part for part in then.parts if part.finding == lot.part.finding)


def _has_less_to_go_on(lot: Lot, today: Found, then: Found, now: Audited, was_pruned: bool) -> bool:
    """Says whether today's audit may lack a lot only because it sees less than the one that found it."""
    if today.bad_rows > then.bad_rows:
        return True
    if lot.part.life == "standing":
        return False
    rests_on = lot.part.facts.rests_on or ()
    # A deadline that was missed is not met because a later period has become the last.
    if "today" in rests_on and (today.today or now.last) < (then.today or now.last):
        return True
    # An emptier month has a looser rhythm, which may excuse its own gap.
    if "days" in rests_on and today.days < then.days:
        return True
    if lot.rows:
        return today.knows_less_of_payments(then)
    # Where a stray first file was removed, the gap behind it is no longer among the folder's days.
    starts_later = not (today.history_days or was_pruned)
    return today.has_less_history(then) and not starts_later
