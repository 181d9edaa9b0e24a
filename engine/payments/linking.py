"""Which messages belong to one payment. The answer does not depend on their order."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import timedelta

from .message import Message
from .message_route import Pair

COVER_WINDOW = timedelta(days=10)
"""References are reused, so a cover found by one must be this near in time."""
MOST_CANDIDATES = 1000
"""A reference shared by more messages between the same banks identifies nothing."""


class _Groups:
    """Disjoint sets of messages, by their index."""

    def __init__(self) -> None:
        self.parents: dict[int, int] = {}

    def root(self, index: int) -> int:
        parents = self.parents
        while (parent := parents.get(index, index)) != index:
            parents[index] = parents[parent]
            index = parents[index]
        return index

    def join(self, indexes: Sequence[int]) -> None:
        roots = [self.root(index) for index in indexes]
        self.parents.update(dict.fromkeys(roots, roots[0]))


def payments(messages: Sequence[Message]) -> Iterator[Sequence[Message]]:
    """The messages, grouped by payment."""
    groups = _Groups()
    for legs in _legs(messages):
        groups.join(legs)
    # All covers are matched before any is joined, or an earlier match could decide a later one.
    for pair in list(_covers(messages, groups)):
        groups.join(pair)
    linked: dict[int, list[Message]] = defaultdict(list)
    for index, message in enumerate(messages):
        if index in groups.parents:
            linked[groups.root(index)].append(message)
        else:
            yield (message,)
    yield from linked.values()


def _legs(messages: Sequence[Message]) -> Iterator[list[int]]:
    """Messages with the same end banks and UETR; without one, the same reference, day and amount."""
    first: dict[Hashable, int] = {}
    shared: dict[int, list[int]] = {}
    for index, message in enumerate(messages):
        if message.uetr:
            key: Hashable = message.uetr, message.route.ends
        elif reference := message.end_to_end or message.reference:
            key = reference, message.route.ends, message.day, message.currency, message.amount
        else:
            continue
        if (earliest := first.setdefault(key, index)) != index:
            shared.setdefault(earliest, [earliest]).append(index)
    for earliest, indexes in shared.items():
        if messages[earliest].uetr or not _sent_twice(messages[index] for index in indexes):
            yield indexes


def _sent_twice(messages: Iterable[Message]) -> bool:
    """Two references on one leg are two payments, however alike."""
    sent = {(message.route.leg, message.between_banks, message.reference) for message in messages}
    return len(sent) > len({leg[:2] for leg in sent})


def _covers(messages: Sequence[Message], groups: _Groups) -> Iterator[tuple[int, int]]:
    """Each transfer between banks with the message that it covers, where just one payment fits."""
    covers = [index for index, message in enumerate(messages) if message.between_banks]
    wanted = {key for index in covers for key in (messages[index].uetr, messages[index].end_to_end) if key}
    announced = _announcements(messages, wanted) if wanted else {}
    for index in covers if announced else ():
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


def _announcements(messages: Sequence[Message], wanted: set[str]) -> dict[tuple[str, Pair], list[int]]:
    """The messages that a cover could settle, by reference and by the banks that the cover would run between."""
    found: dict[tuple[str, Pair], list[int]] = defaultdict(list)
    for index, message in enumerate(messages):
        route = message.route
        if route.by_cover or not message.between_banks:
            for key in wanted.intersection((message.uetr, message.reference, message.end_to_end)):
                for ends in {route.ends, route.leg}:
                    found[key, ends].append(index)
    return {key: indexes for key, indexes in found.items() if len(indexes) <= MOST_CANDIDATES}


def _may_cover(cover: Message, covered: Message) -> bool:
    if cover.uetr and covered.uetr:
        return cover.uetr == covered.uetr
    if covered.between_banks and cover.route.leg == covered.route.leg:
        return False
    return not (cover.day and covered.day) or abs(cover.day - covered.day) <= COVER_WINDOW


def _sum(message: Message) -> tuple[object, ...]:
    return message.currency, message.amount
