"""Where payments pass between an own bank and another."""

from typing import NamedTuple

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, ints, where

from .route_counts import RouteCounts


class Crossings(NamedTuple):
    """An entry for each route, other bank and direction, however often the route crosses there. Sorted by route."""

    route: Ints
    bank: Ints
    inward: Flags
    """From the other bank to an own one."""


def crossings_of(routes: RouteCounts, own: Flags, counterparty_of: Ints) -> Crossings:
    """Returns count too, since they move money."""
    is_own = own[routes.steps]
    route = routes.route_of_step
    before = where((is_own[:-1] != is_own[1:]) & (route[:-1] == route[1:]))
    inward = is_own[before + 1]
    bank = counterparty_of[routes.steps[np.where(inward, before, before + 1)]].astype(np.int64)
    keys = np.unique(route[before] << 32 | bank << 1 | inward)
    return Crossings(ints(keys >> 32), ints(keys >> 1 & 0x7FFFFFFF), (keys & 1).astype(np.bool_))
