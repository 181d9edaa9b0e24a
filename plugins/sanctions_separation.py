"""The sanctions-separation rule."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from pydantic import Field

from cbaudit.engine import Finding, Network, Outcome, Rule, RuleOptions, Severity, Table, counted, listed

from ._phrases import through


class SanctionsSeparation(Rule):
    """Tests how near your own banks are to sanctioned banks, counting the relationships between them.

    Screening shows whether a counterparty is listed. This rule also sees the listed banks behind a counterparty. Each
    one nearer than the minimum is a finding, with a shortest route. A route shows that payments could pass; its hops
    may come from different payments. No regulation sets the number of hops: that is your policy.
    """

    name = "sanctions-separation"
    title = "Separation from sanctioned banks"
    severity = Severity.CRITICAL
    remedy = (
        "Escalate each finding to your sanctions officer. Review the payments on its route, ask the bank in between "
        "about its relationship with the listed bank, and restrict or end yours where the answer does not satisfy."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "violations": "Sanctioned banks too near",
        "separation": "Sanctioned banks in the network",
    }

    class Options(RuleOptions):
        min_hops: int = Field(3, ge=1, description="Fewest hops allowed between an own bank and a sanctioned one.")
        direction: Literal["either", "outbound", "inbound", "undirected"] = Field(
            "either",
            description="Measure routes from your banks (outbound), to them (inbound), the shorter of those "
            "(either), or along relationships in any direction (undirected).",
        )

    def check(self, network: Network, options: Options) -> Outcome:
        screening = network.screening
        if screening is None:
            return Outcome.not_applicable("Sanctions were not assessed: no list was given, and no bank is flagged.")
        if options.direction == "either":
            trees = [network.routes(network.own, "outbound"), network.routes(network.own, "inbound")]
        else:
            trees = [network.routes(network.own, options.direction)]
        lists: dict[str, list[str]] = {}
        for match in screening.matches:
            lists.setdefault(match.bank, []).append(match.list)
        nearest = {bank: min(trees, key=lambda tree: (tree.hops(bank) is None, tree.hops(bank))) for bank in lists}
        separation = {bank: tree.hops(bank) for bank, tree in nearest.items()}
        ranked = sorted(separation, key=lambda bank: (separation[bank] is None, separation[bank]))
        near = [bank for bank in ranked if (hops := separation[bank]) is not None and hops < options.min_hops]

        entries = len({(match.list, match.entry) for match in screening.matches})
        matched = f"{entries:,} of {counted(screening.entries, 'list entry', 'list entries')} matched a bank."
        verdict = (
            f"{counted(len(near), 'sanctioned bank')} {'is' if len(near) == 1 else 'are'}"
            if near
            else "No sanctioned bank is"
        )
        rows = [
            (network.label(bank), listed(lists[bank]), "no route" if separation[bank] is None else separation[bank])
            for bank in ranked
        ]
        return Outcome(
            f"{verdict} nearer than {counted(options.min_hops, 'hop')} to your own. {matched}",
            metrics={"separation": separation, "violations": len(near)},
            findings=[_too_near(network, bank, nearest[bank].route(bank), lists[bank], options) for bank in near],
            caveats=[]
            if lists
            else ["No entry matched. Check that the list names banks the way that your payments do."],
            tables=[Table("Sanctioned banks in the network", ["Bank", "Listed in", "Hops"], rows)] if rows else [],
        )


def _too_near(
    network: Network, bank: str, route: Sequence[str], lists: Sequence[str], options: SanctionsSeparation.Options
) -> Finding:
    own, hops = route[-1] if route[0] == bank else route[0], len(route) - 1
    target = f"{network.label(bank)}, listed in {listed(lists)}"
    how = f" in {counted(hops, 'hop')}{through(network, route)}" if hops > 1 else " directly"
    if hops == 0:
        message = f"{target}, is one of your own banks."
    elif options.direction == "undirected":
        message = f"{network.label(own)} is linked to {target},{how}."
    elif route[0] == bank:
        message = f"{target}, can pay {network.label(own)}{how}."
    else:
        message = f"{network.label(own)} can pay {target},{how}."
    evidence = {"route": route, **({"undirected": True} if options.direction == "undirected" else {})}
    return Finding(message, [bank], evidence)
