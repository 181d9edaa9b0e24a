"""The bridge-set rule."""

import math
from collections.abc import Mapping
from typing import ClassVar

from cbaudit.engine import Finding, Network, Outcome, Rule, RuleOptions, Severity, Table, counted

from ._phrases import NO_SCC, MaxFindings, estimates, through


class BridgeSet(Rule):
    """Tests whether every payment must cross the network's centre, so that controls placed there see them all.

    With the giant SCC taken out, no sender correspondent may still reach a receiver correspondent. A route that does
    is a bypass. A bank outside the SCC that has both roles is a bypass by itself.
    """

    name = "bridge-set"
    title = "Payments that bypass the centre"
    severity = Severity.MEDIUM
    remedy = (
        "Confirm that each bypass has screening and monitoring of its own, or send its payments through the centre. "
        "Controls at all the banks of the smallest bridge set would cover every route."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "bypass_senders": "Sender correspondents with a bypass",
        "minimum_bridge_size": "Banks in a smallest bridge set",
    }
    other_metrics: ClassVar[Mapping[str, str]] = {
        "is_bridge": "Whether the rule passes",
        "minimum_bridge": "The ids of one smallest bridge set",
    }

    class Options(RuleOptions):
        max_findings: MaxFindings = 100

    def check(self, network: Network, options: Options) -> Outcome:
        if network.giant_scc is None:
            return NO_SCC
        routes, bridge = network.bypass_routes, network.minimum_bridge
        senders = sorted(network.bypass_senders, key=lambda sender: routes.hops(sender) or 0)
        listed = senders[: options.max_findings]
        tables = [
            Table(
                "A smallest bridge set",
                ["Bank", "In the giant SCC"],
                [(network.label(bank), bank in network.giant_scc) for bank in bridge],
                "Every route from a sender to a receiver correspondent crosses one of these banks.",
            )
        ]
        if len(senders) > len(listed):
            rows = [(sender, routes.nearest(sender), routes.hops(sender)) for sender in senders]
            tables.insert(0, Table("All bypasses", ["Sender", "Nearest receiver", "Hops"], rows))
        of_all = f"of {counted(len(network.senders), 'sender correspondent')}"
        return Outcome(
            f"The giant SCC is no bridge set: {len(senders):,} {of_all} can pay a receiver without crossing it."
            if senders
            else f"The giant SCC is a bridge set: none {of_all} can pay a receiver without crossing it.",
            metrics={
                "is_bridge": not senders,
                "bypass_senders": len(senders),
                "minimum_bridge": bridge,
                "minimum_bridge_size": len(bridge),
            },
            findings=[_bypass(network, routes.route(sender)) for sender in listed],
            omitted=len(senders) - len(listed),
            caveats=[
                f"The network has no {role} correspondent, so no route was tested. Give roles in an entities file."
                for role, banks in (("sender", network.senders), ("receiver", network.receivers))
                if not banks
            ][:1],
            tables=[*(table for table in tables if table.rows), _threshold(network, bool(senders))],
        )


def _bypass(network: Network, route: tuple[str, ...]) -> Finding:
    sender, receiver = network.label(route[0]), network.label(route[-1])
    message = f"{sender} can pay {receiver} without crossing the giant SCC{through(network, route) or ', directly'}."
    if len(route) == 1:
        message = f"{sender} both sends and receives customers' payments, and is outside the giant SCC."
    return Finding(message, list(dict.fromkeys([route[0], route[-1]])), {"route": route}, subject=route[0])


def _threshold(network: Network, bypassed: bool) -> Table:
    core = network.core
    sigma = (
        f"σ is {math.sqrt(core.variance):,.3f} as a standard deviation and {float(core.variance):,.3f} as a variance"
    )
    return estimates(
        (
            "The σ threshold, 1 − (k + 1) / N (the paper argues from both sides of it)",
            f"{1 - (core.k + 1) / len(network.banks):.3f}; {sigma}",
            "the SCC is no bridge set" if bypassed else "the SCC is a bridge set",
        )
    )
