"""From the banks that messages name to a route on which each comes once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

Banks: TypeAlias = tuple[str, ...]
Pair: TypeAlias = tuple[str, str]

UNNAMED = "?"
"""Stands for an agent that is present but has no BIC, code or name."""


@dataclass(frozen=True, slots=True)
class MessageRoute:
    banks: Banks
    ends: Pair
    """The first and last bank named, for the customer payment if this is a cover."""
    own_ends: Pair
    """The same without the customer payment that a cover carries."""
    leg: Pair
    """The message's sender and receiver; either may be blank."""
    by_cover: bool
    """Whether the money goes through reimbursement banks, and not along `leg`."""
    doubt: str


def route_of(own: Banks, leg: Pair, by_cover: bool, before: Banks = (), after: Banks = ()) -> MessageRoute | None:
    """The route through banks in their fields' order, with blanks for absent fields. None if it has a gap or no bank.

    A bank stays where it is first named: the end agents are repeated on every leg, and would else fake a cycle.

    >>> route_of(("A", "B", "A", "B", "", "C"), ("A", "B"), False).banks
    ('A', 'B', 'C')
    """
    named = [*filter(None, before + own + after)]
    doubt = ""
    if UNNAMED in named:
        doubt = "a bank at one end has no BIC, code or name, so the route stops short of it"
        known = [at for at, bank in enumerate(named) if bank != UNNAMED]
        named = named[known[0] : known[-1] + 1] if known else []
    if not named or UNNAMED in named:
        return None
    banks = tuple(dict.fromkeys(named))
    if len(banks) < len(named) and (banks[-1] != named[-1] or not {*pairwise(banks)} <= {*pairwise(named)}):
        doubt = "the route comes back to a bank that it has passed, and that bank is kept at its first place only"
    ends = own_ends = named[0], named[-1]
    if before or after:
        inner = [bank for bank in own if bank and bank != UNNAMED] or named
        own_ends = inner[0], inner[-1]
    return MessageRoute(banks, ends, own_ends, leg, by_cover, doubt)


def joined(routes: Sequence[MessageRoute]) -> tuple[Banks, bool]:
    """One route with every bank of one payment's messages, and whether they settle its order.

    Each message shows some of the banks in order, so this is a topological sort.
    """
    hops = {hop for route in routes for hop in pairwise(route.banks)}
    legs = {route.leg for route in routes if not route.by_cover}
    firsts, lasts = ({route.banks[end] for route in routes} for end in (0, -1))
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
