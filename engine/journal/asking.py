"""Requests for information: drafting one, and recording that it was sent or answered."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

from cbaudit.engine.audit.comparing import comparisons_of
from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import office_of

from .acts import Upload, filled, note
from .cases import subject_for
from .history import History
from .lines import Answer, Asked, Noted
from .payments_file import counted_lots
from .people import Actor, RefusedError
from .presenting import details_of
from .tracking import Tracked

USUAL_DAYS = 21
_MOST_PAYMENTS = 25
_MOST_SEARCHED = 5000
_PLAIN_QUESTION = "For each payment, who are the ordering customer and the beneficiary, and what is it for?"
_OF_A_REVIEW = (
    "Has anything changed in your owners, your licence, your markets or the banks that you serve? "
    "If so, please send a new due diligence questionnaire."
)
_HINT = re.compile(
    r"suspici|suspect|report|launder|terror|sanction|listed|evad|evasion|\b(sar|str|fiu)\b", re.IGNORECASE
)


def recipients_of(finding: Tracked, conducts: Mapping[str, Conduct]) -> list[Conduct]:
    """Returns the counterparties that can be asked: those that it names, and then those next to you on its payments."""
    own = _own_banks(finding)
    next_to_own = (bank for row in _rows(finding) for pair in pairwise(_route(row)) if own & set(pair) for bank in pair)
    found = (conducts.get(bank) or conducts.get(office_of(bank)) for bank in (*finding.part.banks, *next_to_own))
    return list({one.bank: one for one in found if one and not one.is_listed}.values())


def draft(conduct: Conduct, finding: Tracked | None) -> str:
    """Returns a text for a person to send. It has only that bank's payments, and never says why you ask."""
    opening = (
        f"To {conduct.label}\n\nAs part of our routine due diligence on your account, please answer the following."
    )
    if finding is None:
        return "\n\n".join([opening, *_on_differences(conduct), _OF_A_REVIEW])
    question = details_of(finding).findings[finding.id].question
    # A team's own rule may word its question for the analyst alone.
    questions = [] if not question or _HINT.search(question) else [question]
    key = id_key(conduct.bank)
    theirs = [row for row in _rows(finding) if any(key in (id_key(one), id_key(office_of(one))) for one in _route(row))]
    lines = list(map(_in_a_line, theirs[:_MOST_PAYMENTS]))
    if not lines:
        return "\n\n".join([opening, *(questions or [_OF_A_REVIEW])])
    heading = "The payments:" if len(theirs) == len(lines) else "A sample of the payments:"
    return "\n\n".join([opening, *questions, _PLAIN_QUESTION, "\n".join([heading, *lines])])


def record_request(actor: Actor, conduct: Conduct, findings: Sequence[str], asked: Asked, text: str) -> Noted:
    signature = actor.signature("analyst")
    if asked.sent_on > actor.day:
        raise RefusedError("Record it once you have sent it. Its day cannot be after today.")
    if asked.due_on < asked.sent_on:
        raise RefusedError("The answer cannot be due before the request was sent.")
    case = subject_for(conduct.institution, None).key
    return Noted(**signature, case=case, findings=findings, note=filled(text, "what you asked"), request=asked)


def record_answer(history: History, actor: Actor, answer: Answer, text: str, uploads: Sequence[Upload]) -> list[Noted]:
    """Returns a line with the text, and one for each file after the first."""
    actor.signature("analyst")
    request = history.casework.requests.get(answer.request)
    if request is None:
        raise RefusedError("There is no such request.")
    if not request.sent_on <= answer.day <= actor.day:
        raise RefusedError("Give the day of the answer, between that of the request and today.")
    asked = history.lines[request.number - 1]
    assert isinstance(asked, Noted)
    lines = [note(history, actor, asked.case, asked.findings, text, next(iter(uploads), None))]
    lines += [note(history, actor, asked.case, asked.findings, "", upload) for upload in uploads[1:]]
    return [line.model_copy(update={"answer": answer}) for line in lines]


def _on_differences(conduct: Conduct) -> Iterator[str]:
    """Yields a question for each answer that its payments go beyond. None gives away a threshold."""
    for row in comparisons_of(conduct):
        if row.verdict in ("differs", "differed earlier"):
            yield f"{row.topic}: you declared “{row.declared}”. Why have your payments gone beyond that?"


def _own_banks(finding: Tracked) -> set[str]:
    return {bank for bank, known in details_of(finding).banks.items() if known.own}


def _rows(finding: Tracked) -> Iterator[tuple[Any, ...]]:
    """Yields its first payments, the open ones before the others."""
    lots = sorted(counted_lots(finding), key=lambda lot: not lot.is_open)
    return islice((row for lot in lots if lot.rows for row in lot.rows.cells(0, _MOST_SEARCHED)), _MOST_SEARCHED)


def _in_a_line(row: tuple[Any, ...]) -> str:
    reference, day, amount, currency, *_ = row
    value = "" if amount is None else f"{currency or ''} {amount:,.2f}".strip()
    return ", ".join(filter(None, [reference, str(day or ""), value]))


def _route(row: tuple[Any, ...]) -> list[str]:
    _, _, _, _, route, *_ = row
    return str(route or "").split(">")
