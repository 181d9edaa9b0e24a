"""Telling apart the times that money moved under one UETR: a resend after a return, and each of several returns."""

from collections.abc import Sequence
from datetime import date

from .candidate import Candidate


def with_rounds(legs: Sequence[Candidate]) -> list[Candidate]:
    """Returns the same legs. Those of a later round have its number after their UETR, and so link to no other."""
    moved = [leg for leg in legs if leg.uetr and leg.route.banks and not leg.status]
    rounds = [_round(leg, [one for one in moved if one.uetr == leg.uetr]) if leg in moved else 0 for leg in legs]
    return [leg._replace(uetr=f"{leg.uetr} {turn}") if turn else leg for leg, turn in zip(legs, rounds, strict=True)]


def _round(leg: Candidate, legs: Sequence[Candidate]) -> int:
    if leg.route.is_return:
        alike = {_what(one) for one in legs if one.route == leg.route}
        return sorted(alike).index(_what(leg))
    day = leg.day or date.min
    earlier = [one for one in legs if not one.route.is_return and (one.day or date.min) < day]
    first = min((one.day or date.min for one in earlier), default=date.max)
    # On the day of a return, a leg may still be one of the first round.
    is_resent = any(_sender(one) == _sender(leg) for one in earlier)
    returns = {one.day for one in legs if one.route.is_return and one.day and first <= one.day <= day}
    return len(returns if is_resent else returns - {day})


def _what(leg: Candidate) -> tuple[date, str]:
    return leg.day or date.min, str(abs(leg.amount or 0))


def _sender(leg: Candidate) -> str:
    return leg.route.hop[0] or leg.route.banks[0]
