"""Which banks of the network the sanctions lists reach: by naming them, or through their owners."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from .cascade import Cascades
from .match import Match
from .ownership import Stake

YOUR_OWN_LISTS = ("watchlist", "flags")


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
    _first_day: date = date.min
    """An entry that had left its list by this day does not matter."""

    def matches(
        self,
        lists: Collection[str] = (),
        programmes: Collection[str] = (),
        more_than_half: bool = False,
        measures: Collection[str] = (),
        except_measures: Collection[str] = (),
    ) -> tuple[Match, ...]:
        """Returns the matches on these lists under any of these programmes or measures, or all.

        An entry's measure decides how it reaches what it owns. `more_than_half` raises the share that is needed.
        """
        direct = {}
        for party, matches in self._direct.items():
            if chosen := [one for one in matches if _is_selected(one, lists, programmes, measures, except_measures)]:
                direct[party] = chosen
        found = [
            replace(one, bank=self._banks[party])
            for party in direct.keys() & self._banks.keys()
            for one in _without_needless(direct[party], self._first_day)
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
        for cover in Cascades(self._stakes, self._abroad, more_than_half, self._as_of).covers(direct, self._banks):
            bank = self._banks[cover.party]
            has_ended = cover.last < self._as_of
            if not has_ended or self._was_paid(bank, cover.first, cover.last):
                yield replace(
                    cover.origin,
                    bank=bank,
                    by="head office" if all(stake.kind == "parent" for stake in cover.chain) else "ownership",
                    status=cover.status,
                    chain=tuple(stake.in_words(self._labels) for stake in cover.chain),
                    listed_on=cover.first if cover.first > date.min else None,
                    until=cover.last if has_ended else None,
                )

    def mentions(
        self,
        lists: Collection[str] = (),
        programmes: Collection[str] = (),
        measures: Collection[str] = (),
        except_measures: Collection[str] = (),
    ) -> tuple[Match, ...]:
        """Returns the listed BICs and names that a payment file holds on no route, each as `bank`.

        `detail` is the file.
        """
        return tuple(
            match for match in self._mentions if _is_selected(match, lists, programmes, measures, except_measures)
        )


def _without_needless(matches: Sequence[Match], first_day: date) -> Iterator[Match]:
    """Leaves out a delisted entry if it had left by `first_day`, or if its successor on the list matches as well."""
    for match in matches:
        has_successor = any(
            (one.list_key, one.entry_id, one.status) == (match.list_key, match.entry_id, match.status)
            and (one.listed_on or date.min) <= (match.listed_on or date.min)
            for one in matches
            if match.delisted and not one.delisted
        )
        if (match.until or date.max) >= first_day and not has_successor:
            yield match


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
    first_day: date,
) -> Screening:
    """Returns the screening of a network that has only these of the banks that were screened."""
    kept = {key: bank for key, bank in screening._banks.items() if bank in banks}  # noqa: SLF001
    leads = tuple(lead for lead in screening.leads if lead.bank in banks)
    return replace(
        screening,
        _banks=kept,
        _mentions=tuple(match for match in mentions if (match.until or date.max) >= first_day),
        leads=leads,
        _was_paid=was_paid or _always,
        _first_day=first_day,
    )


def but_for_dismissals(screening: Screening) -> Screening:
    """Returns the screening as it would be if each dismissed match were still possible. Each keeps its `decision`."""
    direct = {
        party: tuple(replace(one, status="possible") if one.status == "dismissed" else one for one in matches)
        for party, matches in screening._direct.items()  # noqa: SLF001
    }
    return replace(screening, _direct=direct)


def evidence_of_screening(screening: Screening) -> tuple[Mapping[str, Sequence[Match]], Sequence[Stake]]:
    """Returns all that its matches follow from: those that name each party, and the stakes between the parties."""
    return screening._direct, screening._stakes  # noqa: SLF001
