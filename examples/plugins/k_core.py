"""A rule with a chart, which uses graph-tool through `network.graph`."""

from collections import Counter

from pydantic import Field

from cbaudit.engine import BarChart, Finding, Network, Outcome, Rule, RuleOptions, hookimpl


class KCore(Rule):
    """Your own banks should sit in a well-connected part of the network, so that losing a few links isolates none.

    A bank's core number is the largest k for which it belongs to a group whose members each have k links within it.
    """

    name = "k-core"
    title = "How embedded your banks are"

    class Options(RuleOptions):
        least: int = Field(2, ge=1, description="The least core number for an own bank.")

    def check(self, network: Network, options: Options) -> Outcome:
        if not network.own:
            return Outcome.not_applicable("No own bank was given.")
        graph = network.graph
        from graph_tool.topology import kcore_decomposition

        number = dict(zip(network.banks, kcore_decomposition(graph).a.tolist(), strict=True))
        counts = dict(sorted(Counter(number.values()).items()))
        weak = [bank for bank in network.own if number[bank] < options.least]
        return Outcome(
            f"Own banks with a core number under {options.least}: {len(weak)}.",
            metrics={"deepest_core": max(counts)},
            findings=[Finding(f"{network.label(bank)} has core number {number[bank]}.", [bank]) for bank in weak],
            charts=[
                BarChart(title="Banks by core number", labels=list(map(str, counts)), values=list(counts.values()))
            ],
        )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [KCore]
