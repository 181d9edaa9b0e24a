"""Which banks of the network the sanctions lists reach: by naming them, or through their owners."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from typing import Literal, TypeAlias

from .ownership import Stake, blocked_by

MatchStatus: TypeAlias = Literal["confirmed", "possible", "dismissed"]
YOUR_OWN_LISTS = ("watchlist", "flags")
_STANDING: tuple[tuple[MatchStatus, ...], ...] = (("confirmed",), ("confirmed", "possible"))


@dataclass(frozen=True)
class ListSummary:
    """One sanctions list as it was read."""

    key: str
    """What a ruleset selects it by, such as `ofac-sdn`."""
    name: str
    publisher: str
    date: date | None
    entries: int
    with_bic: int
    listed: int
    """The entries that are under sanctions. A data set may also hold addresses, owners and the like."""


@dataclass(frozen=True)
class Match:
    """A bank, and the list entry that it is or that it falls under."""

    bank: str
    entry: str
    entry_id: str
    list: str
    list_key: str
    by: Literal["bic", "lei", "id", "flag", "name", "decision", "ownership", "head office"]
    score: float
    status: MatchStatus
    programmes: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    detail: str = ""
    """The identifier or the name that matched."""
    decision: str = ""
    """Who confirmed or dismissed it, when and why."""
    chain: tuple[str, ...] = ()
    """For ownership, the stakes that lead from listed owners to the bank."""
    why: str = ""
    """For a name, why it matched."""
    listed_on: date | None = None
    """The day on which the entry was listed, where the list says."""


@dataclass(frozen=True)
class Screening:
    """The sanctions lists, and what they matched."""

    lists: tuple[ListSummary, ...]
    _direct: Mapping[str, tuple[Match, ...]]
    """By party. A party is a bank, an owner or a list entry."""
    _stakes: tuple[Stake, ...]
    _labels: Mapping[str, str]
    _banks: Mapping[str, str]
    """The parties that are banks of the network, with their ids."""
    _mentions: tuple[Match, ...] = ()
    _as_of: date = date.max

    def matches(
        self,
        lists: Collection[str] = (),
        programmes: Collection[str] = (),
        more_than_half: bool = False,
        measures: Collection[str] = (),
    ) -> tuple[Match, ...]:
        """The matches on these lists under any of these programmes or measures, or all.

        Ownership counts from half, or from over half.
        """
        direct = {}
        for party, matches in self._direct.items():
            if chosen := [match for match in matches if _is_selected(match, lists, programmes, measures)]:
                direct[party] = chosen
        found = [
            replace(match, bank=self._banks[party])
            for party in direct
            if party in self._banks
            for match in direct[party]
        ]
        covered: set[str] = set()
        # The strongest ground comes first, so that neither a later listing nor a possible one hides it.
        days = [self._as_of]
        if not all(_is_listed_by(match, self._as_of) for chosen in direct.values() for match in chosen):
            days.append(date.max)
        for day, statuses in product(days, _STANDING):
            sources = {}
            for party, chosen in direct.items():
                if standing := [match for match in chosen if match.status in statuses and _is_listed_by(match, day)]:
                    sources[party] = standing
            stakes = [stake for stake in self._stakes if stake.certain or "possible" in statuses]
            blocked = blocked_by(sources, stakes, more_than_half)
            for party in sorted(blocked.keys() & self._banks.keys() - covered):
                for match in self._derived(party, blocked, sources, statuses[-1]):
                    # Where it takes a later listing to block the bank, that listing speaks for it.
                    if day == self._as_of or not _is_listed_by(match, self._as_of):
                        found.append(match)
            covered.update(blocked)
        return tuple(
            sorted(found, key=lambda match: (match.bank, match.status, -match.score, match.list, match.entry_id))
        )

    def mentions(
        self, lists: Collection[str] = (), programmes: Collection[str] = (), measures: Collection[str] = ()
    ) -> tuple[Match, ...]:
        """The listed BICs and names that a payment file holds on no route, each as `bank`. `detail` is the file."""
        return tuple(match for match in self._mentions if _is_selected(match, lists, programmes, measures))

    def _derived(
        self, party: str, blocked: Mapping[str, list[Stake]], sources: Mapping[str, list[Match]], status: MatchStatus
    ) -> Iterator[Match]:
        chain, seen = list(blocked[party]), {party}
        for stake in chain:
            if stake.owner not in seen:
                seen.add(stake.owner)
                chain += blocked.get(stake.owner, ())
        words = tuple(stake.in_words(self._labels) for stake in reversed(chain))
        by: Literal["head office", "ownership"] = (
            "head office" if all(stake.kind == "parent" for stake in chain) else "ownership"
        )
        origins = {(match.list, match.entry_id): match for owner in sorted(seen) for match in sources.get(owner, ())}
        for match in origins.values():
            yield replace(match, bank=self._banks[party], by=by, status=status, chain=words)


def _is_listed_by(match: Match, day: date) -> bool:
    return match.listed_on is None or match.listed_on <= day


def _is_selected(match: Match, lists: Collection[str], programmes: Collection[str], measures: Collection[str]) -> bool:
    if lists and match.list_key not in lists:
        return False
    if not (programmes or measures) or match.list_key in YOUR_OWN_LISTS:
        return True
    # An entry whose list states no programme is never selected away by one.
    if programmes and not match.programmes:
        return True
    return _has_any(match.programmes, programmes) or _has_any(match.measures, measures)


def _has_any(stated: Collection[str], parts: Collection[str]) -> bool:
    text = " ".join(stated).casefold()
    return any(part.casefold() in text for part in parts)


def of_banks(screening: Screening, banks: Collection[str], mentions: tuple[Match, ...]) -> Screening:
    """Returns the screening of a network that has only these of the banks that were screened."""
    kept = {key: bank for key, bank in screening._banks.items() if bank in banks}  # noqa: SLF001
    return replace(screening, _banks=kept, _mentions=mentions)
