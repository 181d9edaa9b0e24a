"""From lists, ownership and decisions to the screening that rules see."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from types import MappingProxyType

from cbaudit.engine.values.bic import head_office, is_bic
from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.values.entity import Entity, bic_of, country_of

from .decisions import Decision, EntryFinder, Judge
from .lists import Hit, ListEntry, SanctionsList, series_of
from .match import Match
from .matches import Lead, ListSummary, Screening
from .matching import Matcher
from .mentions import FileMentions, unexplained
from .ownership import Stake, leading_to
from .parties import Parties


@dataclass(frozen=True)
class Screened:
    screening: Screening
    to_review: tuple[Match, ...]
    judge: Judge
    mentions: Callable[[Sequence[FileMentions]], tuple[Match, ...]]
    """Judges the listed words that some files hold."""


def screen(
    parties: Parties,
    lists: Sequence[SanctionsList],
    decisions: Sequence[Decision],
    as_of: date,
    leis_of_bic: Callable[[str], Collection[str]] = lambda _: (),
) -> Screened:
    for decision in decisions:
        if decision.status == "confirmed":
            parties.add_head_office(decision.bank)
    lists = [parties.with_lines_settled(source) for source in lists]
    judge = Judge(decisions, parties, as_of)
    finder = EntryFinder(lists)
    described = parties.described()
    stated: dict[str, set[str]] = {}
    for entity in parties.entities.values():
        if entity.lei and (bic := bic_of(entity)):
            stated.setdefault(head_office(bic), set()).add(entity.lei.upper())
    with_persons = len(described) > len(parties.banks)
    matcher = Matcher(lists, with_persons, lambda bic: {*leis_of_bic(bic), *stated.get(head_office(bic), ())})
    labels = {key: party.name or party.id for key, party in described.items()}
    stakes = list(parties.stakes)
    direct: dict[str, list[Match]] = {}
    for key, party in described.items():
        # A bank that was confirmed under a name goes on being screened under it, since a list may respell an entry.
        names = [one.entry for one in judge.confirmations(party.id) if finder.has_lost(one)]
        hits = list(
            matcher.hits(
                replace(party, other_names=(*party.other_names, *names)) if names else party, key in parties.banks
            )
        )
        for decision in judge.confirmations(party.id):
            known = {_party(hit.source, hit.entry.id) for hit in hits}
            hits += [hit for hit in finder.hits(decision) if _party(hit.source, hit.entry.id) not in known]
        for hit, undecided in zip(hits, _told_apart([_match(party.id, hit) for hit in hits]), strict=True):
            match = judge.decided(undecided)
            if hit.entry.sanctioned:
                direct.setdefault(key, []).append(match)
            elif hit.source.holdings and match.status != "dismissed":
                # The entry is not listed, but the data set may say that listed owners hold it.
                twin = _party(hit.source, hit.entry.id)
                stakes.append(Stake(twin, key, kind="same", certain=match.status == "confirmed"))
    to_review = tuple(match for matches in direct.values() for match in matches if match.status == "possible")

    # Where a list states who owns what, its entries are parties too.
    for source in (source for source in lists if source.holdings):
        stakes += [one.as_stake(_party(source, one.owner), _party(source, one.asset)) for one in source.holdings]
        for entry in source.entries:
            key = _party(source, entry.id)
            labels[key] = entry.name
            if entry.sanctioned:
                direct[key] = [_match(entry.name, Hit(source, entry, "id", 1.0, entry.id))]

    def mentions(files: Sequence[FileMentions]) -> tuple[Match, ...]:
        found = (replace(_match(bic, hit), detail=file) for bic, file, hit in unexplained(files, parties, matcher))
        return tuple(sorted(map(judge.decided, found), key=lambda one: (one.bank, one.detail, one.list, one.entry_id)))

    screening = Screening(
        tuple(_summary(source) for source in lists if not source.until),
        MappingProxyType({party: tuple(matches) for party, matches in direct.items()}),
        tuple(leading_to(parties.banks, stakes)),
        MappingProxyType(labels),
        MappingProxyType(parties.banks),
        _as_of=as_of,
        leads=tuple(_leads(parties, lists, direct)),
        _abroad=frozenset(
            stake.asset
            for stake in stakes
            if (one := described.get(stake.asset)) and country_of(one) not in (None, "RU")
        ),
    )
    return Screened(screening, to_review, judge, mentions)


def flags_as_list(entities: Mapping[str, Entity]) -> SanctionsList | None:
    flagged = [ListEntry(entity.id, kind="bank id") for _, entity in sorted(entities.items()) if entity.sanctioned]
    if not flagged:
        return None
    return SanctionsList("flags", "the entities file", "your own flags", None, flagged)


def _party(source: SanctionsList, entry_id: str) -> str:
    """Returns a key that no cleaned id can have."""
    return f"{source.name}{source.until or ''}\n{entry_id}"


def _leads(parties: Parties, lists: Sequence[SanctionsList], matched: Collection[str]) -> Iterator[Lead]:
    listed = {
        _without_country(bic): (bic, entry.name, source.key)
        for source in lists
        if not source.until
        for entry in source.entries
        for bic in (entry.bics if entry.sanctioned else ())
    }
    for key, bank in parties.banks.items() if listed else ():
        if _without_country(bank) in listed and is_bic(bank) and key not in matched:
            yield Lead(bank, *listed[_without_country(bank)])


def _without_country(bic: str) -> str:
    return (bic[:4] + bic[6:8]).upper()


def _match(bank: str, hit: Hit) -> Match:
    entry, source = hit.entry, hit.source
    is_sure = not (hit.by == "name" or hit.is_likeness)
    evidence = [
        source.key,
        entry.id,
        is_sure,
        entry.listed_on,
        sorted(set(entry.measures)),
        sorted(set(entry.countries)),
    ]
    return Match(
        bank=bank,
        entry=entry.name,
        entry_id=entry.id,
        list=source.name,
        list_key=source.key,
        by="flag" if source.key == "flags" and hit.by == "id" else hit.by,
        score=hit.score,
        status="confirmed" if is_sure else "possible",
        programmes=tuple(dict.fromkeys(entry.programmes)),
        measures=tuple(dict.fromkeys(entry.measures)),
        detail=hit.detail,
        why=hit.why,
        listed_on=entry.listed_on,
        until=source.until,
        delisted=source.until is not None,
        evidence=hash_of(evidence)[:12],
    )


def _told_apart(matches: Sequence[Match]) -> Iterator[Match]:
    """Gives another `evidence` to a like entry on a further watchlist."""
    holders: dict[str, list[str]] = {}
    for match in matches:
        series = series_of(match.list) if match.list_key == "watchlist" and not match.delisted else ""
        known = holders.setdefault(match.evidence, [])
        if series and series not in known:
            known.append(series)
        place = known.index(series) if series else 0
        yield replace(match, evidence=hash_of([match.evidence, place])[:12]) if place else match


def _summary(source: SanctionsList) -> ListSummary:
    with_bic = sum(bool(entry.bics) for entry in source.entries)
    listed = sum(entry.sanctioned for entry in source.entries)
    entries = len(source.entries) + source.other_records
    return ListSummary(source.key, source.name, source.publisher, source.date, entries, with_bic, listed)
