"""What a notice, such as a pacs.002, says of the legs that it names. In doubt a leg stands, and money moved."""

from collections.abc import Iterator, Sequence, Set
from datetime import date
from itertools import pairwise

from cbaudit.engine.payments.leg import NETWORK, TRACKER, LegRoute, Pair
from cbaudit.engine.values.bic import head_office, is_bic

from .candidate import Candidate

_FAILURES = ("rejected", "cancelled")


def with_notices(legs: Sequence[Candidate]) -> list[Candidate]:
    """Returns the same legs, each with its fate. docs/messages.md has the table of states that this follows."""
    notices = [leg for leg in legs if not leg.route.banks]
    fates = [leg.status for leg in legs]
    for status in _FAILURES:
        for at in _failed(status, notices, legs):
            fates[at] = "rejected" if fates[at] == "rejected" else status
    for at in _resends(notices, legs):
        fates[at] = fates[at] or "rejected"
    # Settlement is final.
    for at in [at for proof in _proofs(notices, legs) for at in _settled_by(proof, legs, fates)]:
        fates[at] = ""
    return [leg._replace(status=fate) for leg, fate in zip(legs, fates, strict=True)]


def _failed(status: str, notices: Sequence[Candidate], legs: Sequence[Candidate]) -> Iterator[int]:
    """Yields the legs of which a notice or a row says that they ended so, unless a row or a return shows otherwise."""
    for notice in (*notices, *_rows_as_notices(legs)):
        if notice.status == status and not _was_taken_after_all(notice, notices):
            named = [at for at in _named_by(notice, legs) if not _was_passed_on(legs[at], notice)]
            failing = _failing_with(named, legs) if named else []
            is_booked = any(legs[at].stated == "settled" for at in failing)
            if failing and not is_booked and not _came_back(notice, [legs[at] for at in named], legs):
                yield from failing


def _rows_as_notices(legs: Sequence[Candidate]) -> Iterator[Candidate]:
    """Yields a notice for each failed row that books a message, unless another row shows that leg going through."""
    rows = [leg for leg in legs if leg.route.banks and not leg.route.is_message]
    for row in (row for row in rows if row.status):
        for message in (leg for leg in legs if leg.route.is_message and leg.payment_id == row.payment_id):
            booking = [one for one in rows if _books(one.route, {message.route.hop})]
            is_its_try = (message.day or date.min) <= (row.day or date.min) and message.sum == row.sum
            if is_its_try and row in booking and all(one.status for one in booking):
                route = LegRoute((), message.route.is_return, message.route.hop)
                yield row._replace(route=route, end_to_end=row.payment_id)


def _resends(notices: Sequence[Candidate], legs: Sequence[Candidate]) -> Iterator[int]:
    """Yields the messages that were refused as duplicates, where their first copy is another message."""
    for notice in (notice for notice in notices if notice.status == "duplicate"):
        named = _named_by(notice, legs)
        others = {(leg.route.hop, leg.sum) for at, leg in enumerate(legs) if at not in named and leg.route.is_message}
        yield from (at for at in named if (legs[at].route.hop, legs[at].sum) in others and not legs[at].uetr)


def _proofs(notices: Sequence[Candidate], legs: Sequence[Candidate]) -> Iterator[Candidate]:
    """Yields a notice for each thing that shows money to have moved: a confirmation, a return, a later bank's word."""
    for notice in notices:
        author = _banks(notice.route.hop)[0]
        passed = [leg for leg in legs if _could_name(notice, leg) and _was_passed_on(leg, notice)]
        if notice.status == "settled":
            yield notice
        elif notice.route.is_return:
            continue
        elif notice.status == "rejected" and any(author not in _before_receiver(leg.route) for leg in passed):
            yield from (notice._replace(route=LegRoute((), hop=leg.route.hop), type="") for leg in passed)
    for leg in (leg for leg in legs if leg.route.is_return and leg.route.banks):
        hop = leg.route.hop if all(leg.route.hop) else leg.route.banks[:2]
        sent = [one for one in legs if one.payment_id == leg.payment_id and _books(one.route, {(hop[-1], hop[0])})]
        if sent:
            route = LegRoute((), hop=(hop[0], hop[-1]))
            yield leg._replace(route=route, reference="", batch="", amount=None, end_to_end=leg.payment_id)


