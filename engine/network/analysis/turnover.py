"""The counterparties' payments, summed in two passes over the table."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, ints, offsets, spans, where
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.database import load
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.results.counterparty import Flow, Month, Share


@dataclass
class Tally:
    payments: int = 0
    amounts: dict[str, Decimal] = field(default_factory=dict)
    value: Decimal = Decimal(0)
    unvalued: int = 0


@dataclass
class Sums:
    """One counterparty's. Each tally is keyed by whether it is of payments in."""

    whole: dict[bool, Tally] = field(default_factory=lambda: {True: Tally(), False: Tally()})
    months: dict[date, dict[bool, Tally]] = field(default_factory=dict)
    days: list[date] = field(default_factory=list)
    """The first and the last are among them."""
    undated: int = 0

    def flow(self, inward: bool, currency: str | None) -> Flow:
        tally = self.whole[inward]
        amounts = {name: float(amount) for name, amount in sorted(tally.amounts.items())}
        value = float(tally.value) if currency and not 0 < tally.payments == tally.unvalued else None
        return Flow(payments=tally.payments, amounts=amounts, value=value, unvalued=tally.unvalued)

    def by_month(self) -> list[Month]:
        return [
            Month(
                month=f"{start:%Y-%m}",
                payments_in=tallies[True].payments,
                payments_out=tallies[False].payments,
                value_in=float(tallies[True].value),
                value_out=float(tallies[False].value),
                unvalued=tallies[True].unvalued + tallies[False].unvalued,
            )
            for start, tallies in sorted(self.months.items())
        ]


def _value_column(view: PaymentView) -> str:
    if view.rates:
        return "base_amount"
    return "amount" if view.currency else "NULL::DECIMAL"


def sums_by_counterparty(data: NetworkData, view: PaymentView) -> dict[int, Sums]:
    crossings = data.crossings
    connection = view.connection
    load(
        connection,
        "crossings",
        route_index=("INTEGER", crossings.route.tolist()),
        bank=("INTEGER", crossings.bank.tolist()),
        inward=("BOOLEAN", crossings.inward.tolist()),
    )
    value = _value_column(view)
    rows = connection.execute(f"""
        SELECT bank, inward, date_trunc('month', day)::DATE, coalesce(currency, 'unstated'), sum(count), sum(amount),
               coalesce(sum({value}), 0), sum(if({value} IS NULL, count, 0)), min(day), max(day)
        FROM network_payments JOIN crossings USING (route_index) GROUP BY ALL""").fetchall()
    connection.execute("DROP TABLE crossings")
    found: dict[int, Sums] = defaultdict(Sums)
    for bank, inward, month, currency, payments, amount, worth, unvalued, first, last in rows:
        sums = found[bank]
        tallies = [sums.whole[inward]]
        if amount is not None:
            tallies[0].amounts[currency] = tallies[0].amounts.get(currency, 0) + amount
        if month is None:
            sums.undated += payments
        else:
            if month not in sums.months:
                sums.months[month] = {True: Tally(), False: Tally()}
            tallies.append(sums.months[month][inward])
            sums.days += first, last
        for tally in tallies:
            tally.payments += payments
            tally.value += worth
            tally.unvalued += unvalued
    return dict(found)


class Shares:
    """Parts each counterparty's payments by something that their routes have."""

    def __init__(self, data: NetworkData, view: PaymentView) -> None:
        self._crossings = data.crossings
        self._routes = view.routes
        self._thousandths = view.route_thousandths
        self._recent = np.zeros(len(view.routes.length), np.int64)
        if view.dates:
            last = view.dates[1]
            quarter = date(last.year, (last.month - 1) // 3 * 3 + 1, 1)
            recent = view.connection.execute(f"""
                SELECT route_index, sum(count)::BIGINT AS payments FROM network_payments
                WHERE day >= DATE '{quarter}' GROUP BY route_index""").fetchnumpy()
            self._recent[np.asarray(recent["route_index"])] = recent["payments"]

    def by_key(self, kept: Flags, keys: Ints, names: Mapping[int, tuple[str, str]]) -> dict[int, list[Share]]:
        """`kept` and `keys` have an entry for each crossing. `names` gives a key's id and name."""
        return self._summed(self._crossings.bank[kept], self._crossings.route[kept], keys[kept], names)

    def by_bank_on_route(self, banks: Flags, names: Mapping[int, tuple[str, str]]) -> dict[int, list[Share]]:
        steps = where(banks[self._routes.steps])
        routes = self._routes.route_of_step[steps]
        start = offsets(self._crossings.route, len(self._routes.length))
        crossings = spans(start[routes], start[routes + 1])
        keys = np.repeat(self._routes.steps[steps], start[routes + 1] - start[routes])
        # A payment counts once, though it cross both ways or meet the bank twice.
        triples = np.column_stack([self._crossings.bank[crossings], self._crossings.route[crossings], keys])
        distinct = ints(np.unique(triples, axis=0))
        return self._summed(distinct[:, 0], distinct[:, 1], distinct[:, 2], names)

    def _summed(
        self, banks: Ints, routes: Ints, keys: Ints, names: Mapping[int, tuple[str, str]]
    ) -> dict[int, list[Share]]:
        pairs, pair = np.unique(banks.astype(np.int64) << 32 | keys, return_inverse=True)
        columns = (self._routes.payments, self._thousandths, self._recent)
        totals = [np.bincount(pair, column[routes], len(pairs)).tolist() for column in columns]
        found: dict[int, list[Share]] = defaultdict(list)
        for both, payments, value, recent in zip(pairs.tolist(), *totals, strict=True):
            key, name = names[both & 0xFFFFFFFF]
            share = Share(id=key, name=name, payments=int(payments), value=value / 1000, recent=int(recent))
            found[both >> 32].append(share)
        for shares in found.values():
            shares.sort(key=lambda share: (-share.payments, share.id))
        return dict(found)
