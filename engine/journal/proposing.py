"""The one flow of deciding: a person proposes, and another approves or returns it. Each function returns its line."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Literal, NamedTuple

from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.results.review import ReviewOutcome, ReviewResult
from cbaudit.engine.results.screening import MatchResult
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.wording import counted, money

from .acts import filled
from .found import days_beyond
from .history import History
from .lines import Act, Decided, Noted, Proposed, Raised, Returned, Withdrawn
from .people import Actor, NotAllowedError, OvertakenError, RefusedError
from .presenting import details_of
from .rows import total_of
from .seeing import lines_to_review, refuse_later_escalation, what_is_covered
from .tracking import Tracked, track

_NOBODY = "nobody yet"
"""The approver of what is only proposed."""


class Caps(NamedTuple):
    """The limits of a waiver. A finding that rests on no payments has only the last day."""

    expires: date
    payments: int | None = None
    amounts: Mapping[str, float] | None = None


def propose_review(finding: Tracked, actor: Actor, upto: int, outcome: ReviewOutcome, note: str) -> Proposed:
    common = _proposing(finding, actor, upto)
    if not finding.is_open and outcome != "escalated":
        raise RefusedError("Nothing of it is open.")
    seen = lines_to_review(finding, outcome, actor.day, upto)
    review = ReviewResult(
        finding=finding.id,
        outcome=outcome,
        by=actor.person.name,
        approver=_NOBODY,
        note=filled(note, "what you found"),
        day=actor.day,
        rule=finding.part.rule,
        about=what_is_covered(seen),
        covers=list(dict.fromkeys(line.id for line in seen)),
    )
    return Proposed(**common, review=review)


def propose_waiver(finding: Tracked, actor: Actor, upto: int, caps: Caps, note: str) -> Proposed:
    """Returns the proposal of a waiver. It accepts no more than the severity and the magnitude that its author saw."""
    common = _proposing(finding, actor, upto)
    parts = [line.part for line in lines_to_review(finding, "explained", actor.day, upto)]
    if any(part.payments for part in parts) and (caps.payments is None or caps.amounts is None):
        raise RefusedError("A waiver needs its caps: the most payments, and the most value.")
    _check_caps(finding, caps)
    waiver = Waiver(
        finding=finding.id,
        reason=filled(note, "why you accept it"),
        by=actor.person.name,
        approver=_NOBODY,
        expires=caps.expires,
        severity=max((part.severity for part in parts), key=lambda severity: severity.rank),
        magnitude=max((part.magnitude for part in parts if part.magnitude is not None), default=None),
        max_payments=caps.payments,
        max_amount=None if caps.amounts is None else dict(caps.amounts),
    )
    _check_last_day(finding.history, waiver, actor.day)
    return Proposed(**common, waiver=waiver)


def matches_of(finding: Tracked) -> list[MatchResult]:
    """Returns the matches that a finding rests on, and that people can confirm or dismiss."""
    return list(details_of(finding).matches.get(finding.id, ()))


def propose_match(
    finding: Tracked, actor: Actor, upto: int, match: MatchResult, status: Literal["confirmed", "dismissed"], note: str
) -> Proposed:
    common = _proposing(finding, actor, upto)
    # It is dated by the last call, whose lists its author saw. So an entry that is listed later is not dismissed.
    day = finding.history.today
    why = filled(note, "how you know")
    decision = Decision(
        match.bank, match.entry_id, match.list_key, status, actor.person.name, day, why, (match.evidence,)
    )
    _refuse_later_word(finding.history, decision, upto)
    return Proposed(**common, match=decision)


def _refuse_later_word(history: History, decision: Decision, upto: int) -> None:
    """Raises OvertakenError if someone has judged a match of the bank since the author looked."""
    for line in history.matches:
        if line.match and line.number > upto and id_key(line.match.bank) == id_key(decision.bank):
            raise OvertakenError(f"{_name(line)} has {line.match.status} a match of this bank meanwhile. Look again.")


def propose_withdrawal(finding: Tracked, actor: Actor, upto: int, decided: int, note: str) -> Proposed:
    common = _proposing(finding, actor, upto)
    if decided not in {line.number for line in decisions_to_withdraw(finding)}:
        raise RefusedError("That decision is not in force, or comes from a file.")
    return Proposed(**common, withdraws=decided, reason=filled(note, "why it should end"))


def decisions_to_withdraw(finding: Tracked) -> list[Decided]:
    """Returns the desk's decisions on a finding that are in force. An escalation is answered, and not withdrawn."""
    casework = finding.history.casework
    decided = [line for line in casework.of_finding.get(finding.id, ()) if isinstance(line, Decided) and line.person]
    in_force = [line for line in decided if line.number not in casework.withdrawn]
    return [line for line in in_force if not (line.review and line.review.outcome == "escalated")]


