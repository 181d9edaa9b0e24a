"""The bridge-set rule."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

from cbaudit.engine import Finding, GiantScc, Network, Outcome, Rule, RuleOptions, Severity, Table, counted

from ._phrases import NO_SCC, MaxFindings, estimates, through


class BridgeSet(Rule):
    """Tests whether every payment must cross the network's centre, so that controls placed there see them all.

    With the centre taken out, no sender correspondent may still reach a receiver correspondent. A route that does
    is a bypass. A bank outside the centre that has both roles is a bypass by itself.
    """

    name = "bridge-set"
    title = "Payments that bypass the centre"
    headline = ("Some payments can bypass the network's centre",) * 2
    severity = Severity.MEDIUM
    section = "structure"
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
        scc = network.giant_scc
        if scc is None:
            return NO_SCC
        routes = network.bypass_routes
        bridge = network.minimum_bridge
        senders = sorted(network.bypass_senders, key=lambda sender: routes.hops(sender) or 0)
        listed = senders[: options.max_findings]
        omitted = len(senders) - len(listed)

        tables = []
        if omitted:
            tables.append(_all_bypasses(network, senders))
        if bridge:
            tables.append(_smallest_bridge(network, scc))
        tables.append(_threshold(network, bypassed=bool(senders)))
        return Outcome(
            _summary(network, len(senders)),
            metrics={
                "is_bridge": not senders,
                "bypass_senders": len(senders),
                "minimum_bridge": bridge,
                "minimum_bridge_size": len(bridge),
            },
            findings=[_bypass(network, routes.route(sender)) for sender in listed],
            omitted=omitted,
            omitted_subjects=senders[len(listed) :],
            caveats=_caveats(network),
            tables=tables,
        )


def _summary(network: Network, bypassing: int) -> str:
    if bypassing:
        senders = counted(len(network.senders), "sender correspondent")
        return f"The centre is no bridge set: {bypassing:,} of {senders} can pay a receiver without crossing it."
    return "The centre is a bridge set: no sender correspondent can pay a receiver without crossing it."


def _caveats(network: Network) -> list[str]:
    """With a role missing there is no route to test, so a pass proves nothing."""
    if network.senders and network.receivers:
        return []
    role = "receiver" if network.senders else "sender"
    return [f"The network has no {role} correspondent, so no route was tested. Give roles in an entities file."]


def _bypass(network: Network, route: tuple[str, ...]) -> Finding:
    sender = route[0]
    receiver = route[-1]
    if sender == receiver:
        banks = [sender]
        message = f"{network.label(sender)} both sends and receives customers' payments, and is outside the centre."
    else:
        banks = [sender, receiver]
        how = through(network, route) or ", directly"
        message = f"{network.label(sender)} can pay {network.label(receiver)} without crossing the centre{how}."
    action = f"Check the controls on payments from {network.label(sender)} that bypass the centre"
    # The subject is the sender alone, so that the finding keeps its id when the nearest receiver changes.
    return Finding(message, banks, {"route": route}, subject=sender, action=action)


def _all_bypasses(network: Network, senders: Sequence[str]) -> Table:
    routes = network.bypass_routes
    rows = [(sender, routes.nearest(sender), routes.hops(sender)) for sender in senders]
    return Table("All bypasses", ["Sender", "Nearest receiver", "Hops"], rows)


def _smallest_bridge(network: Network, scc: GiantScc) -> Table:
    rows = [(network.label(bank), bank in scc) for bank in network.minimum_bridge]
    caption = "Every route from a sender to a receiver correspondent crosses one of these banks."
    return Table("A smallest bridge set", ["Bank", "In the centre"], rows, caption)


def _threshold(network: Network, bypassed: bool) -> Table:
    threshold = 1 - (network.core.k + 1) / len(network.banks)
    variance = float(network.core.variance)
    sigma = f"σ is {math.sqrt(variance):,.3f} as a standard deviation and {variance:,.3f} as a variance"
    found = "the centre is no bridge set" if bypassed else "the centre is a bridge set"
    title = "The σ threshold, 1 − (k + 1) / N (the paper argues from both sides of it)"
    return estimates((title, f"{threshold:.3f}; {sigma}", found))
