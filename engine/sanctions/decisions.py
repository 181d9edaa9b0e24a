"""A reviewer's word on matches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

from cbaudit.engine.values.bank_id import id_key, spelling_key

from .lists import Hit, ListEntry, SanctionsList
from .match import Match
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
    seen: tuple[str, ...] = ()
    """The `evidence` of the matches that its authors were shown, or that it first met. It dismisses no other."""


def in_words(decision: Decision) -> str:
    return f"{decision.who}, {decision.when}: {decision.why}"


def dismissal_key(bank: str, words: str) -> str:
    """Returns the name by which the journal knows a bank's dismissal. `words` are those of `in_words`."""
    return f"{id_key(bank)}: {words}"


def latest_decisions(decisions: Sequence[Decision], as_of: date) -> list[Decision]:
    """Returns, for each bank and entry as they are written, the last decision that was made by the day."""
    made = [decision for decision in sorted(decisions, key=_precedence) if decision.when <= as_of]
    return list({(id_key(decision.bank), id_key(decision.entry)): decision for decision in made}.values())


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
            if _is_about(decision, match) and not _is_overtaken(decision, match):
                self._used.add(decision)
                match = replace(match, status=decision.status, decision=in_words(decision))
        return match

    def confirmations(self, bank: str) -> list[Decision]:
        return [decision for decision in self._by_bank.get(id_key(bank), ()) if decision.status == "confirmed"]

    @property
    def unused(self) -> list[Decision]:
        return [decision for decision in self._decisions if decision not in self._used]


class EntryFinder:
    """The list entries that decisions name, for a bank that has changed its name and matches them no longer."""

    def __init__(self, lists: Sequence[SanctionsList]) -> None:
        self._lists = lists

    def hits(self, decision: Decision) -> list[Hit]:
        return [
            Hit(source, entry, "decision", 1.0, decision.entry)
            for source, entry in self._entries.get(id_key(decision.entry), ())
            if _is_on(decision, source.key, source.name)
        ]

    def has_lost(self, decision: Decision) -> bool:
        """Says whether no list has the decision's entry any more."""
        return all(hit.source.until for hit in self.hits(decision))

    @cached_property
    def _entries(self) -> dict[str, list[tuple[SanctionsList, ListEntry]]]:
        found: dict[str, list[tuple[SanctionsList, ListEntry]]] = {}
        for source in self._lists:
            for entry in source.entries:
                for key in {id_key(entry.id), spelling_key(entry.name)}:
                    found.setdefault(key, []).append((source, entry))
        return found


def _precedence(decision: Decision) -> tuple[date, bool, str]:
    return decision.when, decision.status == "confirmed", decision.who


def _is_about(decision: Decision, match: Match) -> bool:
    same_entry = id_key(decision.entry) in (id_key(match.entry_id), spelling_key(match.entry))
    return same_entry and _is_on(decision, match.list_key, match.list)


def _is_overtaken(decision: Decision, match: Match) -> bool:
    """Says whether a dismissal precedes the entry's listing or change, or is of a namesake of the bank's own."""
    if decision.status != "dismissed":
        return False
    if decision.seen and match.evidence not in decision.seen:
        return True
    if match.listed_on and match.listed_on > decision.when:
        return True
    return match.status == "confirmed" and id_key(decision.entry) != id_key(match.entry_id)


def _is_on(decision: Decision, list_key: str, list_name: str) -> bool:
    return id_key(decision.list) in ("", list_key, id_key(list_name))
