"""How near the own banks are to a set of banks to keep away from, and what would end that."""

from collections.abc import Collection, Iterator
from dataclasses import asdict
from typing import Any, Literal

from pydantic import Field

from cbaudit.engine import Network, PaymentTotals, Routes, RuleOptions, Table, counted, listed

from ._phrases import through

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
        self._network, self._options = network, options
        ways: Any = ("outbound", "inbound") if options.direction == "either" else (options.direction,)
        self._routes: dict[Any, Routes] = {way: network.routes(network.own, way) for way in ways}
        self.separation = {bank: self._nearest(bank).hops(bank) for bank in sorted(targets)}
        self.ranked = sorted(self.separation, key=lambda bank: (self.separation[bank] is None, self.separation[bank]))
        self.near = [
            bank for bank in self.ranked if (hops := self.separation[bank]) is not None and hops < options.min_hops
        ]
        self.observed = (
            {bank: network.payments.between(network.own, bank) for bank in self.ranked} if network.payments else {}
        )
        self._behind: dict[tuple[str, str], set[str]] = {}
        for relationship, bank in self._too_short():
            self._behind.setdefault(relationship, set()).add(bank)
        self.cut = sorted(self._behind)
        self._affected = network.payments.over(self.cut) if network.payments else None

    def _nearest(self, bank: str) -> Routes:
        return min(self._routes.values(), key=lambda routes: (routes.hops(bank) is None, routes.hops(bank)))

    def _too_short(self) -> Iterator[tuple[tuple[str, str], str]]:
        """Each own relationship that starts a too short route with no other own bank on it, and the bank at its end.

        Such a route has no other relationship of ours, so this one must go; and every too short route ends with such
        a route. These relationships are therefore the one smallest cut.
        """
        network, own = self._network, self._network.own
        outward: dict[str, list[tuple[str, str]]] = {}
        inward: dict[str, list[tuple[str, str]]] = {}
        for bank in own:
            for other in network.sends_to(bank):
                outward.setdefault(other, []).append((bank, other))
            for other in network.receives_from(bank):
                inward.setdefault(other, []).append((other, bank))
        sides: Any = {
            "outbound": ("inbound", [outward]),
            "inbound": ("outbound", [inward]),
            "undirected": ("undirected", [outward, inward]),
        }
        for way, bank in ((way, bank) for way in self._routes for bank in self.near):
            back, relationships = sides[way]
            for counterparty in network.routes([bank], back, avoiding=own).within(self._options.min_hops - 2):
                yield from ((pair, bank) for side in relationships for pair in side.get(counterparty, ()))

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
        banks = f"{counted(count, noun, plural)} {'is' if count == 1 else 'are'}" if count else f"No {noun} is"
        remedy = f" Ending {counted(len(self.cut), 'relationship')} of yours would move them out." if self.cut else ""
        if set(self.near) & set(self._network.own):
            remedy = " An own bank is among them, which no cut can mend."
        return f"{banks} nearer than {counted(self._options.min_hops, 'hop')} to your own.{remedy}"

    @property
    def caveats(self) -> list[str]:
        farther = [bank for bank, totals in self.observed.items() if totals.count and bank not in self.near]
        shared = f"Not too near by this rule, yet on the same payments as your own banks: {listed(farther)}."
        return [shared] if farther else []

    def describe(self, bank: str, why: str) -> tuple[str, dict[str, Any]]:
        """A finding's message and evidence. `why` says in brackets what is wrong with the bank."""
        network, route = self._network, self._nearest(bank).route(bank)
        own, hops = network.label(route[-1] if route[0] == bank else route[0]), len(route) - 1
        evidence: dict[str, Any] = {"route": route} | (
            {"undirected": True} if self._options.direction == "undirected" else {}
        )
        target, apart = f"{network.label(bank)} ({why})", counted(hops, "hop")
        if not hops:
            return f"{target} is one of your own banks.", evidence
        first, last = (target, own) if route[0] == bank else (own, target)
        message = f"{first} is {apart} from {last}{through(network, route)}."
        totals = self.observed.get(bank)
        evidence["observed"] = totals and totals.count > 0
        if totals and totals.count:
            evidence["payments"] = {name: value for name, value in asdict(totals).items() if value}
            return f"{message} Observed: {_in_words(totals)} had both banks on the route.", evidence
        unseen = "No one payment had both banks on its route." if totals else "No payments were read to show more."
        return f"{message} {unseen}", evidence

    def tables(self) -> list[Table]:
        network, by_counterparty = self._network, dict[str, list[tuple[str, str]]]()
        for pair in self.cut:
            by_counterparty.setdefault(pair[1] if pair[0] in network.own else pair[0], []).append(pair)
        rows = [
            (
                network.label(counterparty),
                listed(sorted(set().union(*(self._behind[pair] for pair in pairs))), 12),
                "; ".join(" → ".join(pair) for pair in pairs),
                sum(network.payment_count(*pair) for pair in pairs) if network.payments else None,
            )
            for counterparty, pairs in by_counterparty.items()
        ]
        caption = "No fewer of your own relationships put all these banks far enough away."
        if self._affected:
            caption += f" Ending them would affect {_in_words(self._affected)}."
        columns = ["Your counterparty", "Is, or leads to", "Relationships to end", "Payments on them"]
        return [Table("Exposure by direct counterparty, and what to end", columns, rows, caption)] if rows else []

    def row(self, bank: str) -> tuple[int | str, int | None]:
        """Its hops, and the payments shared with it."""
        hops = self.separation[bank]
        return "no route" if hops is None else hops, self.observed[bank].count if self.observed else None


def magnitude(evidence: dict[str, Any]) -> float:
    """Minus the hops, so that nearer is worse; and half a hop worse once a payment is observed."""
    return 1 - len(evidence["route"]) + 0.5 * bool(evidence.get("observed"))


def _in_words(totals: PaymentTotals) -> str:
    amounts = [
        f"{amount:,.2f} {'in no stated currency' if currency == 'unstated' else currency}"
        for currency, amount in totals.amounts.items()
    ]
    days = (
        [f"on {totals.first}" if totals.first == totals.last else f"{totals.first} to {totals.last}"]
        if totals.first
        else []
    )
    details = "; ".join([*([listed(amounts, 3)] if amounts else []), *days])
    return counted(totals.count, "payment") + (f" ({details})" if details else "")
