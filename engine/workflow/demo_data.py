"""A made-up year of payments with something for each rule to find.

Branches pay through their head offices, and head offices through a few clearing banks. The BICs use country codes
that ISO leaves unassigned, so none can be a real bank's.
"""

import random
import zlib
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

from cbaudit.engine.results.table import write_csv

OWN_BANK = "HARBXA22"
YEAR = 2025

_FILES = {"payments": "payments.csv", "entities": "entities.csv", "sanctions": "watchlist.txt"}
_PAYMENT_COLUMNS = ["payment_id", "date", "route", "amount", "currency", "sender", "receiver"]
_WAIVERS = f"""waivers:
  - rule: clan
    banks: [FARTXN22, UTMOXS22]
    reason: A direct relationship between the two regions is being opened.
    approver: Fictional risk committee
    expires: {YEAR + 1}-03-31
"""
_PAYMENTS = 24_000
_CLEARERS = {OWN_BANK: "Harbourlight Bank", "MERIXB22": "Meridian Example Bank", "NORTXC22": "Northwind Clearing"}
_PLACES = (
    "Atlantis Avalon Brobdingnag Camelot Cockaigne Eldorado Erewhon Graustark Hyperborea Laputa Lemuria Lilliput "
    "Lyonesse Mu Neverland Oz Ruritania Shangri-La Thule Utopia Xanadu Zembla Zenda Ys"
)
_KINDS = ("Savings Bank", "Trade Bank", "Mutual")
_COUNTRIES = ("XA", "XB", "XC", "XD", "XE", "XF", "XG", "XH")
_EMBARGOED = "XZ"


@dataclass
class _World:
    chance: random.Random
    banks: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Each bank's name and parent."""
    ways_in: dict[str, list[list[str]]] = field(default_factory=dict)
    """For each bank with customers, its routes to a clearing bank."""

    def add(self, name: str, country: str = "", parent: str = "") -> str:
        if parent:
            bic = f"{parent}{sum(above == parent for _, above in self.banks.values()) + 1:03}"
        else:
            letters = "".join(filter(str.isalpha, name.upper()))[:4]
            location = f"{len(self.banks) % 8 + 2}{len(self.banks) // 8 % 10}"
            bic = f"{letters}{country or self.chance.choice(_COUNTRIES)}{location}"
        if bic in self.banks:
            return self.add(name, self.chance.choice(_COUNTRIES))
        self.banks[bic] = (name, parent)
        return bic

    def route(self, sender: str, receiver: str) -> list[str]:
        route = self.chance.choice(self.ways_in[sender]) + self.chance.choice(self.ways_in[receiver])[::-1]
        meeting = next(bank for bank in route if route.count(bank) > 1) if len(set(route)) < len(route) else None
        return (
            route[: route.index(meeting)] + route[len(route) - 1 - route[::-1].index(meeting) :] if meeting else route
        )


