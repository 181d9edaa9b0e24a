"""The 50 percent rule."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

_HALF = 50


@dataclass(frozen=True)
class Stake:
    """`parent` (a head office) and `same` (one party in two sources) pass a listing on whole."""

    owner: str
    asset: str
    percent: Decimal | None = None
    kind: Literal["share", "parent", "same"] = "share"
    certain: bool = True
    """An uncertain stake, such as one of unknown size, can make a bank possibly blocked at most."""

    def in_words(self, labels: Mapping[str, str]) -> str:
        share = "a share of unknown size in" if self.percent is None else f"{self.percent.normalize():f}% of"
        verb = {"share": f"owns {share}", "parent": "is the parent of", "same": "is" if self.certain else "may be"}
        return f"{labels.get(self.owner, self.owner)} {verb[self.kind]} {labels.get(self.asset, self.asset)}"


def blocked_by(listed: Iterable[str], stakes: Iterable[Stake], more_than_half: bool = False) -> dict[str, list[Stake]]:
    """Each unlisted party that blocked owners hold half of between them, with the stakes that made it so.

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
