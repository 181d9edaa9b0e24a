"""From lists, ownership and decisions to the screening that rules see."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import MappingProxyType

from cbaudit.engine.network.data import Facts
from cbaudit.engine.values.bank_id import clean_id, id_key, spelling_key
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity

from .lists import Decision, Entry, Holding, SanctionsList
from .matches import ListSummary, Match, Screening
from .matching import Hit, Matcher
from .ownership import Stake


def screen(
    facts: Facts, lists: Sequence[SanctionsList], holdings: Sequence[Holding], decisions: Sequence[Decision]
) -> tuple[Screening | None, list[Decision]]:
    """The screening, or None if nothing says which banks are sanctioned; and the decisions that met no match."""
    flagged = [Entry(entity.id, kind="bank id") for _, entity in sorted(facts.entities.items()) if entity.sanctioned]
    flags = SanctionsList("flags", "the entities file", "your own flags", None, flagged)
    lists = [*lists, *([flags] if flagged else [])]
    if not lists:
        return None, list(decisions)

    banks = {id_key(bank): bank for bank in facts.ids}
    parties, stakes = _parties_and_stakes(facts, banks, holdings)
    labels = {key: party.name or party.id for key, party in parties.items()}
    matcher, judge = Matcher(lists, with_persons=len(parties) > len(banks)), _Judge(decisions, facts)
    direct: dict[str, list[Match]] = {}
    for key, party in parties.items():
        for hit in matcher.hits(party, key in banks):
            match = judge.decided(_match(party.id, hit))
            if hit.entry.sanctioned:
                direct.setdefault(key, []).append(match)
            if hit.source.holdings and match.status != "dismissed" and not hit.entry.sanctioned:
                stakes.append(
                    Stake(_party(hit.source, hit.entry.id), key, kind="same", certain=match.status == "confirmed")
                )

    for source in (source for source in lists if source.holdings):
        stakes += _listed_stakes(source, facts)
        for entry in source.entries:
            labels[_party(source, entry.id)] = entry.name
            if entry.sanctioned:
                direct[_party(source, entry.id)] = [_match(entry.name, Hit(source, entry, "id", 1.0, entry.id))]
    frozen = MappingProxyType({party: tuple(matches) for party, matches in direct.items()})
    screening = Screening(
        tuple(map(_summary, lists)), frozen, tuple(stakes), MappingProxyType(labels), MappingProxyType(banks)
    )
    return screening, [decision for decision in decisions if decision not in judge.used]


def _party(source: SanctionsList, entry_id: str) -> str:
    """A key that no cleaned id can have."""
    return f"{source.name}\n{entry_id}"


def _key(text: str, facts: Facts) -> str:
    key = spelling_key(text)
    return id_key(facts.aliases[key]) if key in facts.aliases else key


def _parties_and_stakes(
    facts: Facts, banks: dict[str, str], holdings: Sequence[Holding]
) -> tuple[dict[str, Entity], list[Stake]]:
    shown, stakes = dict(banks), []

    def party(text: str) -> str:
        shown.setdefault(_key(text, facts), clean_id(text))
        return _key(text, facts)

    for _, entity in sorted(facts.entities.items()):
        if entity.parent:
            stakes.append(Stake(party(entity.parent), party(entity.id), kind="parent"))
    for key, bank in banks.items():
        if len(bank) == 11 and (key[:8] in shown or key[:8] in facts.entities) and is_bic(bank):
            stakes.append(Stake(party(bank[:8]), key, kind="parent"))
    for holding in sorted(holdings, key=lambda holding: (holding.owner, holding.asset)):
        if holding.holds_on(facts.as_of):
            stakes.append(
                Stake(party(holding.owner), party(holding.asset), holding.percent, certain=holding.percent is not None)
            )
    return {key: facts.entities.get(key) or Entity(id=text) for key, text in shown.items()}, stakes


def _listed_stakes(source: SanctionsList, facts: Facts) -> Iterator[Stake]:
    """A data set may report one stake several times over; its largest figure counts, once."""
    current = [holding for holding in source.holdings if holding.holds_on(facts.as_of)]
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
    )


def _summary(source: SanctionsList) -> ListSummary:
    with_bic, listed = (sum(bool(getattr(entry, name)) for entry in source.entries) for name in ("bics", "sanctioned"))
    entries = len(source.entries) + source.other_records
    return ListSummary(source.key, source.name, source.publisher, source.date, entries, with_bic, listed)


class _Judge:
    """Applies the latest decision made by the audit's date. On one day, a confirmation outweighs a dismissal."""

    def __init__(self, decisions: Sequence[Decision], facts: Facts) -> None:
        self._by_bank: dict[str, list[Decision]] = {}
        for decision in sorted(
            decisions, key=lambda decision: (decision.when, decision.status == "confirmed", decision.who)
        ):
            if decision.when <= facts.as_of:
                self._by_bank.setdefault(_key(decision.bank, facts), []).append(decision)
        self.used: set[Decision] = set()

    def decided(self, match: Match) -> Match:
        for decision in self._by_bank.get(id_key(match.bank), ()):
            entry = id_key(decision.entry) in (id_key(match.entry_id), spelling_key(match.entry))
            if entry and id_key(decision.list) in ("", match.list_key, id_key(match.list)):
                self.used.add(decision)
                match = replace(
                    match, status=decision.status, decision=f"{decision.who}, {decision.when}: {decision.why}"
                )
        return match
