"""Which banks of the network the sanctions lists reach: by naming them, or through their owners."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from typing import Any, Literal, TypeAlias

from .measures import Cascade, cascade_of
from .ownership import Spell, Stake, spells_of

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
    """The day on which the entry was listed, where the list says. For ownership, the stake may begin later."""
    until: date | None = None
    """For a stake that has ended, its last day. Only the payments up to then count."""


@dataclass(frozen=True)
class Lead:
    """A bank whose BIC differs from a listed one only in its country, and which may be a branch of it."""

    bank: str
    bic: str
    entry: str
    list_key: str


def _always(bank: str, first: date, last: date) -> bool:
    return True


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
    leads: tuple[Lead, ...] = ()
    """The unmatched banks whose BIC is a listed one but for its country, each with `bank`, `bic` and `entry`."""
    _abroad: frozenset[str] = frozenset()
    """The parties that are known to be outside Russia."""
    _was_paid: Callable[[str, date, date], bool] = _always
    """Says whether a bank had a payment in these days, which makes a stake that has ended matter."""

    def matches(
        self,
        lists: Collection[str] = (),
        programmes: Collection[str] = (),
        more_than_half: bool = False,
        measures: Collection[str] = (),
        except_measures: Collection[str] = (),
    ) -> tuple[Match, ...]:
        """The matches on these lists under any of these programmes or measures, or all.

        An entry's measure decides how it reaches what it owns. `more_than_half` raises the share that is needed.
        """
        direct = {}
        for party, matches in self._direct.items():
            if chosen := [one for one in matches if _is_selected(one, lists, programmes, measures, except_measures)]:
                direct[party] = chosen
        found = [
            replace(one, bank=self._banks[party])
            for party in direct.keys() & self._banks.keys()
            for one in direct[party]
        ]
        found += self._by_ownership(direct, more_than_half) if self._stakes else ()
        found.sort(
            key=lambda one: (one.bank, one.status, -one.score, one.list, one.entry_id, one.listed_on or date.min)
        )
        # Several editions of a list may hold one entry.
        distinct: dict[object, Match] = {}
        for match in found:
            distinct.setdefault((match.bank, match.status, match.list, match.entry_id, match.until), match)
        return tuple(distinct.values())

    def _by_ownership(self, direct: Mapping[str, Sequence[Match]], more_than_half: bool) -> Iterator[Match]:
        # The strongest ground comes first, so that neither a later listing nor a possible one hides it.
        days = [self._as_of]
        if not all(_is_listed_by(match, self._as_of) for chosen in direct.values() for match in chosen):
            days.append(date.max)
        covered: set[str] = set()
        for day, statuses in product(days, _STANDING):
            sources = {}
            for party, chosen in direct.items():
                if standing := [match for match in chosen if match.status in statuses and _is_listed_by(match, day)]:
                    sources[party] = standing
            reached: set[str] = set()
            for owners, stakes, is_over_half in self._grounds(sources, statuses[-1], more_than_half):
                spells = spells_of(owners.keys(), stakes, is_over_half, self._as_of)
                reached |= spells[-1].blocked.keys()
                blocked = {party for spell in spells for party in spell.blocked}
                for party in sorted(blocked & self._banks.keys() - covered - sources.keys()):
                    for match in self._derived(party, spells, owners, statuses[-1]):
                        # Where it takes a later listing to block the bank, that listing speaks for it.
                        if day == self._as_of or not _is_listed_by(match, self._as_of):
                            yield match
            covered |= reached

    def _grounds(
        self, sources: Mapping[str, list[Match]], status: MatchStatus, more_than_half: bool
    ) -> Iterator[tuple[dict[str, list[Match]], list[Stake], bool]]:
        """Yields each set of owners whose stakes add up, the stakes that count, and whether half is too little."""
        stakes = [stake for stake in self._stakes if stake.certain or status == "possible"]
        owning = {stake.owner for stake in stakes}

        def under(*cascades: Cascade) -> dict[str, list[Match]]:
            chosen = {
                party: [match for match in sources[party] if cascade_of(match.list_key, match.measures) in cascades]
                for party in sorted(owning & sources.keys())
            }
            return {party: matches for party, matches in chosen.items() if matches}

        yield under(Cascade.HALF_BETWEEN_THEM), stakes, more_than_half
        yield under(Cascade.NONE), [stake for stake in stakes if stake.kind != "share"], True
        if status == "possible":  # What falls short of one measure's own terms may still be meant by it.
            yield under(*set(Cascade) - {Cascade.NONE}), stakes, True
            return
        in_russia = [stake for stake in stakes if stake.kind != "share" or stake.asset not in self._abroad]
        yield under(Cascade.OVER_HALF_IN_RUSSIA), in_russia, True
        for party, matches in under(Cascade.OVER_HALF_ALONE).items():
            yield {party: matches}, stakes, True

    def mentions(
        self,
        lists: Collection[str] = (),
        programmes: Collection[str] = (),
        measures: Collection[str] = (),
        except_measures: Collection[str] = (),
    ) -> tuple[Match, ...]:
        """The listed BICs and names that a payment file holds on no route, each as `bank`. `detail` is the file."""
        return tuple(
            match for match in self._mentions if _is_selected(match, lists, programmes, measures, except_measures)
        )

    def _derived(
        self, party: str, spells: Sequence[Spell], sources: Mapping[str, list[Match]], status: MatchStatus
    ) -> Iterator[Match]:
        bank = self._banks[party]
        held = [spell for spell in spells if party in spell.blocked]
        blocked, since, until = held[-1].blocked, held[0].start, held[-1].end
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
            first = max(since, match.listed_on or date.min)
            if until == date.max or (first <= until and self._was_paid(bank, first, until)):
                days: dict[str, Any] = {"listed_on": first, "until": until}
                days = {name: day if date.min < day < date.max else None for name, day in days.items()}
                yield replace(match, bank=bank, by=by, status=status, chain=words, **days)


def _is_listed_by(match: Match, day: date) -> bool:
    return match.listed_on is None or match.listed_on <= day


def _is_selected(
    match: Match,
    lists: Collection[str],
    programmes: Collection[str],
    measures: Collection[str],
    others: Collection[str],
) -> bool:
    if lists and match.list_key not in lists:
        return False
    if match.measures and all(_has_any([measure], others) for measure in match.measures):
        return False
    if match.list_key in YOUR_OWN_LISTS:
        return not (measures and match.measures) or _has_any(match.measures, measures)
    if not (programmes or measures):
        return True
    # An entry whose list states no programme is never selected away by one.
    if programmes and not match.programmes:
        return True
    return _has_any(match.programmes, programmes) or _has_any(match.measures, measures)


def _has_any(stated: Collection[str], parts: Collection[str]) -> bool:
    text = " ".join(stated).casefold()
    return any(part.casefold() in text for part in parts)


def of_banks(
    screening: Screening,
    banks: Collection[str],
    mentions: tuple[Match, ...],
    was_paid: Callable[[str, date, date], bool] | None,
) -> Screening:
    """Returns the screening of a network that has only these of the banks that were screened."""
    kept = {key: bank for key, bank in screening._banks.items() if bank in banks}  # noqa: SLF001
    leads = tuple(lead for lead in screening.leads if lead.bank in banks)
    return replace(screening, _banks=kept, _mentions=mentions, leads=leads, _was_paid=was_paid or _always)
