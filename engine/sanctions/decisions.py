"""A reviewer's word on matches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from cbaudit.engine.values.bank_id import id_key, spelling_key

from .matches import Match
from .parties import Parties


@dataclass(frozen=True)
class Decision:
    """A reviewer's word on one match. `entry` is a reference or name; `list` is blank for any."""

    bank: str
    entry: str
    list: str
    status: Literal["confirmed", "dismissed"]
    who: str
    when: date
    why: str


class Judge:
    """Applies the latest decision made by the audit's date. On one day, a confirmation outweighs a dismissal."""

    def __init__(self, decisions: Sequence[Decision], parties: Parties, as_of: date) -> None:
        self._decisions = decisions
        self._used: set[Decision] = set()
        self._by_bank: dict[str, list[Decision]] = {}
        for decision in sorted(decisions, key=_precedence):
            if decision.when <= as_of:
                self._by_bank.setdefault(parties.key(decision.bank), []).append(decision)

    def decided(self, match: Match) -> Match:
        for decision in self._by_bank.get(id_key(match.bank), ()):
            if _is_about(decision, match):
                self._used.add(decision)
                grounds = f"{decision.who}, {decision.when}: {decision.why}"
                match = replace(match, status=decision.status, decision=grounds)
        return match

    @property
    def unused(self) -> list[Decision]:
        return [decision for decision in self._decisions if decision not in self._used]


def _precedence(decision: Decision) -> tuple[date, bool, str]:
    return decision.when, decision.status == "confirmed", decision.who


def _is_about(decision: Decision, match: Match) -> bool:
    same_entry = id_key(decision.entry) in (id_key(match.entry_id), spelling_key(match.entry))
    same_list = id_key(decision.list) in ("", match.list_key, id_key(match.list))
    return same_entry and same_list
