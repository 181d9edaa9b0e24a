"""A rule in one file: cbaudit run --plugin concentration.py --ruleset my.yaml ..."""

from pydantic import Field

from cbaudit.engine import BarChart, Finding, Network, Outcome, Rule, RuleOptions, Severity, Table, hookimpl


class Concentration(Rule):
    """Tests that no outside bank holds too large a share of all relationships, which would make it hard to replace."""

    name = "concentration"
    title = "Concentration of relationships"
    severity = Severity.MEDIUM
    remedy = "Agree a fallback correspondent for each bank named."

    class Options(RuleOptions):
        max_share: float = Field(0.25, gt=0, le=1, description="Largest share of relationships for one bank.")

    def check(self, network: Network, options: Options) -> Outcome:
        if not network.relationship_count:
            return Outcome.not_applicable("The network has no relationships.")
        counts = {
            bank: len(network.sends_to(bank)) + len(network.receives_from(bank))
            for bank in network.banks
            if bank not in network.own
        }
        busiest = sorted(counts, key=lambda bank: -counts[bank])[:10]
        findings = [
            Finding(
                f"{network.label(bank)} is in {count / network.relationship_count:.0%} of all relationships.", [bank]
            )
            for bank, count in counts.items()
            if count > options.max_share * network.relationship_count
        ]
        return Outcome(
            summary=f"Banks with over {options.max_share:.0%} of all relationships: {len(findings)}.",
            metrics={"concentrated": len(findings)},
            findings=findings,
            tables=[Table("Busiest banks", ["Bank", "Relationships"], [(bank, counts[bank]) for bank in busiest])],
            charts=[
                BarChart(title="Relationships per bank", labels=busiest, values=[counts[bank] for bank in busiest])
            ],
        )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [Concentration]
