"""The bank-importance rule."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from cbaudit.engine import BarChart, Finding, Network, Outcome, Rule, RuleOptions, Severity, Table, counted

_RANKED = 100


class BankImportance(Rule):
    """Ranks the banks by how much rests on them, and flags those that are a single point of failure.

    A pair of a sender and a receiver correspondent depends on a third bank when every route between them crosses it.
    That count is exact, and decides the result. Payments, betweenness (the share of shortest routes that cross a bank)
    and PageRank are shown beside it. Your own banks are ranked, and never flagged.
    """

    name = "bank-importance"
    title = "Single points of failure"
    severity = Severity.MEDIUM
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
        measures, volume = network.importance, network.volume
        dependent, served = measures.dependent_pairs, measures.served_pairs
        if not served:
            return Outcome.not_applicable(
                "No sender correspondent has a route to a receiver, so nothing depends on any bank."
            )
        between, pagerank = measures.betweenness or {}, measures.pagerank or {}
        ranked = sorted(
            network.banks,
            key=lambda bank: (-dependent[bank], -volume[bank], -between.get(bank, 0), -pagerank.get(bank, 0)),
        )
        single = [bank for bank in ranked if dependent[bank] / served > options.threshold and bank not in network.own]
        candidates = set(network.removals().candidates)

        def table(title: str, banks: list[str]) -> Table:
            rows = [
                (
                    network.label(bank),
                    dependent[bank],
                    volume[bank] if network.payments else None,
                    between.get(bank),
                    pagerank.get(bank),
                )
                for bank in banks
            ]
            sampled = f"Betweenness is estimated from a seeded sample of {measures.betweenness_sample} banks."
            caption = (
                sampled
                if measures.betweenness_sample
                else ""
                if between
                else "Betweenness and PageRank need graph-tool; the README says how to get it."
            )
            return Table(title, ["Bank", "Dependent pairs", "Payments", "Betweenness", "PageRank"], rows, caption)

        least_first = [bank for bank in reversed(ranked) if bank in candidates]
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
            findings=[
                Finding(
                    f"Without {network.label(bank)}, {counted(dependent[bank], 'sender-receiver pair')} "
                    f"({dependent[bank] / served:.1%}) would have no route.",
                    [bank],
                    _example(network, bank) if position < _RANKED else {},
                    magnitude=round(dependent[bank] / served, 2),
                )
                for position, bank in enumerate(single)
            ],
            tables=[
                table("Banks, most important first", ranked),
                *([table("Removal candidates, least important first", least_first)] if least_first else []),
            ],
            charts=[
                BarChart(
                    title="Pairs that depend on one bank",
                    labels=ranked[:10],
                    values=[dependent[bank] for bank in ranked[:10]],
                    y_label="Sender-receiver pairs",
                )
            ],
        )


def _example(network: Network, bank: str) -> dict[str, object]:
    pair = network.parted_pair(bank)
    return (
        {
            "route": network.routes([pair[0]]).route(pair[1]),
            "shown": "one such pair, whose every route crosses the bank",
        }
        if pair
        else {}
    )
