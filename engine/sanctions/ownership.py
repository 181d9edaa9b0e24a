"""The 50 percent rule."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal, TypeAlias

_HALF = 50

Tie: TypeAlias = Literal["share", "control", "parent", "successor", "same"]
"""A `parent` is a head office, and `same` is one party in two sources."""


@dataclass(frozen=True)
class Stake:
    """A tie between two parties. Any but a share passes a listing on whole, under the measures that it carries."""

    owner: str
    asset: str
    percent: Decimal | None = None
    kind: Tie = "share"
    certain: bool = True
    """An uncertain stake, such as one of unknown size, can make a bank possibly blocked at most."""
    start: date = date.min
    end: date = date.max

    def in_words(self, labels: Mapping[str, str]) -> str:
        share = "a share of unknown size in" if self.percent is None else f"{self.percent.normalize():f}% of"
        verb = {
            "share": f"owns {share}",
            "control": "consolidates",
            "parent": "is the parent of",
            "successor": "is the successor of",
            "same": "is" if self.certain else "may be",
        }
        return f"{labels.get(self.owner, self.owner)} {verb[self.kind]} {labels.get(self.asset, self.asset)}"


def blocked_by(listed: Iterable[str], stakes: Iterable[Stake], more_than_half: bool = False) -> dict[str, list[Stake]]:
    """Returns each unlisted party that blocked owners hold half of between them, with the stakes that made it so.

    A blocked party's stakes count in full, not in proportion. The set only grows from the listed parties, so a cycle
    of owners cannot block itself. Linear in the stakes.

    >>> stakes = [Stake("A", "X", Decimal(25)), Stake("B", "X", Decimal(25)), Stake("X", "Y", Decimal(50))]
    >>> sorted(blocked_by("AB", stakes))
    ['X', 'Y']
    """
    holdings: dict[str, list[Stake]] = {}
    for stake in sorted(stakes, key=lambda stake: (stake.asset, stake.kind)):
        holdings.setdefault(stake.owner, []).append(stake)
    queue = sorted(listed)
    reached, held, total = set(queue), dict[str, list[Stake]](), dict[str, Decimal]()
    blocked: dict[str, list[Stake]] = {}
    for owner in queue:
        for stake in holdings.get(owner, ()):
            if stake.asset in reached:
                continue
            held.setdefault(stake.asset, []).append(stake)
            total[stake.asset] = total.get(stake.asset, 0) + (Decimal(100) if stake.percent is None else stake.percent)
            if total[stake.asset] > _HALF or (total[stake.asset] == _HALF and not more_than_half):
                blocked[stake.asset] = held[stake.asset]
                reached.add(stake.asset)
                queue.append(stake.asset)
    return blocked


def spells_of(stakes: Sequence[Stake], listings: Iterable[date], until: date) -> list[tuple[date, date]]:
    """Returns the runs of days in which no stake changes and nobody is listed. The last has no end.

    What a stake does after `until` is not known yet.
    """
    changes = {stake.start for stake in stakes if stake.start <= until}
    changes |= {stake.end + timedelta(1) for stake in stakes if stake.end < until}
    starts = sorted({date.min, *changes, *listings})
    return list(zip(starts, [*(start - timedelta(1) for start in starts[1:]), date.max], strict=True))


def leading_from(parties: Collection[str], stakes: Sequence[Stake]) -> list[Stake]:
    """Returns the stakes that these parties hold, those that their assets hold, and so on."""
    return _reached(parties, stakes, lambda stake: (stake.owner, stake.asset))


def leading_to(parties: Collection[str], stakes: Sequence[Stake]) -> list[Stake]:
    """Returns the stakes in these parties, in their owners, and so on."""
    return _reached(parties, stakes, lambda stake: (stake.asset, stake.owner))


def _reached(
    parties: Collection[str], stakes: Sequence[Stake], ends: Callable[[Stake], tuple[str, str]]
) -> list[Stake]:
    onward: dict[str, list[Stake]] = {}
    for stake in stakes:
        onward.setdefault(ends(stake)[0], []).append(stake)
    found = [stake for party in sorted(onward.keys() & set(parties)) for stake in onward.pop(party)]
    for stake in found:
        found += onward.pop(ends(stake)[1], ())
    return found


def held_on(day: date, stakes: Iterable[Stake]) -> Iterable[Stake]:
    """Returns the stakes that are held on a day.

    A source may report one stake several times over. Its surest and largest figure counts, once.
    """
    held = [stake for stake in stakes if stake.start <= day <= stake.end]
    held.sort(key=lambda stake: (stake.certain, stake.percent or 0))
    return {(stake.owner, stake.asset, stake.kind): stake for stake in held}.values()
