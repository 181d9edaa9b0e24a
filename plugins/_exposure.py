"""How near the own banks are to a set of banks to keep away from, and what would end that."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any, Literal

from pydantic import Field

from cbaudit.engine import (
    Facts,
    Finding,
    Network,
    PaymentSet,
    PaymentTotals,
    Routes,
    RuleOptions,
    Severity,
    Table,
    counted,
    listed,
)

from ._phrases import in_words, through

_Relationship = tuple[str, str]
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
        True, description="A listed BIC in a payment file, on no route read from that file, is a tentative finding."
    )


class Exposure:
    def __init__(self, network: Network, targets: Collection[str], options: SeparationOptions) -> None:
        self._network = network
        self._options = options
        self._routes = {way: network.routes(network.own, way) for way in _ways(options)}

        self.separation = {bank: self._nearest(bank).hops(bank) for bank in sorted(targets)}
        # Without payments this stays empty, which must not read as "none was observed".
        self._shared: dict[str, PaymentSet] = {}
        if network.payments:
            way = "either" if options.direction == "undirected" else options.direction
            self._shared = {bank: network.payments.shared(network.own, bank, way) for bank in self.separation}
        self.ranked = sorted(self.separation, key=self._urgency)
        self.near = [bank for bank in self.ranked if self._is_near(bank)]
        self.observed = [bank for bank in self.ranked if self.payments(bank)]
        self.flagged = [bank for bank in self.ranked if self._is_near(bank) or self.payments(bank)]
        self.at_full_severity = self.observed if options.unobserved_severity else self.flagged

        self._behind: dict[_Relationship, set[str]] = {}
        self._own_near: dict[str, set[str]] = {}
        for relationship, bank in self._too_short():
            self._own_near.setdefault(bank, set()).update(end for end in relationship if end in network.own)
            self._behind.setdefault(relationship, set()).add(bank)
        self.cut = sorted(self._behind)
        self._affected = network.payments.over(self.cut) if network.payments else None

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
        return hops is not None and hops < self._options.min_hops

    def _too_short(self) -> Iterator[tuple[_Relationship, str]]:
        """Each own relationship that starts a too short route with no other own bank on it, and the bank at its end.

        Such a route has no other relationship of ours, so this one must go; and every too short route ends with such
        a route. These relationships are therefore the one smallest cut.
        """
        network = self._network
        # A too short route has at most min_hops - 1 hops, and our own relationship is one of them.
        hops_beyond = self._options.min_hops - 2
        for way in self._routes:
            relationships = _own_relationships(network, way)
            for bank in self.near:
                back = network.routes([bank], _OPPOSITE[way], avoiding=network.own)
                for counterparty in back.within(hops_beyond):
                    for relationship in relationships.get(counterparty, ()):
                        yield relationship, bank

    @property
    def metrics(self) -> dict[str, Any]:
        return {
            "separation": self.separation,
            "violations": len(self.near),
            "observed": len(self.observed) if self._network.payments else None,
            "cut": self.cut,
            "payments_affected": self._affected and self._affected.count,
        }

    def verdict(self, noun: str, plural: str) -> str:
        sentences = []
        if self.observed:
            sentences.append(f"Your banks shared payments with {counted(len(self.observed), noun, plural)}.")
        count = len(self.near)
        if count == 0:
            banks = f"No {noun} is"
        elif count == 1:
            banks = f"1 {noun} is"
        else:
            banks = f"{count:,} {plural} are"
        sentences.append(f"{banks} nearer than {counted(self._options.min_hops, 'hop')} to your own.")
        if set(self.near) & set(self._network.own):
            sentences.append("That includes an own bank, which no cut can mend.")
        elif self.cut:
            sentences.append(f"Ending {counted(len(self.cut), 'relationship')} of yours would leave none that near.")
        return " ".join(sentences)

    @property
    def caveats(self) -> list[str]:
        network = self._network
        if not network.payments or self._options.direction in ("either", "undirected"):
            return []
        others = [bank for bank in self.ranked if not self.payments(bank)]
        other_way = [bank for bank in others if network.payments.between(network.own, bank).count]
        if not other_way:
            return []
        return [f"Payments in the other direction, which this rule does not measure, had {listed(other_way)}."]

    def payments(self, bank: str) -> PaymentSet | None:
        """Those shared with the bank, if there are any."""
        shared = self._shared.get(bank)
        return shared if shared and shared.totals.count else None

    def finding(self, bank: str, why: str) -> Finding:
        """`why` says in brackets what is wrong with the bank."""
        network = self._network
        payments = self.payments(bank)
        route = self._nearest(bank).route(bank)
        if not route and payments:  # A return makes no relationship.
            route = self._stretch(payments.totals.route, bank)
        evidence: dict[str, Any] = {"route": route}
        if self._options.direction == "undirected":
            evidence["undirected"] = True
        target = f"{network.label(bank)} ({why})"
        # Nearer is worse, and half a hop worse again once a payment is observed.
        magnitude = 1.0 - len(route)
        severity = None
        kind = "Too near"
        action = f"Review the link to {network.label(bank)}, {counted(len(route) - 1, 'hop')} away"

        if bank in network.own:
            message = f"{target} is one of your own banks."
            kind = "Your own banks"
            action = f"Escalate: your own bank {network.label(bank)} is flagged"
        elif payments:
            totals = payments.totals
            evidence["observed"] = True
            evidence["payments"] = {name: value for name, value in asdict(totals).items() if value}
            magnitude += 0.5
            kind = "Payments were shared"
            action = f"Escalate the payments with {network.label(bank)}"
            message = f"{self._money_moved(totals, bank, target)} {self._nearness(bank, route, totals.route)}".strip()
        elif network.payments:
            evidence["observed"] = False
            severity = self._options.unobserved_severity
            kind = "Too near, with no shared payment"
            message = f"{self._distance(bank, target, route)} No one payment had both banks on its route"
            message += f", {self._options.direction}." if self._options.direction.endswith("bound") else "."
        else:
            evidence["observed"] = None
            message = f"{self._distance(bank, target, route)} No payments were read to show more."
        facts = Facts(banks=sorted(self._own_near.get(bank, ())), when_greater="it is nearer, or now has a payment")
        return Finding(
            message,
            [bank],
            evidence,
            severity=severity,
            magnitude=magnitude,
            payments=payments,
            facts=facts,
            action=action,
            kind=kind,
        )

    def _stretch(self, route: Sequence[str], bank: str) -> tuple[str, ...]:
        """The shortest part of a route that has the bank at one end, and an own bank at the other."""
        places = [at for at, other in enumerate(route) if other == bank]
        own = [at for at, other in enumerate(route) if other in self._network.own]
        first, last = min((sorted(ends) for ends in product(places, own)), key=lambda ends: ends[1] - ends[0])
        return tuple(route[first : last + 1])

    def _money_moved(self, totals: PaymentTotals, bank: str, target: str) -> str:
        stretch = self._stretch(totals.route, bank)
        own = self._network.label(stretch[-1] if stretch[0] == bank else stretch[0])
        taken = " → ".join(totals.route)
        if totals.count == 1:
            ends = f"{target} to {own}" if stretch[0] == bank else f"{own} to {target}"
            return f"{in_words(totals)} went from {ends}, by {taken}."
        return f"{in_words(totals)} had both {target} and a bank of yours on the route, most often {taken}."

    def _nearness(self, bank: str, shortest: Sequence[str], taken: Sequence[str]) -> str:
        """Said only where the network has a shorter way than the payments took."""
        if not self._is_near(bank) or len(shortest) >= len(self._stretch(taken, bank)):
            return ""
        return self._distance(bank, self._network.label(bank), shortest)

    def _distance(self, bank: str, target: str, route: Sequence[str]) -> str:
        """The sentence follows the direction of payment, so either end may be the own bank."""
        network = self._network
        apart = counted(len(route) - 1, "hop")
        if route[0] == bank:
            return f"{target} is {apart} from {network.label(route[-1])}{through(network, route)}."
        return f"{network.label(route[0])} is {apart} from {target}{through(network, route)}."

    def tables(self) -> list[Table]:
        if not self.cut:
            return []
        by_counterparty: dict[str, list[_Relationship]] = {}
        for source, target in self.cut:
            counterparty = target if source in self._network.own else source
            by_counterparty.setdefault(counterparty, []).append((source, target))
        rows = [self._counterparty_row(counterparty, pairs) for counterparty, pairs in by_counterparty.items()]
        caption = "These are the fewest of your own relationships to end, so that no such bank is too near."
        if set(self.near) & set(self._network.own):
            caption = (
                "These are the fewest of your own relationships to end, so that no such bank but yours is too near."
            )
        if self._affected and self._affected.count:
            caption += f" That would affect {in_words(self._affected)}."
        columns = ["Your counterparty", "Is, or leads to", "Relationships to end", "Payments on them"]
        return [Table("Exposure by direct counterparty, and what to end", columns, rows, caption)]

    def _counterparty_row(self, counterparty: str, pairs: list[_Relationship]) -> tuple[str, str, str, int | None]:
        network = self._network
        behind = {bank for pair in pairs for bank in self._behind[pair]}
        to_end = "; ".join(" → ".join(pair) for pair in pairs)
        payments = None
        if network.payments:
            payments = sum(network.payment_count(*pair) for pair in pairs)
        return network.label(counterparty), listed(sorted(behind), most=12), to_end, payments

    def row(self, bank: str) -> tuple[int | str, int | None]:
        """Its hops, and the payments shared with it."""
        hops = self.separation[bank]
        shared = self._shared[bank].totals.count if self._shared else None
        if hops is None:
            return "no route", shared
        return hops, shared


def _ways(options: SeparationOptions) -> tuple[_Way, ...]:
    if options.direction == "either":
        return ("outbound", "inbound")
    return (options.direction,)


def _nearest_first(hops: int | None) -> tuple[bool, int | None]:
    """A sort key that puts the banks with no route last."""
    return hops is None, hops


def _own_relationships(network: Network, way: _Way) -> dict[str, list[_Relationship]]:
    """By counterparty, the own relationships that a route of this direction can use."""
    relationships: dict[str, list[_Relationship]] = {}
    for bank in network.own:
        if way in ("outbound", "undirected"):
            for other in network.sends_to(bank):
                relationships.setdefault(other, []).append((bank, other))
        if way in ("inbound", "undirected"):
            for other in network.receives_from(bank):
                relationships.setdefault(other, []).append((other, bank))
    return relationships
