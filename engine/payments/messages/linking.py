"""Which of a few messages that share a reference belong to one payment. The answer does not depend on their order."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain, islice, product
from typing import Any, NamedTuple

from cbaudit.engine.values.bic import head_office
from cbaudit.engine.values.route import Route

from .route import MessageRoute, Pair

COVER_WINDOW = timedelta(days=10)
"""References are reused, so a cover found by one must be this near in time."""
MOST_CANDIDATES = 1000
"""A reference shared by more messages between the same banks identifies nothing."""


class Stored(NamedTuple):
    """A message as the table holds it."""

    route: MessageRoute
    origin: int
    line: int
    uetr: str
    reference: str
    end_to_end: str
    transaction: str
    day: date | None
    currency: str
    amount: Decimal | None


class _Groups:
    """Disjoint sets of messages, by their index."""

    def __init__(self, count: int) -> None:
        self._parents = list(range(count))

    def root(self, index: int) -> int:
        parents = self._parents
        while parents[index] != index:
            parents[index] = parents[parents[index]]
            index = parents[index]
        return index

    def join(self, indexes: Sequence[int]) -> None:
        for index in indexes:
            self._parents[self.root(index)] = self.root(indexes[0])


def by_payment(messages: Sequence[Stored]) -> Iterable[list[Stored]]:
    groups = _Groups(len(messages))
    for legs in chain(_legs_by_uetr(messages), _legs_by_reference(messages)):
        groups.join(legs)
    # All covers are matched before any is joined, or an earlier match could decide a later one.
    for pair in list(_covers(messages, groups)):
        groups.join(pair)
    payments: dict[int, list[Stored]] = defaultdict(list)
    for index, message in enumerate(messages):
        payments[groups.root(index)].append(message)
    return payments.values()


def _legs_by_uetr(messages: Sequence[Stored]) -> Iterator[list[int]]:
    """Those that have the same end banks, or of which one goes on from the bank that received the other."""
    same_ends: dict[Hashable, list[int]] = defaultdict(list)
    received: dict[Hashable, list[int]] = defaultdict(list)
    sent: dict[Hashable, list[int]] = defaultdict(list)
    for index, message in enumerate(messages):
        if message.uetr:
            route = message.route
            same_ends[message.uetr, route.is_return, route.ends].append(index)
            if all(route.leg):
                sent[message.uetr, route.is_return, head_office(route.leg[0])].append(index)
                received[message.uetr, route.is_return, head_office(route.leg[1])].append(index)
    yield from same_ends.values()
    for key in sent.keys() & received.keys():
        for incoming, outgoing in islice(product(received[key], sent[key]), MOST_CANDIDATES):
            # Straight back to where it came from is a return that does not say so.
            if messages[incoming].route.leg[0] != messages[outgoing].route.leg[1]:
                yield [incoming, outgoing]


def _legs_by_reference(messages: Sequence[Stored]) -> Iterator[list[int]]:
    """Without a UETR: those with the same reference, end banks, day and amount."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for index, message in enumerate(messages):
        reference = message.end_to_end or message.reference
        if reference and not message.uetr:
            route = message.route
            alike[reference, route.is_return, route.ends, message.day, _sum(message)].append(index)
    for indexes in alike.values():
        copies: dict[Hashable, list[int]] = defaultdict(list)
        for index in indexes:
            message = messages[index]
            copies[_hop(message), message.reference, message.transaction].append(index)
        # Two transactions on one leg are two payments, however alike.
        if len(copies) > len({_hop(messages[index]) for index in indexes}):
            yield from copies.values()
        else:
            yield indexes


def _hop(message: Stored) -> Hashable:
    return message.route.leg, message.route.between_banks


def _covers(messages: Sequence[Stored], groups: _Groups) -> Iterator[tuple[int, int]]:
    """Each transfer between banks with the message that it covers, where just one payment fits."""
    covers = [index for index, message in enumerate(messages) if message.route.between_banks]
    announced = _announcements(messages) if covers else {}
    for index in covers:
        cover = messages[index]
        candidates = {
            other
            for key in (cover.uetr, cover.end_to_end)
            for ends in (cover.route.ends, cover.route.own_ends)
            for other in announced.get((key, ends), ())
            if groups.root(other) != groups.root(index) and _may_cover(cover, messages[other])
        }
        same_sum = {other for other in candidates if _sum(messages[other]) == _sum(cover)}
        same_day = {other for other in same_sum if messages[other].day == cover.day}
        fitting = same_day or same_sum or candidates
        if len({groups.root(other) for other in fitting}) == 1:
            yield index, min(fitting)


def _announcements(messages: Sequence[Stored]) -> dict[tuple[str, Pair], list[int]]:
    """The messages that a cover could settle, by reference and by the banks that the cover would run between."""
    found: dict[tuple[str, Pair], list[int]] = defaultdict(list)
    for index, message in enumerate(messages):
        route = message.route
        if route.by_cover or not route.between_banks:
            for key in {message.uetr, message.reference, message.end_to_end} - {""}:
                for ends in {route.ends, route.leg}:
                    found[key, ends].append(index)
    return {key: indexes for key, indexes in found.items() if len(indexes) <= MOST_CANDIDATES}


def _may_cover(cover: Stored, covered: Stored) -> bool:
    if cover.route.is_return != covered.route.is_return:
        return False
    if cover.uetr and covered.uetr:
        return cover.uetr == covered.uetr
    if covered.route.between_banks and cover.route.leg == covered.route.leg:
        return False
    return not (cover.day and covered.day) or abs(cover.day - covered.day) <= COVER_WINDOW


def _sum(message: Stored) -> tuple[object, ...]:
    return message.currency, message.amount


def lead_of(messages: Sequence[Stored], banks: Route) -> Stored:
    """Charges and exchange alter the amount on the way, so the first leg of the payment itself gives it."""

    def precedence(message: Stored) -> tuple[Any, ...]:
        sender = message.route.leg[0]
        return (
            message.amount is None,
            message.route.between_banks,
            not message.route.by_cover,
            banks.index(sender) if sender in banks else 0,
            message.day or date.max,
            message.currency,
            -(message.amount or 0),
            message.end_to_end,
            message.reference,
            message.origin,
            message.line,
        )

    return min(messages, key=precedence)