def _settled_by(notice: Candidate, legs: Sequence[Candidate], fates: Sequence[str]) -> Iterator[int]:
    """Yields the last try on each hop that the notice confirms, where every try has failed."""
    named = [at for at, leg in enumerate(legs) if _could_name(notice, leg)]
    author, addressee = _banks(notice.route.hop)
    if notice.type == TRACKER:
        # A bank that has passed the money on, or credited it, has had it from all the banks before it.
        named = [at for at in named if author not in _before_receiver(legs[at].route)]
    elif exact := [at for at in named if {author, addressee} == set(_banks(legs[at].route.hop))]:
        named = exact
    for hop in {legs[at].route.hop for at in named}:
        tries = [at for at in named if legs[at].route.hop == hop]
        tries = [at for at in tries if notice.reference and legs[at].reference == notice.reference] or tries
        is_meant = [at for at in tries if notice.day is None or (legs[at].day or date.min) <= notice.day] or tries
        if all(fates[at] for at in tries):
            last = max(legs[at].day or date.min for at in is_meant)
            yield from _failing_with([at for at in is_meant if (legs[at].day or date.min) == last], legs)


def _was_taken_after_all(notice: Candidate, notices: Sequence[Candidate]) -> bool:
    """Says whether the network refused a message, and took it under the same references once it was mended."""
    taken = {(one.uetr, one.reference) for one in notices if one.status == "acknowledged"}
    return notice.type == NETWORK and (notice.uetr, notice.reference) in taken


def _was_passed_on(leg: Candidate, notice: Candidate) -> bool:
    """Says whether the notice is from a bank beyond the leg's receiver, which shows that the leg went through."""
    author, addressee = _banks(notice.route.hop)
    if notice.type == TRACKER and not all(leg.route.hop):
        return author not in _banks(leg.route.banks[:2])
    if notice.type == NETWORK or not (author and all(leg.route.hop)) or author in _banks(leg.route.hop):
        return False
    if notice.type == TRACKER:  # Each bank tells the tracker of its own step alone.
        return True
    # One that is on no route may be a clearing system, unless it answers the leg's receiver.
    is_beyond = author in _banks(leg.route.banks) or addressee == _banks(leg.route.hop)[1]
    return is_beyond and author not in _before_receiver(leg.route)


def _before_receiver(route: LegRoute) -> list[str]:
    banks = _banks(route.banks)
    receiver = _banks(route.hop)[1]
    return banks[: banks.index(receiver)] if receiver in banks else banks[:1]


def _could_name(notice: Candidate, leg: Candidate) -> bool:
    return bool(leg.route.banks) and leg.route.is_return == notice.route.is_return and _names(notice, leg)


def _books(row: LegRoute, hops: Set[Pair]) -> bool:
    """Says whether a row books any of these hops."""
    return not hops.isdisjoint({row.hop} if all(row.hop) else pairwise(row.banks))


def _named_by(notice: Candidate, legs: Sequence[Candidate]) -> list[int]:
    """Returns the copies of the one leg that the notice answers. A later try under the same UETR is another leg."""
    found = [at for at, leg in enumerate(legs) if _could_name(notice, leg)]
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
    texts = {(legs[at].route.hop, legs[at].reference, legs[at].content) for at in found if _has_text(legs[at])}
    if len(texts) > len({text[:2] for text in texts}):
        return []  # It was repaired and sent again on the same day.
    references = {legs[at].reference for at in found if legs[at].route.hop[::-1] == notice.route.hop}
    if notice.type.startswith("MT") and notice.reference and all(references) and references - {notice.reference}:
        return []  # It answers another message between the two, such as a recall.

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
    """Says whether a leg is the payment's own message, and no cover. A cover stands or falls by a notice of its own."""
    return all(leg.route.hop) and not leg.route.between_banks


def _has_text(leg: Candidate) -> bool:
    return leg.route.is_message and leg.content != 0


def _in_one_line(legs: Sequence[Candidate]) -> bool:
    """Says whether no bank sent the payment twice."""
    tries = {(leg.route.hop, leg.reference) for leg in legs if _is_sent(leg)}
    return len({hop[0] for hop, _ in tries}) == len(tries)


def _came_back(notice: Candidate, named: Sequence[Candidate], legs: Sequence[Candidate]) -> bool:
    """Says whether a return follows the legs that a notice names.

    Money that is returned did move. A recall after settlement ends so.
    """
    returns = [leg for leg in legs if leg.route.is_return and leg.route.banks and not notice.route.is_return]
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
    return [*named, *(at for at, route in rows if _books(route, hops))]


def _banks(banks: Pair | Sequence[str]) -> list[str]:
    return [head_office(bank) if is_bic(bank) else bank for bank in banks]
