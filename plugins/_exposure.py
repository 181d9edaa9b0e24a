"""How near the own banks are to a set of banks to keep away from, and what would end that."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict
from typing import Any, Literal

from pydantic import Field

from cbaudit.engine import Network, PaymentSet, PaymentTotals, Routes, RuleOptions, Table, counted, listed

from ._phrases import through

_Relationship = tuple[str, str]
_Way = Literal["outbound", "inbound", "undirected"]

_OPPOSITE: dict[_Way, _Way] = {"outbound": "inbound", "inbound": "outbound", "undirected": "undirected"}

EXPOSURE_METRICS = {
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


class Exposure:
    def __init__(self, network: Network, targets: Collection[str], options: SeparationOptions) -> None:
        self._network = network
        self._options = options
        self._routes = {way: network.routes(network.own, way) for way in _ways(options)}

        self.separation = {bank: self._nearest(bank).hops(bank) for bank in sorted(targets)}
        self.ranked = sorted(self.separation, key=lambda bank: _nearest_first(self.separation[bank]))
        self.near = [bank for bank in self.ranked if self._is_near(bank)]

        self._behind: dict[_Relationship, set[str]] = {}
        for relationship, bank in self._too_short():
            self._behind.setdefault(relationship, set()).add(bank)
        self.cut = sorted(self._behind)

        # Without payments these stay empty, which must not read as "none was observed".
        self.observed: dict[str, PaymentTotals] = {}
        self._affected: PaymentTotals | None = None
        if network.payments:
            self.observed = {bank: network.payments.between(network.own, bank) for bank in self.ranked}
            self._affected = network.payments.over(self.cut)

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
            "cut": self.cut,
            "payments_affected": self._affected and self._affected.count,
        }

    def verdict(self, noun: str, plural: str) -> str:
        count = len(self.near)
        if count == 0:
            banks = f"No {noun} is"
        elif count == 1:
            banks = f"1 {noun} is"
        else:
            banks = f"{count:,} {plural} are"
        verdict = f"{banks} nearer than {counted(self._options.min_hops, 'hop')} to your own."
        if set(self.near) & set(self._network.own):
            return f"{verdict} An own bank is among them, which no cut can mend."
        if self.cut:
            return f"{verdict} Ending {counted(len(self.cut), 'relationship')} of yours would move them out."
        return verdict

    @property
    def caveats(self) -> list[str]:
        farther = [bank for bank, totals in self.observed.items() if totals.count and bank not in self.near]
        if not farther:
            return []
        return [f"Not too near by this rule, yet on the same payments as your own banks: {listed(farther)}."]

    def payments(self, bank: str) -> PaymentSet | None:
        """Those shared with the bank, if there are any."""
        if self._network.payments and self.observed[bank].count:
            return self._network.payments.shared(self._network.own, bank)
        return None

    def describe(self, bank: str, why: str) -> tuple[str, dict[str, Any]]:
        """A finding's message and evidence. `why` says in brackets what is wrong with the bank."""
        route = self._nearest(bank).route(bank)
        evidence: dict[str, Any] = {"route": route}
        if self._options.direction == "undirected":
            evidence["undirected"] = True
        target = f"{self._network.label(bank)} ({why})"
        if len(route) == 1:
            return f"{target} is one of your own banks.", evidence

        distance = self._distance(bank, target, route)
        totals = self.observed.get(bank)
        if totals is None:
            evidence["observed"] = None
            return f"{distance} No payments were read to show more.", evidence
        if not totals.count:
            evidence["observed"] = False
            return f"{distance} No one payment had both banks on its route.", evidence
        evidence["observed"] = True
        evidence["payments"] = {name: value for name, value in asdict(totals).items() if value}
        return f"{distance} Observed: {_in_words(totals)} had both banks on the route.", evidence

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
        caption = "No fewer of your own relationships put all these banks far enough away."
        if self._affected:
            caption += f" Ending them would affect {_in_words(self._affected)}."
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
        shared = self.observed[bank].count if self.observed else None
        if hops is None:
            return "no route", shared
        return hops, shared


def magnitude(evidence: dict[str, Any]) -> float:
    """Minus the hops, so that nearer is worse; and half a hop worse once a payment is observed."""
    hops = len(evidence["route"]) - 1
    if evidence.get("observed"):
        return 0.5 - hops
    return float(-hops)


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


def _in_words(totals: PaymentTotals) -> str:
    details = []
    if totals.amounts:
        amounts = [_money(amount, currency) for currency, amount in totals.amounts.items()]
        details.append(listed(amounts, most=3))
    if totals.first and totals.first == totals.last:
        details.append(f"on {totals.first}")
    elif totals.first:
        details.append(f"{totals.first} to {totals.last}")
    payments = counted(totals.count, "payment")
    if not details:
        return payments
    return f"{payments} ({'; '.join(details)})"


def _money(amount: float, currency: str) -> str:
    if currency == "unstated":
        return f"{amount:,.2f} in no stated currency"
    return f"{amount:,.2f} {currency}"
