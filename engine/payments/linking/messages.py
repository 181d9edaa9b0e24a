"""Which of a few messages that share a reference belong to one payment: its legs, its cover and their copies."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import timedelta
from itertools import chain, islice, product

from cbaudit.engine.payments.leg import ID_DAYS, Pair
from cbaudit.engine.values.bic import head_office

from .candidate import Candidate, Groups

COVER_WINDOW = timedelta(days=ID_DAYS)
"""References are reused, so a cover found by one must be this near in time."""
MOST_CANDIDATES = 1000
"""A reference shared by more messages between the same banks identifies nothing."""


def messages_by_payment(messages: Sequence[Candidate]) -> list[list[int]]:
    """Returns the positions of each payment's messages. The answer does not depend on their order."""
    groups = Groups(len(messages))
    for legs in chain(_legs_by_uetr(messages), _legs_by_reference(messages)):
        groups.join(legs)
    # All covers are matched before any is joined, or an earlier match could decide a later one.
    for pair in list(_covers(messages, groups)):
        groups.join(pair)
    return groups.sets()


def _legs_by_uetr(messages: Sequence[Candidate]) -> Iterator[list[int]]:
    """Groups the legs that have the same end banks, or of which one goes on from the bank that received the other."""
    same_ends: dict[Hashable, list[int]] = defaultdict(list)
    received: dict[Hashable, list[int]] = defaultdict(list)
    sent: dict[Hashable, list[int]] = defaultdict(list)
    for index, message in enumerate(messages):
        if message.uetr:
            route = message.route
            same_ends[message.uetr, route.is_return, route.ends].append(index)
            if all(route.hop):
                sent[message.uetr, route.is_return, head_office(route.hop[0])].append(index)
                received[message.uetr, route.is_return, head_office(route.hop[1])].append(index)
    yield from same_ends.values()
    for key in sent.keys() & received.keys():
        for incoming, outgoing in islice(product(received[key], sent[key]), MOST_CANDIDATES):
            # Straight back to where it came from is a return that does not say so.
            if messages[incoming].route.hop[0] != messages[outgoing].route.hop[1]:
                yield [incoming, outgoing]


def _legs_by_reference(messages: Sequence[Candidate]) -> Iterator[list[int]]:
    """Groups the legs with no UETR that have the same reference, end banks, day and amount."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for index, message in enumerate(messages):
        reference = message.end_to_end or message.reference
        if reference and not message.uetr:
            route = message.route
            alike[reference, route.is_return, route.ends, message.day, message.sum].append(index)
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


def _hop(message: Candidate) -> Hashable:
    return message.route.hop, message.route.between_banks


def _covers(messages: Sequence[Candidate], groups: Groups) -> Iterator[tuple[int, int]]:
    """Yields each transfer between banks with the message that it covers, where just one payment fits."""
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
        same_sum = {other for other in candidates if messages[other].sum == cover.sum}
        same_day = {other for other in same_sum if messages[other].day == cover.day}
        fitting = same_day or same_sum or candidates
        if len({groups.root(other) for other in fitting}) == 1:
            yield index, min(fitting)


def _announcements(messages: Sequence[Candidate]) -> dict[tuple[str, Pair], list[int]]:
    """Returns the messages that a cover could settle, by reference and by the banks that the cover would run
    between.
    """
    found: dict[tuple[str, Pair], list[int]] = defaultdict(list)
    for index, message in enumerate(messages):
        route = message.route
        if route.by_cover or not route.between_banks:
            for key in {message.uetr, message.reference, message.end_to_end} - {""}:
                for ends in {route.ends, route.hop}:
                    found[key, ends].append(index)
    return {key: indexes for key, indexes in found.items() if len(indexes) <= MOST_CANDIDATES}


def _may_cover(cover: Candidate, covered: Candidate) -> bool:
    if cover.route.is_return != covered.route.is_return:
        return False
    if cover.uetr and covered.uetr:
        return cover.uetr == covered.uetr
    if covered.route.between_banks and cover.route.hop == covered.route.hop:
        return False
    return not (cover.day and covered.day) or abs(cover.day - covered.day) <= COVER_WINDOW
