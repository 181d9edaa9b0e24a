"""Joining the routes of one payment's legs into its whole route."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from cbaudit.engine.payments.leg import LegRoute
from cbaudit.engine.values.bic import has_bic_shape, head_office
from cbaudit.engine.values.route import Route


class Joined(NamedTuple):
    banks: Route
    settled: bool
    """Whether the legs leave no doubt of the order."""
    repaired: Mapping[str, str]
    """Each end bank that another leg names more exactly, with that bank."""


def joined(routes: Collection[LegRoute]) -> Joined:
    """Returns one route with every bank of these."""
    if len(distinct := {route.banks for route in routes}) == 1:
        return Joined(distinct.pop(), True, {})
    repaired = _repairs(routes, 0) | _repairs(routes, -1)
    return Joined(*_in_order([route.renamed(repaired) for route in routes]), repaired)


def _repairs(routes: Collection[LegRoute], end: int) -> dict[str, str]:
    """A later leg may replace an end bank's name or code with its BIC, or drop its branch. Two BICs stay two banks."""
    on_the_way = {bank for route in routes for bank in (route.banks[1:] if end == 0 else route.banks[:-1])}
    ends = {route.banks[end] for route in routes} - on_the_way
    bics = sorted(filter(has_bic_shape, ends), key=lambda bic: (-len(bic), bic))
    if len({head_office(bic) for bic in bics}) != 1:
        return {}
    # Only a message says that its end banks are those of the whole payment.
    parties = {bank for route in routes for bank in (route.hop if route.is_message else route.banks)}
    return dict.fromkeys(ends - parties - {bics[0]}, bics[0])


def _in_order(routes: Sequence[LegRoute]) -> tuple[Route, bool]:
    """Each leg shows some of the banks in order, so this is a topological sort."""
    hops = {hop for route in routes for hop in pairwise(route.banks)}
    legs = {route.hop for route in routes if not route.by_cover}
    firsts = {route.banks[0] for route in routes}
    lasts = {route.banks[-1] for route in routes}
    waiting: dict[str, set[str]] = {bank: set() for route in routes for bank in route.banks}
    for earlier, later in hops:
        waiting[later].add(earlier)
    closing = {sender for sender, receiver in legs if receiver in lasts}
    order: list[str] = []
    settled = True

    def rank(bank: str) -> tuple[bool, bool, bool, bool, str]:
        follows = (order[-1], bank) in legs if order else bank in firsts
        return bool(waiting[bank]), not follows, bank in lasts, bank in closing, bank

    while waiting:
        bank = min(waiting, key=rank)
        settled &= not waiting.pop(bank)
        order.append(bank)
        for before in waiting.values():
            before.discard(bank)
    return tuple(order), settled and hops.issuperset(pairwise(order))