def write_year(folder: Path, seed: int) -> dict[str, Path]:
    """Returns the files by the flag that takes each."""
    world = _World(random.Random(seed), {bic: (name, "") for bic, name in _CLEARERS.items()})
    heads, senders, receivers = _ordinary_banks(world)
    routes = [world.route(*pair) for pair in pairwise(heads + heads[:1])]
    routes += [world.route(*world.chance.sample(heads, 2)) for _ in range(_PAYMENTS // 4)]
    routes += [
        world.route(world.chance.choice(senders), world.chance.choice(receivers)) for _ in range(_PAYMENTS * 3 // 4)
    ]
    planted, listed = _planted_routes(world, heads)

    files = {flag: folder / name for flag, name in _FILES.items()}
    write_csv(files["payments"], _PAYMENT_COLUMNS, _payments(world.chance, routes + planted * 12, listed))
    rows = [
        (
            bic,
            name,
            bic[4:6],
            parent,
            "yes" if bic in _CLEARERS else "no",
            world.chance.randint(1, 10),
            world.chance.randint(5, 90) * 1000,
        )
        for bic, (name, parent) in sorted(world.banks.items())
    ]
    write_csv(files["entities"], ["id", "name", "country", "parent", "protected", "risk", "revenue"], rows)
    files["sanctions"].write_text(
        "\n".join(["# A fictional watchlist: one BIC per line.", *listed, ""]), encoding="utf-8"
    )
    return files


def _ordinary_banks(world: _World) -> tuple[list[str], list[str], list[str]]:
    chance, heads = world.chance, []
    senders: list[str] = []
    receivers: list[str] = []
    agents = [world.add(f"{name} Settlement Agency") for name in ("Gryphon", "Kraken", "Phoenix", "Sphinx", "Wyvern")]
    for place in _PLACES.split():
        for kind in _KINDS:
            head = world.add(f"{place} {kind}")
            heads.append(head)
            clearers = chance.sample(list(_CLEARERS), chance.choice([1, 2, 2]))
            world.ways_in[head] = [[head, clearer] for clearer in clearers] * 4
            if len(heads) % 4 == 0:
                world.ways_in[head].append([head, agents[len(heads) // 4 % len(agents)], clearers[0]])
            for number in range(1, chance.randint(1, 8)):
                branch = world.add(f"{place} {kind}, branch {number}", parent=head)
                world.ways_in[branch] = [[branch, *way] for way in world.ways_in[head]]
                for side in chance.choice([[senders], [receivers], [receivers], [senders, receivers]]):
                    side.append(branch)
    return heads, senders, receivers


def _planted_routes(world: _World, heads: list[str]) -> tuple[list[list[str]], list[str]]:
    """Routes that break the rules, and the watchlist."""
    add, (own, second, third) = world.add, _CLEARERS
    routes = []

    # Two remote banks, each at the end of a chain of agents: too many hops apart.
    chains = [
        [add(f"{region} {rank}") for rank in ("Village Bank", "District Agent", "Gateway Agent")]
        for region in ("Farthest North", "Utmost South")
    ]
    for chain, bic in zip(chains, ("FARTXN22", "UTMOXS22"), strict=True):  # Fixed, for the waiver to name.
        world.banks[bic], chain[0] = world.banks.pop(chain[0]), bic
    long_route = [*chains[0], second, third, *chains[1][::-1]]
    routes += [long_route, long_route[::-1]]

    # Payments that never touch the centre, from a bank that also has a large circle of its own.
    broker, side_door = add("Backwater Remitters"), add("Side Door Exchange")
    outposts = [add(f"Outpost {number} Credit Union") for number in range(1, 4)]
    circle = [add(f"Backwater Remitters, kiosk {number}", parent=broker) for number in range(1, 61)]
    routes += [[outpost, side_door, world.chance.choice(circle)] for outpost in outposts]
    routes += [[broker, kiosk] for kiosk in circle] + [[broker, *world.route(heads[0], heads[1])]]

    # Listed banks at 1, 2 and 3 hops, and one that is not in the network at all.
    listed = [
        add(f"{name} (fictional)", _EMBARGOED)
        for name in ("Blackflag Trade Bank", "Nightshade Credit", "Grimwater Bank")
    ]
    front = add("Looking Glass Bank")
    routes += [
        [heads[2], own, listed[0]],
        [listed[1], front, own, heads[3]],
        [heads[4], own, second, chains[0][2], listed[2]],
    ]
    return routes, [*listed, f"VOID{_EMBARGOED}22"]


def write_waivers(folder: Path) -> Path:
    (folder / "waivers.yaml").write_text(_WAIVERS, encoding="utf-8")
    return folder / "waivers.yaml"


def _payments(chance: random.Random, routes: list[list[str]], listed: list[str]) -> list[tuple[str, ...]]:
    """Odd routes recur monthly. Dealings with the first listed bank start in July; with the second, end in March."""
    seasons, seen = {listed[0]: (181, 365), listed[1]: (0, 90)}, Counter[tuple[str, ...]]()

    def day(route: list[str]) -> int:
        first, last = next((seasons[bank] for bank in route if bank in seasons), (0, 365))
        seen[tuple(route)] += 1
        return first + (zlib.crc32(route[0].encode() + route[-1].encode()) + 30 * seen[tuple(route)]) % (last - first)

    days = sorted((day(route), index) for index, route in enumerate(routes))
    return [
        (
            f"P{number:06}",
            (date(YEAR, 1, 1) + timedelta(day)).isoformat(),
            ">".join(routes[index] * (2 if len(routes[index]) == 1 else 1)),
            f"{chance.lognormvariate(9, 1.5):.2f}",
            chance.choice(["USD", "USD", "EUR", "GBP"]),
            f"customer-{chance.randrange(3000)}",
            f"customer-{chance.randrange(3000)}",
        )
        for number, (day, index) in enumerate(days, 1)
    ]
