"""An institution's payments, summed by month and by the banks that had a part in them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from cbaudit.engine.audit.facts import value_of
from cbaudit.engine.graph.digraph import ints
from cbaudit.engine.network.bank import label_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.database import load_arrays
from cbaudit.engine.payments.selection import Selection, sums_of
from cbaudit.engine.payments.view import PaymentView, RouteSums
from cbaudit.engine.results.dossier import DossierMonth, Parties, Party, Tally

_MOST_PARTIES = 200


def tally_of(sums: RouteSums, view: PaymentView) -> Tally:
    if not len(sums.route):
        return Tally()
    first = last = None
    if (dated := sums.first_day > 0).any():
        first = date.fromordinal(int(sums.first_day[dated].min()))
        last = date.fromordinal(int(sums.last_leg.max()))
    return Tally(payments=int(sums.payments.sum()), value=value_of(sums, view), first=first, last=last)


def on_routes(view: PaymentView, indexes: Iterable[int]) -> Tally:
    return tally_of(sums_of([Selection(view, {"route_index": list(indexes)})])[0], view)


class Dealings:
    """Sorts the routes of a network in which every payment has one of the institution's offices."""

    def __init__(self, data: NetworkData, offices: Collection[str], own: Collection[str]) -> None:
        assert data.payments
        self._data = data
        self._view = data.payments
        self._offices = offices
        self._own = own
        self._ours: list[int] = []
        self._elsewhere: list[int] = []
        self._inward: list[int] = []
        self._direct: list[int] = []
        self._behind: dict[str, set[int]] = defaultdict(set)
        self._through: dict[str, set[int]] = defaultdict(set)
        self._other_side: dict[str, set[int]] = defaultdict(set)
        self.over: dict[tuple[str, str], set[int]] = defaultdict(set)
        """The routes that used each own relationship on the institution's side."""
        for index, route in enumerate(self._view.all_routes):
            self._place(index, route)

    def _place(self, index: int, route: tuple[str, ...]) -> None:
        theirs = [at for at, bank in enumerate(route) if bank in self._offices]
        ours = [at for at, bank in enumerate(route) if bank in self._own]
        if self._own and not ours:
            self._elsewhere.append(index)
            return
        self._ours.append(index)
        if not ours or theirs[0] < ours[-1]:
            self._inward.append(index)
        if any(abs(one - other) == 1 for one in theirs for other in ours):
            self._direct.append(index)
        # Each side is read from the institution towards the own bank.
        for steps, is_forward in ((route, True), (route[::-1], False)):
            first = next(at for at, bank in enumerate(steps) if bank in self._offices)
            us = next((at for at in range(first, len(steps)) if steps[at] in self._own), None)
            if steps[0] not in self._offices and steps[0] not in self._own and (us or not ours):
                self._behind[steps[0]].add(index)
            if us is None:
                continue
            carrier = steps[us - 1]
            self.over[(carrier, steps[us]) if is_forward else (steps[us], carrier)].add(index)
            if carrier not in self._offices:
                self._through[carrier].add(index)
            beyond = next((bank for bank in steps[us:] if bank not in self._own), None)
            if beyond and beyond not in self._offices:
                self._other_side[beyond].add(index)

    @property
    def totals(self) -> Tally:
        return on_routes(self._view, self._ours)

    def figures(self, listed: Sequence[tuple[date, date]]) -> dict[str, Any]:
        """Returns the dossier's fields that the payments give."""
        figures = {
            "totals": self.totals,
            "elsewhere": on_routes(self._view, self._elsewhere),
            "months": self._months(),
            "behind": self._parties(self._behind),
            "through": self._parties(self._through),
            "other_side": self._parties(self._other_side),
        }
        if listed:  # A payment with no date is neither.
            spans = " OR ".join(f"last_day BETWEEN DATE '{first}' AND DATE '{last}'" for first, last in listed)
            sides = self._tallies(f"({spans})::INTEGER")
            figures |= {"before_listing": sides.get(0, Tally()), "after_listing": sides.get(1, Tally())}
        return figures

    def _tallies(self, key: str) -> dict[int, Tally]:
        """Sums the payments that touched an own bank by a number, which `key` gives in SQL."""
        view = self._view
        flags = {"is_inward": np.isin(self._ours, self._inward), "is_direct": np.isin(self._ours, self._direct)}
        load_arrays(view.connection, "sides", route_index=ints(self._ours), **flags)
        rows = f"SELECT {key} AS selection, * FROM network_payments JOIN sides USING (route_index) WHERE day NOTNULL"
        keys, sums = view.sums(rows)
        distinct, starts = np.unique(keys, return_index=True)
        spans = map(slice, starts, [*starts[1:], len(keys)])
        return {int(one): tally_of(sums.only(span), view) for one, span in zip(distinct, spans, strict=False)}

    def _months(self) -> list[DossierMonth]:
        """Returns every month from its first payment to its last, the quiet ones too."""
        number = "(12 * year(day) + month(day) - 1)"
        both, by_side = self._tallies(number), self._tallies(f"2 * {number} + is_inward::INTEGER")
        by_nearness = self._tallies(f"2 * {number} + is_direct::INTEGER")
        return [
            DossierMonth(
                month=f"{month // 12}-{month % 12 + 1:02}",
                towards_us=by_side.get(2 * month + 1, Tally()),
                from_us=by_side.get(2 * month, Tally()),
                both=both.get(month, Tally()),
                direct=by_nearness.get(2 * month + 1, Tally()),
            )
            for month in range(min(both, default=1), max(both, default=0) + 1)
        ]

    def _parties(self, routes: Mapping[str, set[int]]) -> Parties:
        data, payments = self._data, self._view.routes.payments
        busiest = sorted(
            routes, key=lambda bank: (bank not in data.sanctioned, -payments[list(routes[bank])].sum(), bank)
        )
        shown = [
            Party(
                label=label_of(data, bank), is_listed=bank in data.sanctioned, tally=on_routes(self._view, routes[bank])
            )
            for bank in busiest[:_MOST_PARTIES]
        ]
        return Parties(shown=shown, count=len(routes))
