"""Charts that describe the network as a whole."""

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints
from cbaudit.engine.network.network import Network, analyses_of
from cbaudit.engine.results.charts import BarChart, Chart, ScatterChart, Series


def network_charts(network: Network) -> list[Chart]:
    shared = analyses_of(network)
    graph = shared.data.graph
    if not graph.m:
        return []
    return [
        _distribution("In-degree distribution", "Banks that it receives from", graph.in_degree),
        _distribution("Out-degree distribution", "Banks that it sends to", graph.out_degree),
        _in_against_out(graph, shared.components.in_scc),
    ]


def _bins(degrees: Ints) -> Ints:
    """Bins that double in width: 0, 1, 2–3, 4–7 and so on."""
    return np.asarray(np.frexp(degrees)[1], np.int64)


def _distribution(title: str, x_label: str, degrees: Ints) -> BarChart:
    counts = np.bincount(_bins(degrees)).tolist()
    labels = [str(n) if n < 2 else f"{2 ** (n - 1):,}–{2**n - 1:,}" for n in range(len(counts))]
    return BarChart(title=title, labels=labels, values=counts, x_label=x_label, y_label="Banks", log_scale=True)


def _in_against_out(graph: Digraph, inside: Flags) -> ScatterChart:
    series = []
    for name, chosen in (("outside the centre", ~inside), ("inside the centre", inside)):
        x = graph.in_degree[chosen]
        y = graph.out_degree[chosen]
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
