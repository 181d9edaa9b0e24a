"""From lists, ownership and decisions to the screening that rules see."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from types import MappingProxyType

from cbaudit.engine.values.entity import Entity

from .decisions import Decision, EntryFinder, Judge
from .lists import Hit, ListEntry, SanctionsList
from .matches import ListSummary, Match, Screening
from .matching import Matcher
from .mentions import FileMentions, unexplained
from .ownership import Stake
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
) -> Screened:
    for decision in decisions:
        if decision.status == "confirmed":
            parties.add_head_office(decision.bank)
    lists = [parties.with_lines_settled(source) for source in lists]
    judge = Judge(decisions, parties, as_of)
    finder = EntryFinder(lists)
    described = parties.described()
    matcher = Matcher(lists, with_persons=len(described) > len(parties.banks))
    labels = {key: party.name or party.id for key, party in described.items()}
    stakes = list(parties.stakes)
    direct: dict[str, list[Match]] = {}
    for key, party in described.items():
        hits = list(matcher.hits(party, key in parties.banks))
        for decision in judge.confirmations(party.id):
            known = {(hit.source.name, hit.entry.id) for hit in hits}
            hits += [hit for hit in finder.hits(decision) if (hit.source.name, hit.entry.id) not in known]
        for hit in hits:
            match = judge.decided(_match(party.id, hit))
            if hit.entry.sanctioned:
                direct.setdefault(key, []).append(match)
            elif hit.source.holdings and match.status != "dismissed":
                # The entry is not listed, but the data set may say that listed owners hold it.
                twin = _party(hit.source, hit.entry.id)
                stakes.append(Stake(twin, key, kind="same", certain=match.status == "confirmed"))
    to_review = tuple(match for matches in direct.values() for match in matches if match.status == "possible")

    # Where a list states who owns what, its entries are parties too.
    for source in (source for source in lists if source.holdings):
        stakes += _listed_stakes(source, as_of)
        for entry in source.entries:
            key = _party(source, entry.id)
            labels[key] = entry.name
            if entry.sanctioned:
                direct[key] = [_match(entry.name, Hit(source, entry, "id", 1.0, entry.id))]

    def mentions(files: Sequence[FileMentions]) -> tuple[Match, ...]:
        found = (replace(_match(bic, hit), detail=file) for bic, file, hit in unexplained(files, parties, matcher))
        return tuple(sorted(map(judge.decided, found), key=lambda one: (one.bank, one.detail, one.list, one.entry_id)))

    screening = Screening(
        tuple(map(_summary, lists)),
        MappingProxyType({party: tuple(matches) for party, matches in direct.items()}),
        tuple(stakes),
        MappingProxyType(labels),
        MappingProxyType(parties.banks),
        _as_of=as_of,
    )
    return Screened(screening, to_review, judge, mentions)


def flags_as_list(entities: Mapping[str, Entity]) -> SanctionsList | None:
    flagged = [ListEntry(entity.id, kind="bank id") for _, entity in sorted(entities.items()) if entity.sanctioned]
    if not flagged:
        return None
    return SanctionsList("flags", "the entities file", "your own flags", None, flagged)


def _party(source: SanctionsList, entry_id: str) -> str:
    """A key that no cleaned id can have."""
    return f"{source.name}\n{entry_id}"


def _listed_stakes(source: SanctionsList, as_of: date) -> Iterator[Stake]:
    """A data set may report one stake several times over; its largest figure counts, once."""
    current = [holding for holding in source.holdings if holding.holds_on(as_of)]
    current.sort(key=lambda holding: -1 if holding.percent is None else holding.percent)
    for (owner, asset), percent in {(holding.owner, holding.asset): holding.percent for holding in current}.items():
        yield Stake(_party(source, owner), _party(source, asset), percent, certain=percent is not None)


def _match(bank: str, hit: Hit) -> Match:
    entry, source = hit.entry, hit.source
    return Match(
        bank=bank,
        entry=entry.name,
        entry_id=entry.id,
        list=source.name,
        list_key=source.key,
        by="flag" if source.key == "flags" and hit.by == "id" else hit.by,
        score=hit.score,
        status="possible" if hit.by == "name" else "confirmed",
        programmes=tuple(dict.fromkeys(entry.programmes)),
        measures=tuple(dict.fromkeys(entry.measures)),
        detail=hit.detail,
        why=hit.why,
        listed_on=entry.listed_on,
    )


def _summary(source: SanctionsList) -> ListSummary:
    with_bic = sum(bool(entry.bics) for entry in source.entries)
    listed = sum(entry.sanctioned for entry in source.entries)
    entries = len(source.entries) + source.other_records
    return ListSummary(source.key, source.name, source.publisher, source.date, entries, with_bic, listed)
