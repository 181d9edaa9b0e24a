"""The figures that describe the network as a whole."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from cbaudit.engine.graph.digraph import Digraph
from cbaudit.engine.network.analysis.payments import selection_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.payments.identity import identities_of
from cbaudit.engine.payments.selection import Selection, sums_of
from cbaudit.engine.payments.view import RouteSums
from cbaudit.engine.results.network import NetworkSummary, Structure, Value
from cbaudit.engine.results.table import Cell, Table

from .attachments import Attachments
from .facts import value_of
from .network_charts import network_charts


def network_summary(network: Network, attachments: Attachments) -> NetworkSummary:
    data = data_of(network)
    ours = _with_banks(data, data.own) if data.own else None
    shared = _shared_with_listed(data)
    return NetworkSummary(
        banks=len(network.banks),
        relationships=network.relationship_count,
        payments=int(data.payments.routes.payments.sum()) if data.payments else None,
        roles_from=network.roles_from,
        senders=len(network.senders),
        receivers=len(network.receivers),
        institutions=len(set(data.institutions)),
        customers=data.provenance.customers,
        own=network.own,
        assortativity=assortativity(data.graph),
        charts=network_charts(network),
        tables=attachments.results(_country_flows(data), "network"),
        structure=_structure(network),
        value=data.payments and value_of(data.payments.route_sums, data.payments),
        own_payments=None if ours is None else int(ours.payments.sum()),
        own_value=value_of(ours, data.payments) if ours and data.payments else None,
        counterparties=_counterparty_count(network) if network.own else None,
        shared_payments=None if shared is None else int(shared.payments.sum()),
        shared_value=value_of(shared, data.payments) if shared and data.payments else None,
        shared_after_listing=_after_listing(network),
    )


def _counterparty_count(network: Network) -> int:
    data = data_of(network)
    graph = data.graph
    own = data.directory.flags(network.own)
    paid = graph.heads[own[graph.tails] & ~own[graph.heads]]
    paying = graph.tails[own[graph.heads] & ~own[graph.tails]]
    returning = data.crossings.bank if data.payments else paid  # A return makes no relationship.
    return len(np.unique(np.concatenate([paid, paying, returning])))


def _shared_with_listed(data: NetworkData) -> RouteSums | None:
    """Returns the payments with both an own bank and a confirmed listed one, each once.

    It is None if that was not assessed.
    """
    confirmed = [bank for bank, status in data.sanctioned.items() if status == "confirmed"]
    return _with_banks(data, data.own, confirmed) if data.screening else None


def _with_banks(data: NetworkData, *groups: Sequence[str]) -> RouteSums | None:
    """Returns the sums of the payments whose route has a bank of each group."""
    if data.payments is None:
        return None
    routes, sums = data.payments.routes, data.payments.route_sums
    for banks in groups:
        sums = sums.only(np.isin(sums.route, routes.route_of_step[data.directory.flags(banks)[routes.steps]]))
    return sums


def _after_listing(network: Network) -> Value | None:
    """Returns the part of the shared value that moved once its bank was listed. It is None where that is all of it."""
    if not (network.payments and network.screening):
        return None
    since: dict[str, date] = {}
    for match in network.screening.matches():
        if match.status == "confirmed":
            since[match.bank] = min(match.listed_on or date.min, since.get(match.bank, date.max))
    if all(day == date.min for day in since.values()):
        return None
    shared = [selection_of(network.payments.shared(network.own, bank)) for bank in since]
    found = identities_of(shared)
    every = {number for one in found for number in one.number.tolist()}
    after = {
        number
        for one, day in zip(found, since.values(), strict=True)
        for number in one.number[(one.last_day >= day.toordinal()) | (one.last_day == 0)].tolist()
    }
    if after == every:
        return None
    view = shared[0].view
    return value_of(sums_of([Selection(view, {"number": sorted(after)})])[0], view)


def _structure(network: Network) -> Structure:
    upstream = len(network.upstream)
    inside = network.giant_scc.size if network.giant_scc else 0
    downstream = len(network.downstream)
    return Structure(
        upstream=upstream,
        scc=inside,
        downstream=downstream,
        elsewhere=len(network.banks) - upstream - inside - downstream,
        other_sccs=max(network.scc_count - 1, 0),
        bypass_senders=len(network.bypass_senders),
    )


def assortativity(graph: Digraph) -> float | None:
    """Returns Pearson's correlation, over all edges, of the tail's out-degree with the head's in-degree (Newman, 2003).

    It is undefined where either never varies. The sums are exact integers, so every machine gives the same digits.
    """
    x = graph.out_degree[graph.tails].astype(np.int64)
    y = graph.in_degree[graph.heads].astype(np.int64)
    sum_x = int(x.sum())
    sum_y = int(y.sum())
    spread = (graph.m * int(x @ x) - sum_x**2) * (graph.m * int(y @ y) - sum_y**2)
    if not spread:
        return None
    return round((graph.m * int(x @ y) - sum_x * sum_y) / float(spread**0.5), 6)


def _country_flows(data: NetworkData) -> list[Table]:
    graph = data.graph
    stated = data.countries
    if not any(stated) or not graph.m:
        return []
    names, country = np.unique([code or "unknown" for code in stated], return_inverse=True)
    countries = names.tolist()
    pairs, pair = np.unique(country[graph.tails] * len(countries) + country[graph.heads], return_inverse=True)
    counts = {"Relationships": np.bincount(pair)}
    busiest_first = np.argsort(-counts["Relationships"], kind="stable")
    if data.payments:
        counts["Payment hops"] = np.bincount(pair, data.edge_payments).astype(np.int64)
        busiest_first = np.argsort(-counts["Payment hops"], kind="stable")
    rows: list[list[Cell]] = []
    for code, *numbers in np.column_stack([pairs, *counts.values()])[busiest_first].tolist():
        source, target = divmod(code, len(countries))
        rows.append([countries[source], countries[target], *numbers])
    caption = "By the countries of the two banks of each relationship."
    return [Table("Flows between countries", ["From", "To", *counts], rows, caption)]
