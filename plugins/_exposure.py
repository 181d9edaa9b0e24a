"""How near the own banks are to a set of banks to keep away from, and what would end that."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import product
from types import MappingProxyType
from typing import Any, Literal

from pydantic import Field

from cbaudit.engine import (
    Network,
    PaymentSet,
    Routes,
    RuleOptions,
    Severity,
)

Relationship = tuple[str, str]
_Way = Literal["outbound", "inbound", "undirected"]

_OPPOSITE: dict[_Way, _Way] = {"outbound": "inbound", "inbound": "outbound", "undirected": "undirected"}

EXPOSURE_METRICS = {
    "observed": "Banks that shared a payment with you",
    "cut": "Own relationships to end",
    "payments_affected": "Payments that used them",
}


class SeparationOptions(RuleOptions):
    min_hops: int = Field(3, ge=1, description="Fewest hops allowed between an own bank and such a bank.")
    direction: Literal["either", "outbound", "inbound", "undirected"] = Field(
        "either",
        description="Measure routes from your banks (outbound), to them (inbound), the shorter of those "
        "(either), or along relationships in any direction (undirected).",
    )
    unobserved_severity: Severity | None = Field(
        None, description="For a bank that is too near, but shared none of the payments read. By default, the rule's."
    )
    mentions: bool = Field(
        True, description="A listed BIC in a payment file, off the route of its own row, is a tentative finding."
    )


@dataclass(frozen=True)
class Link:
    bank: str
    route: tuple[str, ...]
    """A shortest one."""
    payments: PaymentSet | None
    observed: bool | None
    """Whether it shared a payment. It is None where no payments were read."""
    own_near: tuple[str, ...]


@dataclass
class Channel:
    """An own relationship that shared payments took, on the side of the bank that they were shared with."""

    banks: set[str] = field(default_factory=set)
    routes: set[tuple[str, ...]] = field(default_factory=set)
    brought_by: set[str] = field(default_factory=set)
    """The counterparties on the other side of the own bank."""


class Exposure:
    """The distances, the shared payments and the cut. `_exposure_words` puts them into sentences."""

    def __init__(
        self,
        network: Network,
        targets: Collection[str],
        options: SeparationOptions,
        until: Mapping[str, date] = MappingProxyType({}),
    ) -> None:
        """`until` has the banks that are targets no longer, each with the last day on which it was one."""
        self._until = until
        self.network = network
        self.options = options
        self._routes = {way: network.routes(network.own, way) for way in _ways(options)}

        self.separation = {bank: self._nearest(bank).hops(bank) for bank in sorted(targets)}
        # Without payments this stays empty, which must not read as "none was observed".
        self._shared: dict[str, PaymentSet] = {}
        if network.payments:
            way = "either" if options.direction == "undirected" else options.direction
            self._shared = {bank: network.payments.shared(network.own, bank, way) for bank in self.separation}
            self._shared |= {bank: self._shared[bank].between(None, day) for bank, day in until.items()}
        self.ranked = sorted(self.separation, key=self._urgency)
        self.near = [bank for bank in self.ranked if self._is_near(bank)]
        self.observed = [bank for bank in self.ranked if self.payments(bank)]
        self.flagged = [bank for bank in self.ranked if self._is_near(bank) or self.payments(bank)]
        self.only_near = [] if options.unobserved_severity else [one for one in self.near if not self.payments(one)]
        """Those with a finding at the rule's full severity, which no review of payments can close."""

        self.behind: dict[Relationship, set[str]] = {}
        self._own_near: dict[str, set[str]] = {}
        for relationship, bank in self._too_short():
            self._own_near.setdefault(bank, set()).update(end for end in relationship if end in network.own)
            self.behind.setdefault(relationship, set()).add(bank)
        self.cut = sorted(self.behind)
        self.affected = network.payments.over(self.cut) if network.payments else None

    def _urgency(self, bank: str) -> tuple[bool, float, int, tuple[bool, int | None]]:
        """Those with payments come first, by value and then by count; the rest by distance."""
        distance = _nearest_first(self.separation[bank])
        if shared := self.payments(bank):
            totals = shared.totals
            return False, -(totals.base_amount or max(totals.amounts.values(), default=0)), -totals.count, distance
        return True, 0, 0, distance

    def _nearest(self, bank: str) -> Routes:
        return min(self._routes.values(), key=lambda routes: _nearest_first(routes.hops(bank)))

    def _is_near(self, bank: str) -> bool:
        hops = self.separation[bank]
        return hops is not None and hops < self.options.min_hops and bank not in self._until

    def _too_short(self) -> Iterator[tuple[Relationship, str]]:
        """Yields each own relationship that starts a too short route with no other own bank on it, and the bank at its
        end.

        Such a route has no other relationship of ours, so this one must go; and every too short route ends with such
        a route. These relationships are therefore the one smallest cut.
        """
        network = self.network
        # A too short route has at most min_hops - 1 hops, and our own relationship is one of them.
        hops_beyond = self.options.min_hops - 2
        for way in self._routes:
            relationships = _own_relationships(network, way)
            for bank in self.near:
                back = network.routes([bank], _OPPOSITE[way], avoiding=network.own)
                for counterparty in back.within(hops_beyond):
                    for relationship in relationships.get(counterparty, ()):
                        yield relationship, bank

    @cached_property
    def channels(self) -> dict[Relationship, Channel]:
        """Gives the own relationships that carried the shared payments, however far away their bank is."""
        network, ways = self.network, _ways(self.options)
        found: dict[Relationship, Channel] = {}
        for bank in (bank for bank in self.observed if bank not in network.own and bank not in self._until):
            for route, _ in network.payments.routes([bank], with_returns=True) if network.payments else ():
                for way, pair, other_side in _crossings_towards(route, bank, network.own):
                    if way in ways or "undirected" in ways:
                        channel = found.setdefault(pair, Channel())
                        channel.banks.add(bank)
                        channel.routes.add(route)
                        channel.brought_by.update(other_side)
        return found

    @property
    def metrics(self) -> dict[str, Any]:
        return {
            "separation": self.separation,
            "violations": len(self.near),
            "observed": len(self.observed) if self.network.payments else None,
            "cut": self.cut,
            "payments_affected": self.affected and self.affected.count,
        }

    def payments(self, bank: str) -> PaymentSet | None:
        """Returns those shared with the bank, if there are any."""
        shared = self._shared.get(bank)
        return shared if shared and shared.totals.count else None

    def link(self, bank: str) -> Link:
        """Returns how one of the flagged banks is tied to the own ones."""
        payments = self.payments(bank)
        route = self._nearest(bank).route(bank)
        if not route and payments:  # A return makes no relationship.
            route = self.stretch(payments.totals.route, bank)
        observed = bool(payments) if self.network.payments else None
        return Link(bank, tuple(route), payments, observed, tuple(sorted(self._own_near.get(bank, ()))))

    def shared_count(self, bank: str) -> int | None:
        return self._shared[bank].totals.count if self._shared else None

    def stretch(self, route: Sequence[str], bank: str) -> tuple[str, ...]:
        """Returns the shortest part of a route that has the bank at one end, and an own bank at the other."""
        places = [at for at, other in enumerate(route) if other == bank]
        own = [at for at, other in enumerate(route) if other in self.network.own]
        first, last = min((sorted(ends) for ends in product(places, own)), key=lambda ends: ends[1] - ends[0])
        return tuple(route[first : last + 1])


