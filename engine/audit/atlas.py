"""Packing the network for the report's explorer."""

import numpy as np
from pydantic_core import to_json

from cbaudit.engine.graph.digraph import Ints, spans
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.network import Network, analyses_of
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.results.atlas import Atlas, Mark

_LARGEST = 500_000
_MOST_STEPS = 300_000
"""Of routes."""
_LARGEST_ANALYSED = 2000
"""Every run marks removable banks, and must not pay for a large analysis that no rule asked for."""


def atlas_of(network: Network) -> Atlas | None:
    shared = analyses_of(network)
    data = shared.data
    graph = data.graph
    if max(graph.m, graph.n) > _LARGEST:
        return None
    removable_known = bool(
        shared.removal_finder.has_tried_each_bank() or shared.components.in_scc.sum() <= _LARGEST_ANALYSED
    )
    marked = {
        Mark.OWN: network.own,
        Mark.LISTED: network.listed,
        Mark.POSSIBLY_LISTED: [bank for bank, status in data.sanctioned.items() if status == "possible"],
        Mark.REMOVABLE: network.removals().candidates if removable_known and network.giant_scc else (),
        Mark.SENDING: network.upstream,
        Mark.RECEIVING: network.downstream,
    }
    marks = shared.components.in_scc.astype(np.int32) * int(Mark.CENTRE)
    for mark, banks in marked.items():
        marks[data.directory.vertices(banks)] |= int(mark)
    names = [(entity.name if entity else None) or "" for entity in data.described]
    view = data.payments
    routes, all_routes = _routes(data, view) if view else ("", True)
    return Atlas(
        ids=data.ids,
        names=tuple(names) if any(names) else (),
        countries="".join(f"{country:2.2}" for country in data.countries),
        marks=_packed(marks),
        removable_known=removable_known,
        out_degrees=_packed(graph.out_degree),
        targets=_packed(graph.heads),
        payments=_packed(data.edge_payments) if view else None,
        values=_packed(_values(data, view)) if view and view.currency else None,
        currency=view.currency if view else None,
        routes=routes,
        all_routes=all_routes,
    )


def _packed(numbers: Ints) -> str:
    """Lets the JSON encoder write the digits, which is several times as quick as `str` on each number."""
    return to_json(numbers.tolist()).decode()[1:-1].replace(",", " ")


def _values(data: NetworkData, view: PaymentView) -> Ints:
    thousandths = view.routes.sums_by_edge(data.graph, view.route_thousandths)
    return np.asarray(np.rint(np.minimum(thousandths / 1000, 9e18)), np.int64)


def _routes(data: NetworkData, view: PaymentView) -> tuple[str, bool]:
    """Returns the routes in an order that does not depend on that of the rows."""
    routes = view.routes.only(~view.routes.is_return)
    if not len(routes.length):
        return "", True
    start = routes.end - routes.length
    has_own = np.logical_or.reduceat(data.directory.flags(data.own)[routes.steps], start)
    # A hash of the banks and their places breaks ties.
    place = np.arange(len(routes.steps), dtype=np.int64) - start[routes.route_of_step]
    mixed = (routes.steps.astype(np.int64) << 20 | place).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    hashes = np.add.reduceat((mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9), start)
    order = np.lexsort((hashes, -routes.payments, ~has_own))
    kept = order[np.cumsum(routes.length[order], dtype=np.int64) <= _MOST_STEPS]

    length = routes.length[kept].astype(np.int64)
    end = np.cumsum(length + 2)
    numbers = np.zeros(int(length.sum()) + 2 * len(kept), np.int64)
    numbers[end - length - 2] = routes.payments[kept]
    numbers[end - length - 1] = length
    numbers[spans(end - length, end)] = routes.steps[spans(start[kept], routes.end[kept])]
    return _packed(numbers), len(kept) == len(order)
