"""The bank-importance rule."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from cbaudit.engine import BarChart, Finding, Network, Outcome, Rule, RuleOptions, Severity, Table, counted

_RANKED = 100
_BARS = 10


class BankImportance(Rule):
    """Ranks the banks by how much rests on them, and flags those that are a single point of failure.

    A pair of a sender and a receiver correspondent depends on a third bank when every route between them crosses it.
    That count is exact, and decides the result. Payments, betweenness (the share of shortest routes that cross a bank)
    and PageRank are shown beside it. Your own banks are ranked, and never flagged.
    """

    name = "bank-importance"
    title = "Single points of failure"
    severity = Severity.MEDIUM
    section = "structure"
    remedy = "Open a second route round each bank named, or agree a contingency plan with it."
    metric_labels: ClassVar[Mapping[str, str]] = {
        "single_points": "Single points of failure",
        "served_pairs": "Sender-receiver pairs with a route",
    }
    other_metrics: ClassVar[Mapping[str, str]] = {
        "ranking": "The 100 most important banks, in order",
        "dependent_pairs": "For each bank that has any, the pairs that depend on it",
        "betweenness_sample": "How many starting banks betweenness was estimated from, or null",
    }

    class Options(RuleOptions):
        threshold: float = Field(0.1, ge=0, le=1, description="Largest share of the pairs that may depend on one bank.")

    def check(self, network: Network, options: Options) -> Outcome:
        measures = network.importance
        dependent = measures.dependent_pairs
        served = measures.served_pairs
        if not served:
            return Outcome.not_applicable(
                "No sender correspondent has a route to a receiver, so nothing depends on any bank."
            )
        ranked = _most_important_first(network)
        single = [bank for bank in ranked if dependent[bank] / served > options.threshold and bank not in network.own]
        # Each example takes a search of the network, so only the first findings get one.
        findings = [_single_point(network, bank, with_example=rank < _RANKED) for rank, bank in enumerate(single)]
        return Outcome(
            f"Banks on which over {options.threshold:.1%} of the {counted(served, 'sender-receiver pair')} "
            f"depend: {len(single):,}.",
            metrics={
                "single_points": single,
                "served_pairs": served,
                "ranking": ranked[:_RANKED],
                "dependent_pairs": {bank: dependent[bank] for bank in ranked if dependent[bank]},
                "betweenness_sample": measures.betweenness_sample,
            },
            backend_metrics=["betweenness_sample"],
            findings=findings,
            tables=_tables(network, ranked),
            charts=[_chart(ranked[:_BARS], dependent)],
        )


def _most_important_first(network: Network) -> list[str]:
    """The count of dependent pairs decides, then payments, then relationships. All three are exact."""
    dependent = network.importance.dependent_pairs

    def importance(bank: str) -> tuple[int, int, int]:
        return dependent[bank], network.volume[bank], len(network.sends_to(bank)) + len(network.receives_from(bank))

    return sorted(network.banks, key=importance, reverse=True)


def _single_point(network: Network, bank: str, with_example: bool) -> Finding:
    pairs = network.importance.dependent_pairs[bank]
    share = pairs / network.importance.served_pairs
    message = (
        f"Without {network.label(bank)}, {counted(pairs, 'sender-receiver pair')} ({share:.1%}) would have no route."
    )
    evidence = _example(network, bank) if with_example else {}
    action = f"Open a second route round {network.label(bank)}"
    # A waiver lapses when the magnitude rises, which a change in the third decimal should not cause.
    return Finding(message, [bank], evidence, magnitude=round(share, 2), action=action)


def _example(network: Network, bank: str) -> dict[str, object]:
    pair = network.parted_pair(bank)
    if not pair:
        return {}
    sender, receiver = pair
    return {
        "route": network.routes([sender]).route(receiver),
        "shown": "one such pair, whose every route crosses the bank",
    }


def _tables(network: Network, ranked: list[str]) -> list[Table]:
    tables = [_table(network, "Banks, most important first", ranked)]
    candidates = set(network.removals().candidates)
    least_first = [bank for bank in reversed(ranked) if bank in candidates]
    if least_first:
        tables.append(_table(network, "Removal candidates, least important first", least_first))
    return tables


def _table(network: Network, title: str, banks: list[str]) -> Table:
    measures = network.importance
    betweenness = measures.betweenness or {}
    pagerank = measures.pagerank or {}
    rows = []
    for bank in banks:
        pairs = measures.dependent_pairs[bank]
        payments = network.volume[bank] if network.payments else None
        rows.append((network.label(bank), pairs, payments, betweenness.get(bank), pagerank.get(bank)))
    caption = ""
    if measures.betweenness_sample:
        caption = f"Betweenness is estimated from a seeded sample of {measures.betweenness_sample} banks."
    elif not betweenness:
        caption = "Betweenness and PageRank need graph-tool; the README says how to get it."
    return Table(
        title, ["Bank", "Dependent pairs", "Payments", "Betweenness", "PageRank"], rows, caption, by_backend=True
    )


def _chart(banks: list[str], dependent: Mapping[str, int]) -> BarChart:
    return BarChart(
        title="Pairs that depend on one bank",
        labels=banks,
        values=[dependent[bank] for bank in banks],
        y_label="Sender-receiver pairs",
    )
