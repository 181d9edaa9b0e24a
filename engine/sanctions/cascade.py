"""On which days the listed owners of a party made it count as listed, and by which stakes."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

from cbaudit.engine.values.period import Period

from .match import Match
from .measures import UNSTATED, Cascade, adding_up, cascade_of, reaches_by_control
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


class _Ground(NamedTuple):
    owners: Sources
    ties: Sequence[Stake]
    needs_over_half: bool = True
    spared: Collection[str] = ()
    """The parties that pass the measure on, and are not under it."""


class Cascades:
    def __init__(self, stakes: Sequence[Stake], abroad: Collection[str], more_than_half: bool, as_of: date) -> None:
        self._stakes = stakes
        self._abroad = abroad
        self._more_than_half = more_than_half
        self._as_of = as_of

    def covers(self, direct: Sources, parties: Collection[str]) -> Iterator[Cover]:
        """Yields each stretch of days in which a party is listed or owned.

        Each day is judged by the stakes and the listings of that day, so a later ground never hides an earlier.
        """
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
        """Yields the covers of days in which no stake or listing changes.

        A party that is itself listed, or surely owned, needs no weaker ground. An owner's further measure or
        programme counts.
        """
        settled: set[str] = set()
        statuses: tuple[Literal["confirmed", "possible"], ...] = ("confirmed", "possible")
        for status in statuses:
            sources = {
                party: [one for one in some if one.status in ("confirmed", status)] for party, some in listed.items()
            }
            settled |= {party for party, some in sources.items() if some}
            reached = set()
            for owners, counted, is_over_half, spared in self._grounds(sources, stakes, status):
                blocked = blocked_by(owners, counted, is_over_half)
                for party in sorted(one for one in blocked if one in parties and one not in spared):
                    if party in settled and status == "possible":
                        continue
                    reached.add(party)
                    chain = _chain_to(party, blocked)
                    above = sorted({stake.owner for stake in chain} & owners.keys())
                    origins = [origin for owner in above for origin in owners[owner]]
                    if party in settled:
                        own = {word for match in sources[party] for word in (*match.measures, *match.programmes)}
                        origins = [one for one in origins if not own.issuperset([*one.measures, *one.programmes])]
                    yield from (Cover(party, origin, status, chain, first, last) for origin in origins)
            settled |= reached

    def _grounds(self, sources: Sources, held: Sequence[Stake], status: str) -> Iterator[_Ground]:
        """Yields each set of owners whose stakes add up, with the ties that carry their measure."""
        ties = [stake for stake in held if stake.certain or status == "possible"]
        stakes = [stake for stake in ties if stake.kind != "control"]
        of_one_person = [stake for stake in stakes if stake.kind != "share"]
        owning = sorted({stake.owner for stake in ties} & sources.keys())

        def where(is_meant: Callable[[Match], object]) -> Sources:
            chosen = {party: list(filter(is_meant, sources[party])) for party in owning}
            return {party: matches for party, matches in chosen.items() if matches}

        def under(*cascades: Cascade) -> Sources:
            return where(lambda match: cascade_of(match.list_key, match.measures) in cascades)

        yield from (
            _Ground(owners, stakes, self._more_than_half) for owners in _by_measure(under(Cascade.HALF_BETWEEN_THEM))
        )
        yield _Ground(under(Cascade.NONE), of_one_person)
        if status == "possible":  # What falls short of one measure's own terms may still be meant by it.
            yield _Ground(under(*set(Cascade) - {Cascade.NONE}), stakes)
            yield _Ground(where(lambda match: reaches_by_control(match.list_key, match.measures)), ties)
            return
        # Only the owned bank itself must be in Russia. A branch of a listed or owned bank is covered anywhere.
        banned = under(Cascade.OVER_HALF_IN_RUSSIA)
        in_russia = {*banned, *blocked_by(banned, stakes, more_than_half=True).keys() - self._abroad}
        covered = in_russia | blocked_by(in_russia, of_one_person).keys()
        yield _Ground(banned, stakes, spared={stake.asset for stake in stakes} - covered)
        for party, matches in under(Cascade.OVER_HALF_ALONE).items():
            yield _Ground({party: matches}, stakes)


def _by_measure(owners: Sources) -> Iterator[Sources]:
    """Yields the owners under each measure."""
    measures = {match: adding_up(match.list_key, match.measures) for matches in owners.values() for match in matches}
    for measure in sorted(set().union(*measures.values())):
        chosen = {party: [one for one in some if measures[one] & {measure, UNSTATED}] for party, some in owners.items()}
        yield {party: matches for party, matches in chosen.items() if matches}


def _chain_to(party: str, blocked: Mapping[str, Sequence[Stake]]) -> list[Stake]:
    """Returns the stakes that lead to the party, those of the listed owners first."""
    chain, seen = list(blocked[party]), {party}
    for stake in chain:
        if stake.owner not in seen:
            seen.add(stake.owner)
            chain += blocked.get(stake.owner, ())
    return chain[::-1]
