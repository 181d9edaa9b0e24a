"""Proposing a counterparty's declaration, rating or periodic review. Each function returns its line."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from cbaudit.engine.results.respondent import Level, Override, PeriodicReview, Respondent, ReviewEnd
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.declaration import ANSWERS, Declaration
from cbaudit.engine.values.period import months_later

from .acts import filled
from .history import History
from .lines import Decided, Noted, Proposed
from .people import Actor, OvertakenError, RefusedError
from .presenting import details_of
from .tracking import Tracked

_LONGEST_OVERRIDE_DAYS = 3 * 366


def propose_declaration(history: History, actor: Actor, upto: int, declaration: Declaration, source: str) -> Proposed:
    common = _proposing(history, actor, upto, declaration.bank)
    if all(getattr(declaration, name) is None for name in ANSWERS):
        raise RefusedError("Give at least one of its answers.")
    if declaration.declared_on is None or declaration.declared_on > actor.day:
        raise RefusedError("Give the day of the declaration, which cannot be after today.")
    return Proposed(**common, declaration=declaration, reason=filled(source, "where the answers come from"))


def propose_override(
    history: History, actor: Actor, upto: int, respondent: Respondent, rating: Level, until: date, reason: str
) -> Proposed:
    common = _proposing(history, actor, upto, respondent.bank)
    if not actor.day <= until <= actor.day + timedelta(_LONGEST_OVERRIDE_DAYS):
        raise RefusedError("Give a last day from today on, and within three years.")
    why = filled(reason, "why the score misjudges it")
    return Proposed(
        **common, override=Override(bank=respondent.bank, rating=rating, until=until, reason=why, by=actor.person.name)
    )


def propose_periodic_review(
    history: History,
    actor: Actor,
    upto: int,
    respondent: Respondent,
    outcome: ReviewEnd,
    exit_on: date | None,
    note: str,
    dossier: bytes,
) -> Proposed:
    """Keeps the dossier's page. The rating of this day sets the next review's."""
    assert history.policy
    common = _proposing(history, actor, upto, respondent.bank)
    if outcome == "exit" and exit_on is None:
        raise RefusedError("Give the last day on which it may have a payment.")
    if outcome == "restrict" and respondent.exit_on:
        raise RefusedError("Its exit is decided, so it cannot be restricted. Add a note, or first retain it.")
    if history.called and history.called.number > upto:
        raise OvertakenError("A new audit has come since you opened this page. Look at the dossier again first.")
    rating = respondent.diligence.rating
    months = getattr(history.policy.rating.review_months, rating.rating)
    review = PeriodicReview(
        bank=respondent.bank,
        day=actor.day,
        outcome=outcome,
        note=filled(note, "what you found, and why you propose this"),
        ends_exit=outcome == "retain" and respondent.exit_on is not None,
        by=actor.person.name,
        rating=rating.rating,
        score=rating.score,
        next_review=None if outcome == "exit" else months_later(actor.day, months),
        exit_on=exit_on if outcome == "exit" else None,
        dossier=history.store.keep_bytes(dossier, ".html"),
    )
    return Proposed(**common, periodic_review=review)


def propose_ending(history: History, actor: Actor, upto: int, bank: str, decided: int, reason: str) -> Proposed:
    common = _proposing(history, actor, upto, bank)
    if decided not in {line.number for line in decisions_on_bank(history, bank)}:
        raise RefusedError("That decision is not in force.")
    return Proposed(**common, withdraws=decided, reason=filled(reason, "why it should end"))


def decisions_on_bank(history: History, bank: str) -> list[Decided]:
    """Returns those in force. One that came with a finding's review is withdrawn with that review."""
    return [line for line in history.on_banks if id_key(line.bank) == id_key(bank) and not line.review]


def nested_in(finding: Tracked) -> list[str]:
    """Returns the institutions whose nesting a finding is about, and which explaining it can declare."""
    use = finding.verdict.use if finding.verdict else ""
    if use == "nested-relationships":
        own = {bank for bank, known in details_of(finding).banks.items() if known.own}
        return sorted({bank for lot in finding.open_lots for bank in lot.part.facts.banks or ()} - own)
    institution = (
        details_of(finding).findings[finding.id].evidence.get("institution") if use == "nesting-change" else ""
    )
    return [str(institution)] if institution else []


def with_declared(proposal: Proposed, finding: Tracked, institutions: list[str]) -> Proposed:
    """Adds to a review that these institutions are accepted from its month on."""
    assert proposal.review
    if proposal.review.outcome != "explained":
        raise RefusedError("Only what you close as explained can be declared. Untick the banks, or choose that.")
    if not set(nested_in(finding)).issuperset(institutions):
        raise OvertakenError("The finding has changed since you opened this page. Look again first.")
    accepted = Declaration(bank=finding.part.banks[0], declared_on=proposal.review.day)
    return proposal.model_copy(update={"declaration": replace(accepted, also_nested=tuple(institutions))})


def _proposing(history: History, actor: Actor, upto: int, bank: str) -> dict[str, Any]:
    """Returns what all proposals have. Raises OvertakenError if another decision on the bank has come between."""
    signature = actor.signature("analyst")
    if not 0 < upto <= len(history.lines):
        raise RefusedError("This form is from another journal. Open the page again.")
    acts = history.casework.of_bank.get(id_key(bank), ())
    if later := [line for line in acts if line.number > upto and not isinstance(line, Noted)]:
        raise OvertakenError(f"{later[-1].who[-1]} has acted on it since you opened this page. Look again first.")
    return {**signature, "upto": upto}
