"""What a notice, such as a pacs.002, says of the legs that it names. In doubt a leg stands, and money moved."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from cbaudit.engine.payments.leg import Pair
from cbaudit.engine.values.bic import head_office, is_bic

from .candidate import Candidate


def with_notices(legs: Sequence[Candidate]) -> list[Candidate]:
    """Returns the same legs, each with the status that the notices among them give it."""
    marked = list(legs)
    for notice in sorted((leg for leg in legs if not leg.route.banks), key=lambda notice: notice.status):
        named = _named_by(notice, legs)
        if named and not _came_back(notice, [legs[at] for at in named], legs):
            for at in _failing_with(named, legs):
                marked[at] = legs[at]._replace(status=legs[at].status or notice.status)
    return marked


def _named_by(notice: Candidate, legs: Sequence[Candidate]) -> list[int]:
    """Returns the copies of the one leg that the notice answers. A later try under the same UETR is another leg."""
    found = [at for at, leg in enumerate(legs) if leg.route.banks and not leg.route.is_return and _names(notice, leg)]
    parties = set(_banks(notice.route.hop)) - {""}

    def narrowed(kept: list[int]) -> list[int]:
        return kept or found

    found = narrowed([at for at in found if notice.reference and legs[at].reference == notice.reference])
    found = narrowed([at for at in found if notice.batch and legs[at].batch == notice.batch])
    found = narrowed([at for at in found if parties and parties <= set(_banks(legs[at].route.hop))])
    if not notice.uetr:
        found = [at for at in found if parties <= set(_banks(legs[at].route.banks))]
    # A payment may be sent before its value date, and so be refused before it. A notice with no date, as an MT is,
    # can only be sure to answer the first try.
    days = {legs[at].day or date.min for at in found}
    last_day = max(notice.day or date.min, min(days, default=date.min))
    found = [at for at in found if (legs[at].day or date.min) <= last_day]

    tries = {legs[at].route for at in found if legs[at].route.is_message and _is_sent(legs[at])}
    if notice.payment_id and len({route.hop for route in tries}) < len({(route.hop, route.banks) for route in tries}):
        return []  # It was sent again with other banks, under the same references.

    # A whole batch may be refused at once. Any other notice answers one transaction.
    if notice.payment_id and len({(legs[at].route.hop, legs[at].reference) for at in found if _is_sent(legs[at])}) > 1:
        return found if notice.uetr and _in_one_line([legs[at] for at in found]) else []
    if notice.payment_id and not notice.uetr and len({(legs[at].day, legs[at].sum) for at in found}) > 1:
        return []
    return found


def _names(notice: Candidate, leg: Candidate) -> bool:
    if notice.uetr and leg.uetr:
        # A cover and a return have the payment's UETR, and ids of their own.
        ids = (notice.reference, leg.reference), (notice.batch, leg.batch)
        return notice.uetr == leg.uetr and not all(one and other and one != other for one, other in ids)
    if notice.amount is not None and leg.amount is not None and abs(notice.amount) != abs(leg.amount):
        return False
    if not notice.payment_id:
        return bool(notice.batch) and notice.batch == leg.batch
    if notice.batch and leg.batch and notice.batch != leg.batch:
        return False
    if notice.reference and leg.reference:
        return notice.reference == leg.reference
    return not {notice.reference, notice.end_to_end}.isdisjoint({leg.payment_id, leg.end_to_end} - {""})


def _is_sent(leg: Candidate) -> bool:
    """A cover stands or falls by a notice of its own."""
    return all(leg.route.hop) and not leg.route.between_banks


def _in_one_line(legs: Sequence[Candidate]) -> bool:
    """Says whether no bank sent the payment twice."""
    tries = {(leg.route.hop, leg.reference) for leg in legs if _is_sent(leg)}
    return len({hop[0] for hop, _ in tries}) == len(tries)


def _came_back(notice: Candidate, named: Sequence[Candidate], legs: Sequence[Candidate]) -> bool:
    """Money that is returned did move. A recall after settlement ends so."""
    returns = [leg for leg in legs if leg.route.is_return and not leg.status]
    if notice.status == "cancelled":
        return bool(returns)
    hops = {frozenset(_banks(leg.route.hop)) for leg in named}
    return any(frozenset(_banks(leg.route.hop)) in hops for leg in returns)


def _failing_with(named: Sequence[int], legs: Sequence[Candidate]) -> list[int]:
    """Adds the rows that book the same hop, unless the payment was sent over it again."""
    hops = {legs[at].route.hop for at in named if all(legs[at].route.hop)}
    ids = {legs[at].payment_id for at in named}
    others = [(at, leg) for at, leg in enumerate(legs) if at not in named and leg.route.banks and leg.payment_id in ids]
    if any(leg.route.is_message and leg.route.hop in hops for _, leg in others):
        return list(named)
    rows = [(at, leg.route) for at, leg in others if not leg.route.is_message and not leg.route.is_return]
    booked = [at for at, route in rows if hops & ({route.hop} if all(route.hop) else set(pairwise(route.banks)))]
    return [*named, *booked]


def _banks(banks: Pair | Sequence[str]) -> list[str]:
    return [head_office(bank) if is_bic(bank) else bank for bank in banks]
