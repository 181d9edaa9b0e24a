"""Which of a few rows that share an id are legs of one payment, with each other and with messages."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from cbaudit.engine.payments.leg import LegRoute
from cbaudit.engine.values.route import Route

from .candidate import Candidate
from .joining import joined

_MOST_ROUTES = 64
"""An id on more routes than this identifies nothing."""


def overlapping(legs: Sequence[Candidate]) -> Iterator[list[int]]:
    """Yields the positions of legs that are one payment by a UETR, or as a message and the row that books it."""
    by_route: dict[tuple[object, ...], dict[LegRoute, list[int]]] = {}
    has_messages = any(leg.route.is_message for leg in legs)
    for at, leg in enumerate(legs):
        if leg.uetr:
            by_route.setdefault((leg.uetr,), {}).setdefault(leg.route, []).append(at)
        elif has_messages:
            by_route.setdefault((leg.payment_id, leg.day, leg.sum), {}).setdefault(leg.route, []).append(at)

    for key, routes in by_route.items():
        is_uetr = len(key) == 1
        if is_uetr:
            for places in (places for route, places in routes.items() if not route.is_message):
                yield from _by_size(places, legs)
        for one, other in combinations(routes, 2) if len(routes) <= _MOST_ROUTES else ():
            messages = one.is_message + other.is_message
            # Without a UETR, two rows or two messages on one route are two payments, and nothing says whose is whose.
            is_pair = messages == 1 and len(routes[one]) == len(routes[other]) == 1
            pair = [routes[one][0], routes[other][0]]
            if (messages < 2 if is_uetr else is_pair) and _fit(one, other) and not _swells(*(legs[at] for at in pair)):
                yield pair


def _swells(one: Candidate, other: Candidate) -> bool:
    """Says whether a row goes on from another with over twice its amount. As a mere leg, that sum would not show."""
    if one.route.is_message or other.route.is_message or not (one.currency and one.currency == other.currency):
        return False
    small, large = sorted((one, other), key=_size)
    is_later = large.route.banks[0] in small.route.banks[1:]
    return is_later and 0 < 2 * _size(small) < _size(large)


def _size(leg: Candidate) -> float:
    return abs(float(leg.amount or 0))


def _by_size(places: Sequence[int], legs: Sequence[Candidate]) -> list[list[int]]:
    """Groups rows of one UETR and route. One that is over twice another is a new payment that reuses the UETR."""
    if len({legs[at].currency for at in places}) > 1 or not all(legs[at].amount for at in places):
        return [list(places)]
    size = {at: _size(legs[at]) for at in places}
    groups: list[list[int]] = []
    for at in sorted(places, key=size.__getitem__):
        if not groups or size[at] > 2 * size[groups[-1][0]]:
            groups.append([])
        groups[-1].append(at)
    return groups


def _fit(one: LegRoute, other: LegRoute) -> bool:
    """Says whether two routes overlap or join, and leave no doubt of the whole."""
    if one.is_return != other.is_return or set(one.banks).isdisjoint(other.banks):
        return False
    if one.banks == other.banks:
        return True
    if any(len(set(route.banks)) < len(route.banks) for route in (one, other)):
        return False
    return _goes_on(one, other) or _goes_on(other, one) or joined([one, other]).settled


def _goes_on(earlier: LegRoute, later: LegRoute) -> bool:
    """Says whether a leg goes on from another.

    One straight back to where it came from is a return that does not say so.
    """
    return all(earlier.hop) and earlier.hop[1] == later.hop[0] and earlier.hop[0] != later.hop[1]


def forks(routes: Sequence[LegRoute]) -> bool:
    """Says whether rows that were joined two by two part ways, so that one route would have to invent a hop."""
    if all(route.is_message for route in routes) or joined(routes).settled:
        return False
    hops = {route.hop for route in routes}
    return not all(map(all, hops)) or len({sender for sender, _ in hops}) < len(hops)


def chained(routes: Sequence[LegRoute]) -> Route | None:
    """Returns the whole route, if there is one order in which each row starts where the last one ended."""
    if any(route.is_return for route in routes):
        return None
    has_hops = all(all(route.hop) for route in routes)
    spans = [route.hop if has_hops else (route.banks[0], route.banks[-1]) for route in routes]
    starting = {start: at for at, (start, _) in enumerate(spans)}
    ends = {end for _, end in spans}
    firsts = starting.keys() - ends
    if len(starting) < len(spans) or len(ends) < len(spans) or len(firsts) != 1:
        return None
    order = [starting[firsts.pop()]]
    while (end := spans[order[-1]][1]) in starting:
        order.append(starting[end])
    if len(order) < len(spans):
        return None
    if has_hops:
        return joined(routes).banks
    return routes[order[0]].banks + tuple(bank for at in order[1:] for bank in routes[at].banks[1:])


def overlapped(routes: Sequence[LegRoute]) -> Route | None:
    """Returns the whole route of two rows that share a hop and fit in one order, as a leg in and a leg out may.

    Each must have a bank of its own, or one could be the other's correction.
    """
    if len(routes) != 2 or any(route.is_return for route in routes):
        return None
    one, other = (route.banks for route in routes)
    has_own_banks = set(one) - set(other) and set(other) - set(one)
    if one[0] == other[0] or not has_own_banks or set(pairwise(one)).isdisjoint(pairwise(other)):
        return None
    whole = joined(routes)
    return whole.banks if whole.settled and set(whole.banks) == {*one, *other} else None


def touch(routes: Sequence[Route], by_uetr: bool) -> bool:
    """Says whether one route goes on from another to somewhere new, or, under a UETR, shares a hop with it."""
    onward: dict[str, set[str]] = {}
    for route in routes:
        onward.setdefault(route[0], set()).add(route[-1])
    if any(onward.get(route[-1], set()) - {route[0], route[-1]} for route in routes):
        return True
    hops = [hop for route in set(routes) for hop in set(pairwise(route))]
    return by_uetr and len(set(hops)) < len(hops)