def take_up(history: History, actor: Actor, number: int) -> Proposed:
    """Makes a proposal one's own, where nobody could tell its author from its approver."""
    signature = actor.signature("analyst")
    proposal = _pending(history, number)
    if not needs_taking_up(proposal, actor):
        raise RefusedError("It can be approved as it is.")
    name = actor.person.name
    said = {
        "review": proposal.review and proposal.review.model_copy(update={"by": name, "approver": _NOBODY}),
        "waiver": proposal.waiver and proposal.waiver.model_copy(update={"by": name, "approver": _NOBODY}),
        "match": proposal.match and replace(proposal.match, who=name),
    }
    return proposal.model_copy(update={**signature, **said, "takes_up": number})


def needs_taking_up(proposal: Proposed, actor: Actor) -> bool:
    """Says whether its author typed a name, or signed in by another way, and so might be this very person."""
    return proposal.person is None or proposal.person.issuer != actor.person.issuer


def is_author(proposal: Proposed, actor: Actor) -> bool:
    return proposal.person is not None and proposal.person.key == actor.person.key


def may_answer(proposal: Proposed, actor: Actor) -> bool:
    """Says whether it waits for this person, to approve it or to take it up."""
    if needs_taking_up(proposal, actor):
        return actor.may_act_as("analyst")
    return actor.may_act_as("approver") and not is_author(proposal, actor)


def approve_all(history: History, actor: Actor, numbers: Sequence[int]) -> list[Decided | Withdrawn]:
    """Approves several proposals at once. Raises RefusedError for two of which the first would overtake the second."""
    lines = [approve(history, actor, number) for number in numbers]
    decided = [line for line in lines if isinstance(line, Decided)]
    subjects = Counter((line.bank, "") for line in decided if line.periodic_review)
    subjects.update((line.match.bank, line.match.entry) for line in decided if line.match)
    for (bank, _), count in subjects.items():
        if count > 1:
            raise RefusedError(f"Two of these decide the same thing about {bank}. Approve one, and return the other.")
    return lines


def approve(history: History, actor: Actor, number: int) -> Decided | Withdrawn:
    signature = actor.signature("approver")
    proposal = _pending(history, number)
    if needs_taking_up(proposal, actor):
        raise NotAllowedError("Its author had not signed in as you have. Someone must first propose it as their own.")
    if is_author(proposal, actor):
        raise NotAllowedError("You proposed this, so another person must approve it.")
    name = actor.person.name
    signature |= {"who": [*proposal.who, name], "proposal": number}
    if proposal.withdraws:
        if proposal.withdraws in history.casework.withdrawn:
            raise OvertakenError("That decision has already been withdrawn.")
        return Withdrawn(**signature, decided=proposal.withdraws)

    findings = track(history, only=proposal.findings).values()
    for finding in findings:
        refuse_later_escalation(finding, actor.day, proposal.upto)
    if proposal.review:
        review = proposal.review.model_copy(update={"approver": name, "day": actor.day})
        return Decided(**signature, review=review, declaration=proposal.declaration)
    if proposal.declaration:
        return Decided(**signature, declaration=proposal.declaration, reason=proposal.reason)
    if proposal.periodic_review:
        _refuse_later_review(history, proposal)
        periodic_review = proposal.periodic_review.model_copy(update={"approver": name, "day": actor.day})
        return Decided(**signature, periodic_review=periodic_review)
    if proposal.override:
        return Decided(**signature, override=proposal.override.model_copy(update={"approver": name}))
    if proposal.waiver:
        _check_last_day(history, proposal.waiver, actor.day)
        _refuse_graver(history, proposal)
        return Decided(**signature, waiver=proposal.waiver.model_copy(update={"approver": name}))
    assert proposal.match
    _refuse_later_word(history, proposal.match, proposal.upto)
    shown = {match.evidence for finding in findings for match in matches_of(finding)}
    if shown and not shown.issuperset(proposal.match.seen):
        raise OvertakenError("The list's entry has changed since its author looked. Return it for a new look.")
    return Decided(**signature, match=replace(proposal.match, who=f"{proposal.match.who}, approved by {name}"))


