"""Figures that describe the network as a whole."""

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints
from cbaudit.engine.network.analysis.scc_picture import scc_picture
from cbaudit.engine.network.network import Network
from cbaudit.engine.results.charts import BarChart, Chart, ScatterChart, Series
from cbaudit.engine.results.table import Cell, Table
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import is_bic

_UNKNOWN = "unknown"


def network_figures(network: Network) -> tuple[float | None, list[Chart], list[Table]]:
    """Assortativity, charts and tables."""
    graph = network._facts.graph
    if not graph.m:
        return None, [], []
    charts: list[Chart] = [
        _distribution("In-degree distribution", "Banks that it receives from", graph.in_degree),
        _distribution("Out-degree distribution", "Banks that it sends to", graph.out_degree),
        _in_against_out(graph, network._in_scc),
    ]
    if network.giant_scc:
        charts.append(scc_picture(network))
    return assortativity(graph), charts, _country_flows(network)


def assortativity(graph: Digraph) -> float | None:
    """Pearson's correlation, over all edges, of the tail's out-degree with the head's in-degree (Newman, 2003).

    It is undefined where either never varies. The sums are exact integers, so every machine gives the same digits.
    """
    x, y = graph.out_degree[graph.tails].astype(np.int64), graph.in_degree[graph.heads].astype(np.int64)
    sum_x, sum_y = int(x.sum()), int(y.sum())
    spread = (graph.m * int(x @ x) - sum_x**2) * (graph.m * int(y @ y) - sum_y**2)
    return round((graph.m * int(x @ y) - sum_x * sum_y) / float(spread**0.5), 6) if spread else None


def _bins(degrees: Ints) -> Ints:
    """Bins that double in width: 0, 1, 2–3, 4–7 and so on."""
    return np.asarray(np.frexp(degrees)[1], np.int64)


def _distribution(title: str, x_label: str, degrees: Ints) -> BarChart:
    counts = np.bincount(_bins(degrees)).tolist()
    labels = [str(n) if n < 2 else f"{2 ** (n - 1):,}–{2**n - 1:,}" for n in range(len(counts))]
    return BarChart(title=title, labels=labels, values=counts, x_label=x_label, y_label="Banks", log_scale=True)


def _in_against_out(graph: Digraph, inside: Flags) -> ScatterChart:
    series = []
    for name, chosen in (("outside the giant SCC", ~inside), ("inside the giant SCC", inside)):
        x, y = graph.in_degree[chosen], graph.out_degree[chosen]
        _, cell, counts = np.unique(_bins(x) * 64 + _bins(y), return_inverse=True, return_counts=True)
        mean_x, mean_y = (np.round(np.bincount(cell, degrees) / counts, 1).tolist() for degrees in (x, y))
        if len(counts):
            series.append(Series(name=name, points=list(zip(mean_x, mean_y, counts.tolist(), strict=True))))
    return ScatterChart(
        title="In-degree against out-degree",
        series=series,
        x_label="Banks that it receives from",
        y_label="Banks that it sends to",
        caption="A mark stands for banks of similar degrees, and is larger where they are many.",
    )


def _country(network: Network, bank: str) -> str:
    """As `Network.bank` has it, without the cost of building every `Bank`."""
    entity = network._facts.entities.get(id_key(bank))
    if entity and entity.country:
        return entity.country
    return next((text[4:6].upper() for text in (bank, *(entity.aliases if entity else ())) if is_bic(text)), _UNKNOWN)


def _country_flows(network: Network) -> list[Table]:
    graph = network._facts.graph
    names, country = np.unique([_country(network, bank) for bank in network.banks], return_inverse=True)
    countries = names.tolist()
    if countries == [_UNKNOWN]:
        return []
    pairs, pair = np.unique(country[graph.tails] * len(countries) + country[graph.heads], return_inverse=True)
    columns, counts = ["From", "To", "Relationships"], [np.bincount(pair)]
    if network._facts.ledger:
        columns.append("Payment hops")
        counts.append(np.bincount(pair, network._edge_payments).astype(np.int64))
    order = np.argsort(-counts[-1], kind="stable")
    rows: list[list[Cell]] = [
        [countries[code // len(countries)], countries[code % len(countries)], *numbers]
        for code, *numbers in np.column_stack([pairs, *counts])[order].tolist()
    ]
    return [Table("Flows between countries", columns, rows, "By the countries of the two banks of each relationship.")]
