"""On which days the listed owners of a party made it count as listed, and by which stakes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

from cbaudit.engine.values.period import Period

from .match import Match
from .measures import Cascade, cascade_of
from .ownership import Stake, blocked_by, held_on, leading_from, spells_of

Sources = Mapping[str, Sequence[Match]]
"""By party, the matches that name it."""


@dataclass(frozen=True)
class Cover:
    """A run of days on which one list entry reached a party through its owners."""

    party: str
    origin: Match
    status: Literal["confirmed", "possible"]
    chain: Sequence[Stake]
    first: date
    last: date


class Cascades:
    def __init__(self, stakes: Sequence[Stake], abroad: Collection[str], more_than_half: bool, as_of: date) -> None:
        self._stakes = stakes
        self._abroad = abroad
        self._more_than_half = more_than_half
        self._as_of = as_of

    def covers(self, direct: Sources, parties: Collection[str]) -> Iterator[Cover]:
        """Each day is judged by the stakes and the listings of that day, so a later ground never hides an earlier."""
        stakes = leading_from(direct.keys(), self._stakes)
        involved = direct.keys() & {end for stake in stakes for end in (stake.owner, stake.asset)}
        matches = [match for party in involved for match in direct[party]]
        listings = [match.listed_on for match in matches if match.listed_on]
        listings += [match.until + timedelta(1) for match in matches if match.until]
        running: dict[object, Cover] = {}
        for first, last in spells_of(stakes, listings, self._as_of):
            listed = {
                party: [one for one in direct[party] if first in Period(one.listed_on, one.until)] for party in involved
            }
            held = list(held_on(min(first, self._as_of), stakes))
            for cover in self._on(first, last, listed, held, parties):
                key = cover.party, cover.status, cover.origin.list, cover.origin.entry_id
                before = running.get(key, cover)
                goes_on = (first - before.last).days <= 1
                if not goes_on:
                    yield before
                running[key] = replace(cover, first=before.first) if goes_on else cover
        yield from running.values()

    def _on(
        self, first: date, last: date, listed: Sources, stakes: Sequence[Stake], parties: Collection[str]
    ) -> Iterator[Cover]:
        """A party that is itself listed, or surely owned, needs no weaker ground."""
        settled: set[str] = set()
        statuses: tuple[Literal["confirmed", "possible"], ...] = ("confirmed", "possible")
        for status in statuses:
            sources = {
                party: [one for one in some if one.status in ("confirmed", status)] for party, some in listed.items()
            }
            settled |= {party for party, some in sources.items() if some}
            reached = set()
            for owners, counted, is_over_half in self._grounds(sources, stakes, status):
                blocked = blocked_by(owners, counted, is_over_half)
                for party in sorted(party for party in blocked if party in parties and party not in settled):
                    reached.add(party)
                    chain = _chain_to(party, blocked)
                    for owner in sorted({stake.owner for stake in chain} & owners.keys()):
                        yield from (Cover(party, origin, status, chain, first, last) for origin in owners[owner])
            settled |= reached

    def _grounds(
        self, sources: Sources, held: Sequence[Stake], status: str
    ) -> Iterator[tuple[Sources, list[Stake], bool]]:
        """Yields each set of owners whose stakes add up, the stakes that count, and whether half is too little."""
        stakes = [stake for stake in held if stake.certain or status == "possible"]
        owning = sorted({stake.owner for stake in stakes} & sources.keys())

        def under(*cascades: Cascade) -> Sources:
            chosen = {
                party: [match for match in sources[party] if cascade_of(match.list_key, match.measures) in cascades]
                for party in owning
            }
            return {party: matches for party, matches in chosen.items() if matches}

        yield under(Cascade.HALF_BETWEEN_THEM), stakes, self._more_than_half
        yield under(Cascade.NONE), [stake for stake in stakes if stake.kind != "share"], True
        if status == "possible":  # What falls short of one measure's own terms may still be meant by it.
            yield under(*set(Cascade) - {Cascade.NONE}), stakes, True
            return
        in_russia = [stake for stake in stakes if stake.kind != "share" or stake.asset not in self._abroad]
        yield under(Cascade.OVER_HALF_IN_RUSSIA), in_russia, True
        for party, matches in under(Cascade.OVER_HALF_ALONE).items():
            yield {party: matches}, stakes, True


def _chain_to(party: str, blocked: Mapping[str, Sequence[Stake]]) -> list[Stake]:
    """Returns the stakes that lead to the party, those of the listed owners first."""
    chain, seen = list(blocked[party]), {party}
    for stake in chain:
        if stake.owner not in seen:
            seen.add(stake.owner)
            chain += blocked.get(stake.owner, ())
    return chain[::-1]
