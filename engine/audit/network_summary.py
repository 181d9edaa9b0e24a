"""The figures that describe the network as a whole."""

import numpy as np

from cbaudit.engine.graph.digraph import Digraph
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.results.network import NetworkSummary, Structure, Value
from cbaudit.engine.results.table import Cell, Table
from cbaudit.engine.values.entity import country_of

from .attachments import Attachments
from .network_charts import network_charts


def network_summary(network: Network, attachments: Attachments) -> NetworkSummary:
    data = data_of(network)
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
        value=data.payments and _value(data.payments),
    )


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
    """Pearson's correlation, over all edges, of the tail's out-degree with the head's in-degree (Newman, 2003).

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
    stated = [country_of(data.entity(bank)) for bank in data.ids]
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


def _value(view: PaymentView) -> Value:
    by_currency = view.connection.execute("""
        SELECT coalesce(currency, 'unstated'), sum(amount)::DOUBLE, sum(base_amount),
               sum(if(amount IS NULL, count, 0)), sum(if(base_amount IS NULL, count, 0))
        FROM network_payments GROUP BY currency ORDER BY 1""").fetchall()
    converted = [base_amount for _, _, base_amount, _, _ in by_currency if base_amount is not None]
    return Value(
        amounts={currency: amount for currency, amount, *_ in by_currency if amount is not None},
        without_amount=sum(row[3] for row in by_currency),
        base=view.rates and view.rates.base,
        base_amount=float(sum(converted)) if converted else None,
        unconverted=sum(row[4] for row in by_currency) if view.rates else 0,
    )
