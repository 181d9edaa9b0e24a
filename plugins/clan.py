"""The clan rule."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from pydantic import Field

from cbaudit.engine import BarChart, Finding, GiantScc, Network, Outcome, Rule, RuleOptions, Severity, Table, counted

from ._phrases import NO_SCC, MaxFindings, estimates

_BARS = 30
_EVIDENCE_BANKS = 1000
"""Where routes have more banks than this, fewer are listed, so that the result stays small."""


class Clan(Rule):
    """Tests whether any two banks at the network's centre are a few hops apart: each hop adds fees, delay and risk.

    The centre is the giant SCC, the largest group of banks that can all pay each other. Its diameter, the longest of
    the shortest routes between two of its banks, must not exceed the limit. With a limit of 6 it is called a 6-Clan.
    """

    name = "clan"
    title = "Length of routes at the centre"
    headline = ("Some banks at the network's centre are too far apart",) * 2
    severity = Severity.HIGH
    section = "structure"
    remedy = (
        "Shorten each route with a more direct relationship, or review whether the remote banks at its ends should "
        "stay. A bank that appears in many routes is the place to start."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "diameter": "Diameter of the centre, in hops",
        "pairs_over_limit": "Ordered pairs over the limit",
        "scc_size": "Banks in the centre",
        "scc_edges": "Relationships in it",
        "min_edges": "Relationships that the limit needs at least",
        "network_diameter": "Longest shortest route anywhere, in hops",
    }
    other_metrics: ClassVar[Mapping[str, str]] = {
        "banks_over_limit": "Banks from which some other is over the limit",
        "paper_min_edges": "The paper's Theorem 5, or null for too few banks",
        "knyazev_estimate": "The paper's estimate of the diameter, or null",
    }

    class Options(RuleOptions):
        limit: int = Field(6, ge=1, description="Most hops allowed between two banks of the centre.")
        max_findings: MaxFindings = 25

    def check(self, network: Network, options: Options) -> Outcome:
        scc = network.giant_scc
        if scc is None:
            return NO_SCC
        limit = options.limit
        distances = scc.distances(limit)
        remote = distances.banks_over_limit
        routes = _routes_to_list(scc, remote, options.max_findings)
        omitted = len(remote) - len(routes)

        summary = (
            f"The two farthest banks of the centre are {counted(scc.diameter, 'hop')} apart; the limit is {limit}."
        )
        evidence = {}
        if remote:
            pairs = counted(distances.pairs_over_limit, "pair")
            summary += f" Too far apart: {pairs} of a paying and a paid bank."
        else:
            # A pass has no finding to carry its proof.
            evidence = {"route": scc.longest_route, "shown": "a longest of the shortest routes"}

        tables = []
        if omitted:
            tables.append(_remote_banks(network, remote))
        tables.append(_estimates(scc, limit))
        return Outcome(
            summary,
            metrics={
                "diameter": scc.diameter,
                "scc_size": scc.size,
                "scc_edges": scc.relationship_count,
                "pairs_over_limit": distances.pairs_over_limit,
                "banks_over_limit": len(remote),
                "network_diameter": len(network.longest_route) - 1,
                "min_edges": scc.min_edges(limit),
                "paper_min_edges": scc.paper_min_edges(limit),
                "knyazev_estimate": scc.knyazev_estimate and round(scc.knyazev_estimate, 4),
            },
            evidence=evidence,
            findings=[_too_long(network, route, limit) for route in routes],
            omitted=omitted,
            tables=tables,
            charts=[_chart(distances.pairs_at, scc.size * (scc.size - 1), limit)],
        )


def _routes_to_list(scc: GiantScc, remote: Sequence[str], max_findings: int) -> list[tuple[str, ...]]:
    room = max(1, _EVIDENCE_BANKS * max_findings // scc.diameter)
    banks = remote[: min(max_findings, room)]
    return sorted(map(scc.farthest_route, banks), key=len, reverse=True)


def _too_long(network: Network, route: Sequence[str], limit: int) -> Finding:
    first = route[0]
    last = route[-1]
    hops = len(route) - 1
    message = f"{network.label(first)} needs {hops:,} hops to pay {network.label(last)}; the limit is {limit}."
    action = f"Shorten the route of {hops:,} hops from {network.label(first)} to {network.label(last)}"
    return Finding(message, [first, last], {"route": route}, magnitude=hops, action=action)


def _remote_banks(network: Network, banks: Sequence[str]) -> Table:
    rows = [(rank, network.label(bank)) for rank, bank in enumerate(banks, 1)]
    return Table(
        "Banks with a route over the limit", ["Rank", "Bank"], rows, "The banks with the longest routes come first."
    )


def _chart(pairs_at: Mapping[int, int], pairs: int, limit: int) -> BarChart:
    bars = {str(hops): count for hops, count in pairs_at.items() if hops <= _BARS}
    farther = pairs - sum(bars.values())
    if farther > 0:
        bars[f"over {len(bars)}"] = farther
    # A limit that falls among the distances lumped into the last bar has no place on the axis.
    limit_bar = None
    if limit <= _BARS or len(bars) <= _BARS:
        limit_bar = min(limit, len(bars))
    return BarChart(
        title="Distances within the centre",
        labels=list(bars),
        values=list(bars.values()),
        x_label="Hops on the shortest route",
        y_label="Ordered pairs of banks",
        log_scale=True,
        limit=limit_bar,
        limit_label=f"limit: {limit}",
    )


def _estimates(scc: GiantScc, limit: int) -> Table:
    theorem_5 = "not defined for so few banks"
    if (min_edges := scc.paper_min_edges(limit)) is not None:
        theorem_5 = f"{min_edges:,}"
    knyazev = "none: its conditions fail"
    if scc.knyazev_estimate is not None:
        knyazev = f"{scc.knyazev_estimate:,.2f}"
    return estimates(
        (
            f"Theorem 5: the relationships of a minimal {limit}-Clan of this size (not a true bound)",
            theorem_5,
            f"{scc.relationship_count:,}; at least {scc.min_edges(limit):,} are needed",
        ),
        (
            "Knyazev with Propositions 1 to 3: the diameter (not a true bound)",
            knyazev,
            f"{scc.diameter:,}",
        ),
        (
            "Circumference: the longest cycle, in hops",
            f"at least {scc.relationship_count / (scc.size - 1):,.2f}",
            f"a cycle of {scc.longest_cycle_found:,} was found",
        ),
    )