def _refuse_later_review(history: History, proposal: Proposed) -> None:
    later = (line for line in history.on_banks if line.periodic_review and line.number > proposal.upto)
    if any(id_key(line.bank) == id_key(proposal.bank) for line in later):
        raise OvertakenError("Another review of this bank has been approved since. Return this one.")


def _refuse_graver(history: History, proposal: Proposed) -> None:
    """Raises OvertakenError if a waiver would accept a severity or a listing that its author has not seen."""
    events = (line for finding in proposal.findings for line in history.events.get(finding, ()))
    seen = [line.part for line in events if isinstance(line, Raised) and line.number <= proposal.upto]
    for part in (line.part for line in raised_since(history, proposal)):
        alike = (one for one in seen if one.has_account >= part.has_account and one.is_possible <= part.is_possible)
        as_grave = (one for one in alike if one.severity.rank >= part.severity.rank)
        if all(days_beyond(part.measures, one.measures) for one in as_grave):
            raise OvertakenError("The finding has become graver since its author looked. Return it for a new look.")


def send_back(history: History, actor: Actor, number: int, note: str) -> Returned:
    """Returns the line that sends a proposal back.

    An approver returns a proposal with a note. Its author may take it back with none.
    """
    signature = actor.signature("analyst")
    if is_author(_pending(history, number), actor):
        return Returned(**signature, proposal=number, note=note.strip() and filled(note, "why"))
    return Returned(**actor.signature("approver"), proposal=number, note=filled(note, "what it lacks"))


def raised_since(history: History, proposal: Proposed) -> list[Raised]:
    """Returns what was raised of its findings after its author had looked. A review leaves that open."""
    events = (line for finding in proposal.findings for line in history.events.get(finding, ()))
    return [line for line in events if isinstance(line, Raised) and line.number > proposal.upto]


def _proposing(finding: Tracked, actor: Actor, upto: int) -> dict[str, Any]:
    """Returns what all proposals have. Raises OvertakenError if another decision has come between."""
    signature = actor.signature("analyst")
    history = finding.history
    if not 0 < upto <= len(history.lines):
        raise RefusedError("This form is from another journal. Open the page again.")
    if waiting := history.casework.pending_on(finding.id):
        raise OvertakenError(f"{_name(waiting[0])} has already proposed a decision on it, which awaits approval.")
    acts = history.casework.of_finding.get(finding.id, ())
    if later := [line for line in acts if line.number > upto and not isinstance(line, Noted)]:
        raise OvertakenError(f"{_name(later[-1])} has acted on it since you opened this page. Look again first.")
    return {**signature, "findings": [finding.id], "upto": upto}


def _pending(history: History, number: int) -> Proposed:
    casework = history.casework
    if number in casework.answers:
        answer = casework.answers[number]
        done = {Returned: "returned", Proposed: "taken up"}.get(type(answer), "approved")
        if answer.person is None:
            raise OvertakenError("This proposal has left its file.")
        if isinstance(answer, Returned) and casework.is_taken_back(answer):
            done = "taken back"
        raise OvertakenError(f"{_name(answer)} has already {done} this proposal.")
    if number not in casework.pending:
        raise RefusedError("There is no such proposal.")
    return casework.pending[number]


def _check_caps(finding: Tracked, caps: Caps) -> None:
    """Refuses caps that the open payments already pass, since their author has taken them for future ones."""
    facts, _ = total_of(lot.rows.until(caps.expires) for lot in finding.open_lots if lot.rows and not lot.is_replaced)
    if caps.payments is not None and (facts.payments or 0) > caps.payments:
        count = counted(facts.payments or 0, "payment")
        raise RefusedError(f"The cap counts what is open now too, which is {count}. Allow at least that many.")
    for currency, amount in (facts.amounts or {}).items() if caps.amounts is not None else ():
        if round(amount, 2) > (caps.amounts or {}).get(currency, 0):
            value = money(amount, currency)
            raise RefusedError(f"The cap counts what is open now too, which is {value}. Allow at least that much.")


def _check_last_day(history: History, waiver: Waiver, day: date) -> None:
    assert history.policy
    most = history.policy.governance.max_waiver_days
    if most and (waiver.expires - day).days > most:
        raise RefusedError(f"A waiver may last {counted(most, 'day')} at most. Let it end sooner.")


def _name(line: Act) -> str:
    return line.who[-1] if line.who else "Someone"
