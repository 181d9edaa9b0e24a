"""From the banks that messages name to a route on which each comes once."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from cbaudit.engine.values import limits
from cbaudit.engine.values.bic import has_bic_shape, head_office
from cbaudit.engine.values.route import Route

from .message import UNNAMED, Message

Pair: TypeAlias = tuple[str, str]


class MessageRoute(NamedTuple):
    banks: Route
    ends: Pair
    """The first and last bank named, for the customer payment if this is a cover."""
    own_ends: Pair
    """The same without the customer payment that a cover carries."""
    leg: Pair
    """The message's sender and receiver; either may be blank."""
    by_cover: bool
    between_banks: bool
    is_return: bool
    doubt: str

    def renamed(self, names: Mapping[str, str]) -> "MessageRoute":
        def pair(banks: Pair) -> Pair:
            return names.get(banks[0], banks[0]), names.get(banks[1], banks[1])

        banks = tuple(dict.fromkeys(names.get(bank, bank) for bank in self.banks))
        return self._replace(banks=banks, ends=pair(self.ends), own_ends=pair(self.own_ends), leg=pair(self.leg))


def route_of(message: Message) -> MessageRoute:
    """Raises ValueError if it names no bank.

    A bank stays where it is first named: the end agents are repeated on every leg, and would else fake a cycle.

    >>> route_of(Message(("A", "B", "A", "B", "", "C"), "A", "B")).banks
    ('A', 'B', 'C')
    """
    named = [*filter(None, message.before + message.banks + message.after)]
    doubt = ""
    if UNNAMED in named:
        doubt = "a bank has no BIC, code or name, so the route leaves it out"
        named = [bank for bank in named if bank != UNNAMED]
    if not named:
        raise ValueError("the message names no bank. Fill in its agents")
    banks = tuple(dict.fromkeys(named))
    if len(banks) > limits.ROUTE_BANKS:
        raise ValueError(f"a route may have {limits.ROUTE_BANKS} banks at most. Correct the message")
    if len(banks) < len(named) and (banks[-1] != named[-1] or not {*pairwise(banks)} <= {*pairwise(named)}):
        doubt = "the route comes back to a bank that it has passed, and that bank is kept at its first place only"
    ends = own_ends = named[0], named[-1]
    if message.before or message.after:
        inner = [bank for bank in message.banks if bank and bank != UNNAMED] or named
        own_ends = inner[0], inner[-1]
    leg = message.sender, message.receiver
    return MessageRoute(banks, ends, own_ends, leg, message.by_cover, message.between_banks, message.is_return, doubt)


class Joined(NamedTuple):
    banks: Route
    settled: bool
    """Whether the messages leave no doubt of the order."""
    repaired: Mapping[str, str]
    """Each end bank that another leg names more exactly, with that bank."""


def joined(routes: Collection[MessageRoute]) -> Joined:
    """One route with every bank of one payment's messages."""
    repaired = _repairs(routes, 0) | _repairs(routes, -1)
    return Joined(*_in_order([route.renamed(repaired) for route in routes]), repaired)


def _repairs(routes: Collection[MessageRoute], end: int) -> dict[str, str]:
    """A later leg may replace an end bank's name or code with its BIC, or drop its branch. Two BICs stay two banks."""
    on_the_way = {bank for route in routes for bank in (route.banks[1:] if end == 0 else route.banks[:-1])}
    ends = {route.banks[end] for route in routes} - on_the_way
    bics = sorted(filter(has_bic_shape, ends), key=lambda bic: (-len(bic), bic))
    if len({head_office(bic) for bic in bics}) != 1:
        return {}
    parties = {bank for route in routes for bank in route.leg}
    return dict.fromkeys(ends - parties - {bics[0]}, bics[0])


def _in_order(routes: Sequence[MessageRoute]) -> tuple[Route, bool]:
    """Each message shows some of the banks in order, so this is a topological sort."""
    hops = {hop for route in routes for hop in pairwise(route.banks)}
    legs = {route.leg for route in routes if not route.by_cover}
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
