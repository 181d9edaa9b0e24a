"""Which of a few legs that share a reference make which payments. The answer does not depend on their order."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from cbaudit.engine.payments.leg import LegRoute
from cbaudit.engine.values.route import Route

from .candidate import Candidate, Groups
from .joining import Joined, joined
from .messages import messages_by_payment
from .notices import with_notices
from .rounds import with_rounds
from .rows import chained, forks, overlapped, overlapping, touch


class Amounts(IntEnum):
    """How near the amounts of a cluster's legs are. An id that is no UETR may be a whole batch's."""

    UNLIKE = 0
    ALIKE = 1
    """None is over twice another, so rows that join end to end are one payment."""
    SAME = 2
    """They differ by charges at most, so rows that overlap are one payment too."""


class Doubt(IntEnum):
    NONE = 0
    REUSED_ID = 1
    """Rows share the id, differ, and do not touch."""
    UNCLEAR_ORDER = 2
    """Rows touch, but in no single order, or with unlike amounts."""
    INFERRED_HOP = 3
    """Messages leave a gap, or disagree on the order."""


class Linked(NamedTuple):
    """One payment."""

    ranks: Mapping[int, int]
    """The positions of its legs. Charges alter the amount on the way, so the one of lowest rank gives it."""
    banks: Route
    is_return: bool
    status: str
    doubt: Doubt
    repaired: Mapping[str, str]


def payments_of(legs: Sequence[Candidate], amounts: Amounts) -> list[Linked]:
    """Returns the payments that a cluster's legs make."""
    legs = with_rounds(with_notices(legs))
    payments = []
    for status in sorted({leg.status for leg in legs if leg.route.banks}):
        places = [at for at, leg in enumerate(legs) if leg.route.banks and leg.status == status]
        for members, whole, doubt in _linked([legs[at] for at in places], amounts):
            own_legs = {places[at]: legs[places[at]] for at in members}
            banks = whole.banks if status else _as_far_as_it_went(whole.banks, [*own_legs.values()], legs)
            ranks = {at: _rank(leg, whole.banks) for at, leg in own_legs.items()}
            is_return = legs[places[members[0]]].route.is_return
            payments.append(Linked(ranks, banks, is_return, status, doubt, whole.repaired))
    return payments


def _linked(legs: Sequence[Candidate], amounts: Amounts) -> Iterator[tuple[list[int], Joined, Doubt]]:
    routes = [leg.route for leg in legs]
    is_plain = not any(leg.uetr or leg.route.is_message for leg in legs) and len({leg.payment_id for leg in legs}) == 1
    if chain := is_plain and _whole_of(routes, amounts):
        yield list(range(len(legs))), Joined(chain, True, {}), Doubt.NONE
        return

    sets = _sets(legs)
    wholes = [joined({routes[at] for at in members}) for members in sets]
    of_rows = [
        whole.banks
        for members, whole in zip(sets, wholes, strict=True)
        if not all(routes[at].is_message or routes[at].is_return for at in members)
    ]
    between_rows = Doubt.NONE
    if len(of_rows) > 1:
        between_rows = Doubt.UNCLEAR_ORDER if touch(of_rows, any(leg.uetr for leg in legs)) else Doubt.REUSED_ID
    for members, whole in zip(sets, wholes, strict=True):
        if all(routes[at].is_message for at in members):
            yield members, whole, Doubt.NONE if whole.settled else Doubt.INFERRED_HOP
        else:
            yield members, whole, between_rows


def _whole_of(routes: Sequence[LegRoute], amounts: Amounts) -> Route | None:
    """Returns the one route of some rows with an ordinary id, if they are legs of one payment."""
    if amounts is Amounts.UNLIKE:
        return None
    return chained(routes) or (overlapped(routes) if amounts is Amounts.SAME else None)


def _sets(legs: Sequence[Candidate]) -> list[list[int]]:
    places = [at for at, leg in enumerate(legs) if leg.route.is_message]
    of_messages = [[places[at] for at in members] for members in messages_by_payment([legs[at] for at in places])]
    if len(places) == len(legs):
        return of_messages
    links = list(overlapping(legs))
    sets = _joined_sets(len(legs), [*of_messages, *links])
    forked = {at for members in sets if forks([*{legs[at].route for at in members}]) for at in members}
    if not forked:
        return sets
    # Where the routes part ways, only rows on the very same route are one payment.
    sure = [link for link in links if link[0] not in forked or len({legs[at].route.banks for at in link}) == 1]
    return _joined_sets(len(legs), [*of_messages, *sure])


def _joined_sets(count: int, links: Sequence[Sequence[int]]) -> list[list[int]]:
    groups = Groups(count)
    for link in links:
        groups.join(link)
    return groups.sets()


def _as_far_as_it_went(banks: Route, own: Sequence[Candidate], legs: Sequence[Candidate]) -> Route:
    """Returns the part of a route that the money travelled.

    Money that came in, and was stopped on its way out, reached only the bank that tried to send it on.
    """
    if not all(all(leg.route.hop) and not leg.route.by_cover for leg in own) or own[0].route.is_return:
        return banks
    ids = {leg.payment_id for leg in own}
    stopped = {leg.route.hop[0] for leg in legs if leg.status and leg.route.banks and leg.payment_id in ids}
    stopped &= {leg.route.hop[1] for leg in own} - {leg.route.hop[0] for leg in own}
    return next((banks[: at + 1] for at, bank in enumerate(banks) if at and bank in stopped), banks)


def _rank(leg: Candidate, banks: Route) -> int:
    """Returns a leg's place in the order of its payment's legs.

    The first leg of the payment itself comes before its later legs, and those before its cover.
    """
    route = leg.route
    sender = route.hop[0] or ("" if route.is_message else route.banks[0])
    place = banks.index(sender) if sender in banks else 0
    return (2 * route.between_banks + (not route.by_cover)) * len(banks) + place
