"""The made-up payments: each route's day and amount, and the counterparties that behave oddly."""

import random
import zlib
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta

from .banks import CLEARERS, OWN_BANK, World

YEAR = 2025
WATCHED_COUNTRY = "XW"
RATES = {"EUR": 1.1, "GBP": 1.3, "USD": 1}
"""Made up, and in dollars."""


@dataclass(frozen=True, order=True)
class Payment:
    day: date
    route: list[str]
    amount: float
    currency: str


@dataclass(frozen=True)
class Cases:
    """The counterparty for each reason of the review."""

    above_expected: str
    sudden_change: str
    dormant: str
    unregistered: str
    review_overdue: str


def make_payments(world: World) -> tuple[list[Payment], Cases]:
    chance = world.chance
    payments = _regular(world)
    respondents = [head for head in world.heads[5:] if [head, OWN_BANK] in world.ways_in[head]]
    cases = Cases(
        above_expected=respondents[0],
        sudden_change=respondents[1],
        review_overdue=respondents[2],
        dormant=world.add("Sleepy Hollow Savings"),
        unregistered=world.add("Wisp Exchange House"),
    )
    abroad = list(CLEARERS)[1]
    shell = world.add("Paper Moon Remittances")
    for day in range(3, 60, 7):
        payments.append(_payment(chance, day, [cases.dormant, OWN_BANK, abroad], 6_000))
    for day in range(10, 365, 15):
        payments.append(_payment(chance, day, [cases.unregistered, OWN_BANK, abroad], 20_000))
    # The bank in front of the second listed one has business of its own too.
    front = next(route[1] for route in world.routes if route[0] == world.listed[1])
    for day in range(20, 365, 30):
        payments.append(_payment(chance, day, [front, OWN_BANK, abroad], 7_000))
    for day in range(305, 333):
        payments.append(_payment(chance, day, [shell, cases.sudden_change, OWN_BANK, abroad], 95_000))
    payments += _scenarios(world, respondents[3:])
    return sorted(payments), cases


def _scenarios(world: World, respondents: list[str]) -> list[Payment]:
    """Returns round trips in September, round amounts in October, and a new corridor in December."""
    chance, abroad = world.chance, list(CLEARERS)[1]
    payments = []
    circle = [respondents[0], OWN_BANK, abroad, world.add("Boomerang Trading Bank")]
    for day in range(245, 270, 6):
        out = _payment(chance, day, circle, 60_000)
        payments += [out, replace(out, day=out.day + timedelta(2), route=circle[::-1])]
    for day in range(274, 302):
        route = [respondents[1], OWN_BANK, abroad]
        payments.append(replace(_payment(chance, day, route, 0), amount=5_000 * chance.randint(1, 4)))
    corridor = [respondents[2], OWN_BANK, abroad, world.add("Mirage Gold Bank", WATCHED_COUNTRY)]
    return payments + [_payment(chance, day, corridor, 70_000) for day in range(337, 355, 4)]


def resubmitted(world: World) -> tuple[Payment, Payment]:
    """Returns a payment through a listed bank that the own bank rejected in August, and its second try."""
    sender, abroad, receiver = world.heads[2], list(CLEARERS)[1], world.heads[7]
    first = _payment(world.chance, 222, [sender, OWN_BANK, world.listed[0], receiver], 180_000)
    return first, replace(first, day=first.day + timedelta(3), route=[sender, OWN_BANK, abroad, receiver])


def stopped_payments(world: World) -> list[Payment]:
    """Returns a few payments to a listed bank that the own bank rejected, and a few that failed for other reasons."""
    abroad = list(CLEARERS)[1]
    routes = [[OWN_BANK, abroad, world.listed[2]]] * 2 + [[OWN_BANK, abroad]] * 3
    return [_payment(world.chance, 40 + 61 * at, route, 250_000) for at, route in enumerate(routes)]


def _regular(world: World) -> list[Payment]:
    """Odd routes recur monthly. Dealings with the first listed bank start in July; with the second, end in March."""
    near, hidden, far = world.listed[:3]
    seasons = {near: (181, 365), hidden: (0, 90)}
    sizes = {near: 2_000, hidden: 48_000, far: 640_000}
    seen = Counter[tuple[str, ...]]()
    payments = []
    for route in world.routes:
        first, last = next((seasons[bank] for bank in route if bank in seasons), (0, 365))
        size = next((sizes[bank] for bank in route if bank in sizes), 9_000)
        seen[tuple(route)] += 1
        start = zlib.crc32(route[0].encode() + route[-1].encode())
        day = first + (start + 30 * seen[tuple(route)]) % (last - first)
        payments.append(_payment(world.chance, day, route * 2 if len(route) == 1 else route, size))
    return payments


def _payment(chance: random.Random, day: int, route: list[str], size: float) -> Payment:
    amount = round(size * chance.lognormvariate(0, 0.3), 2)
    return Payment(date(YEAR, 1, 1) + timedelta(day), route, amount, chance.choice(["USD", "USD", "EUR", "GBP"]))
