"""The made-up banks, and the routes between them.

Branches pay through their head offices, and head offices through a few clearing banks. The BICs use country codes
that ISO leaves unassigned, so none can be a real bank's.
"""

import random
from dataclasses import dataclass, field
from itertools import pairwise

OWN_BANK = "HARBXA22"

_PAYMENTS = 24_000
CLEARERS = {OWN_BANK: "Harbourlight Bank", "MERIXB22": "Meridian Example Bank", "NORTXC22": "Northwind Clearing"}
_PLACES = (
    "Atlantis Avalon Brobdingnag Camelot Cockaigne Eldorado Erewhon Graustark Hyperborea Laputa Lemuria Lilliput "
    "Lyonesse Mu Neverland Oz Ruritania Shangri-La Thule Utopia Xanadu Zembla Zenda Ys"
)
_KINDS = ("Savings Bank", "Trade Bank", "Mutual")
_COUNTRIES = ("XA", "XB", "XC", "XD", "XE", "XF", "XG", "XH")
_EMBARGOED = "XZ"


@dataclass
class World:
    chance: random.Random
    banks: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Each bank's name and parent."""
    ways_in: dict[str, list[list[str]]] = field(default_factory=dict)
    """For each bank with customers, its routes to a clearing bank."""
    heads: list[str] = field(default_factory=list)
    routes: list[list[str]] = field(default_factory=list)
    """One for each payment."""
    listed: list[str] = field(default_factory=list)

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
        """Goes up to a clearing bank and down again, and is cut short where the two ways meet."""
        route = self.chance.choice(self.ways_in[sender]) + self.chance.choice(self.ways_in[receiver])[::-1]
        meeting = next((bank for bank in route if route.count(bank) > 1), None)
        if meeting is None:
            return route
        last = len(route) - 1 - route[::-1].index(meeting)
        return route[: route.index(meeting)] + route[last:]


def make_world(seed: int) -> World:
    world = World(random.Random(seed), {bic: (name, "") for bic, name in CLEARERS.items()})
    heads, senders, receivers = _ordinary_banks(world)
    chance = world.chance
    world.routes += [world.route(*pair) for pair in pairwise(heads + heads[:1])]
    world.routes += [world.route(*chance.sample(heads, 2)) for _ in range(_PAYMENTS // 4)]
    world.routes += [world.route(chance.choice(senders), chance.choice(receivers)) for _ in range(_PAYMENTS * 3 // 4)]
    planted, world.listed = _planted_routes(world, heads)
    world.routes += planted * 12
    world.heads = heads
    return world


def _ordinary_banks(world: World) -> tuple[list[str], list[str], list[str]]:
    chance, heads = world.chance, []
    senders: list[str] = []
    receivers: list[str] = []
    agents = [world.add(f"{name} Settlement Agency") for name in ("Gryphon", "Kraken", "Phoenix", "Sphinx", "Wyvern")]
    for place in _PLACES.split():
        for kind in _KINDS:
            head = world.add(f"{place} {kind}")
            heads.append(head)
            clearers = chance.sample(list(CLEARERS), chance.choice([1, 2, 2]))
            world.ways_in[head] = [[head, clearer] for clearer in clearers] * 4
            if len(heads) % 4 == 0:
                world.ways_in[head].append([head, agents[len(heads) // 4 % len(agents)], clearers[0]])
            for number in range(1, chance.randint(1, 8)):
                branch = world.add(f"{place} {kind}, branch {number}", parent=head)
                world.ways_in[branch] = [[branch, *way] for way in world.ways_in[head]]
                for side in chance.choice([[senders], [receivers], [receivers], [senders, receivers]]):
                    side.append(branch)
    return heads, senders, receivers


def _planted_routes(world: World, heads: list[str]) -> tuple[list[list[str]], list[str]]:
    """Routes that break the rules, and the watchlist."""
    add, (own, second, third) = world.add, CLEARERS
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
