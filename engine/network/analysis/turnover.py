"""The counterparties' payments, summed by direction, by month, and by what their routes have."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.digraph import Flags, Ints, ints, offsets, spans, where
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.crossings import Crossings
from cbaudit.engine.payments.database import load_arrays
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.results.counterparty import Flow, Month, Share
from cbaudit.engine.values.period import periods


@dataclass
class Sums:
    """One counterparty's."""

    flows: dict[bool, Flow] = field(default_factory=dict)
    """By whether they are payments in."""
    months: list[Month] = field(default_factory=list)
    first: date | None = None
    last: date | None = None
    undated: int = 0

    def flow(self, inward: bool, currency: str | None) -> Flow:
        return self.flows.get(inward) or Flow(payments=0, amounts={}, value=0 if currency else None, unvalued=0)


def sums_by_counterparty(data: NetworkData, view: PaymentView) -> dict[int, Sums]:
    found: dict[int, Sums] = defaultdict(Sums)
    _add_totals(found, data.crossings, view)
    for bank, months in months_by_counterparty(data, view).items():
        found[bank].months = months
    return dict(found)


def _add_totals(found: Mapping[int, Sums], crossings: Crossings, view: PaymentView) -> None:
    """Adds the totals from the sums by route and currency, which every run has."""
    sums = view.route_sums
    start = offsets(sums.route, len(view.routes.length))
    entry = spans(start[crossings.route], start[crossings.route + 1])
    # A side is a bank and a direction.
    sides, side = np.unique(np.repeat(_sides(crossings), np.diff(start)[crossings.route]), return_inverse=True)

    def by_side(values: NDArray[Any]) -> list[float]:
        """Sums whole numbers, so that no sum depends on the order of the rows."""
        return list(np.bincount(side, np.nan_to_num(values)[entry], len(sides)).tolist())

    amounts: list[dict[str, float]] = [{} for _ in sides]
    for currency in sorted(set(sums.currency.tolist())):
        stated = (sums.currency == currency) & ~np.isnan(sums.amount)
        for known, entries, total in zip(
            amounts, by_side(stated), by_side(np.rint(sums.amount * 1000) * stated), strict=True
        ):
            if entries:
                known[currency or "unstated"] = total / 1000
    first_day = np.full(len(sides), date.max.toordinal(), np.int64)
    np.minimum.at(first_day, side, np.where(sums.first_day > 0, sums.first_day, date.max.toordinal())[entry])
    last_day = np.zeros(len(sides), np.int64)
    np.maximum.at(last_day, side, sums.last_day[entry])

    payments = by_side(sums.payments)
    values = by_side(np.rint((sums.base_amount if view.rates else sums.amount) * 1000))
    unvalued = payments
    if view.currency:
        unvalued = by_side(sums.unconverted if view.rates else sums.without_amount)
    undated = by_side(sums.undated)
    for at, key in enumerate(sides.tolist()):
        party = found[key >> 1]
        value = values[at] / 1000 if unvalued[at] < payments[at] else None
        flow = Flow(payments=int(payments[at]), amounts=amounts[at], value=value, unvalued=int(unvalued[at]))
        party.flows[bool(key & 1)] = flow
        party.undated += int(undated[at])
        if last_day[at]:
            party.first = min(party.first or date.max, date.fromordinal(int(first_day[at])))
            party.last = max(party.last or date.min, date.fromordinal(int(last_day[at])))


def months_by_counterparty(data: NetworkData, view: PaymentView) -> dict[int, list[Month]]:
    """Returns the months in which each has payments, in order."""
    crossings = data.crossings
    connection = view.connection
    # The two lowest bits say whether the payment is inward, and whether it is nested.
    kinds = ints(_sides(crossings) * 2 + (data.nested_for >= 0))
    load_arrays(connection, "crossings", route_index=crossings.route, kind=kinds)
    rows = connection.execute(f"""
        SELECT kind >> 2 AS bank, printf('%04d-%02d', month // 12, month % 12 + 1),
               sum(if(kind & 2 = 2, payments, 0))::BIGINT, sum(if(kind & 2 = 0, payments, 0))::BIGINT,
               coalesce(sum(value) FILTER (kind & 2 = 2), 0)::DOUBLE,
               coalesce(sum(value) FILTER (kind & 2 = 0), 0)::DOUBLE,
               sum(unvalued)::BIGINT, sum(payments * (kind & 1))::BIGINT, min(first), max(last)
        FROM {view.route_months} JOIN crossings USING (route_index) WHERE month IS NOT NULL
        GROUP BY bank, month ORDER BY bank, month""").fetchall()
    connection.execute("DROP TABLE crossings")
    found: dict[int, list[Month]] = defaultdict(list)
    for bank, *figures in rows:
        found[bank].append(Month(**dict(zip(Month.model_fields, figures, strict=True))))
    return dict(found)


def _sides(crossings: Crossings) -> Ints:
    return ints(crossings.bank * 2 + crossings.inward)


class Shares:
    """Parts each counterparty's payments by something that their routes have."""

    def __init__(self, data: NetworkData, view: PaymentView) -> None:
        self._crossings = data.crossings
        self._routes = view.routes
        self._thousandths = view.route_thousandths
        self._recent = np.zeros(len(view.routes.length), np.int64)
        if view.dates:
            last = view.dates[1]
            _, quarter = next(periods("quarter", last, last))
            recent = view.connection.execute(f"""
                SELECT route_index, sum(count)::BIGINT AS payments FROM network_payments
                WHERE day >= DATE '{quarter.start}' GROUP BY route_index""").fetchnumpy()
            self._recent[np.asarray(recent["route_index"])] = recent["payments"]

    def by_key(self, kept: Flags, keys: Ints, names: Mapping[int, tuple[str, str]]) -> dict[int, list[Share]]:
        """Sums each counterparty's payments by a key.

        `kept` and `keys` have an entry for each crossing. `names` gives a key's id and name.
        """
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