def _crossings_towards(
    route: Sequence[str], bank: str, own: Collection[str]
) -> Iterator[tuple[_Way, Relationship, list[str]]]:
    """Yields the own relationship nearest to the bank on each side of it, and the counterparty behind the own bank."""
    for way, steps in (("outbound", list(route)), ("inbound", list(reversed(route)))):
        last = len(steps) - 1 - steps[::-1].index(bank)
        if ours := [at for at in range(last) if steps[at] in own]:
            one, other = steps[ours[-1] : ours[-1] + 2]
            behind = [step for step in steps[: ours[-1]] if step not in own][-1:]
            yield ("outbound", (one, other), behind) if way == "outbound" else ("inbound", (other, one), behind)


def _ways(options: SeparationOptions) -> tuple[_Way, ...]:
    if options.direction == "either":
        return ("outbound", "inbound")
    return (options.direction,)


def _nearest_first(hops: int | None) -> tuple[bool, int | None]:
    """Returns a sort key that puts the banks with no route last."""
    return hops is None, hops


def _own_relationships(network: Network, way: _Way) -> dict[str, list[Relationship]]:
    """Returns, by counterparty, the own relationships that a route of this direction can use."""
    relationships: dict[str, list[Relationship]] = {}
    for bank in network.own:
        if way in ("outbound", "undirected"):
            for other in network.sends_to(bank):
                relationships.setdefault(other, []).append((bank, other))
        if way in ("inbound", "undirected"):
            for other in network.receives_from(bank):
                relationships.setdefault(other, []).append((other, bank))
    return relationships
