"""The facts of a rule's findings, and the value of their payments."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cbaudit.engine.network.analysis.payments import selection_of
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.payments.selection import amounts_of, sum_of, sums_of
from cbaudit.engine.payments.view import PaymentView, RouteSums
from cbaudit.engine.plugin_api.outcome import Finding
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import Value
from cbaudit.engine.values.route import Route

_NO_PAYMENTS = Facts(banks=[], payments=0, amounts={}, without_amount=0, aggravations=[])


def measures_of(findings: Sequence[Finding], network: Network) -> list[dict[str, Any]]:
    """For each finding, the fields of its result that its payments give. A thousand cost one pass over the table."""
    paid = {at: selection_of(finding.payments) for at, finding in enumerate(findings) if finding.payments is not None}
    sums = dict(zip(paid, sums_of([*paid.values()]), strict=True))
    measures: list[dict[str, Any]] = []
    for at, finding in enumerate(findings):
        if at in paid and len(sums[at].route):
            view = paid[at].view
            facts = _merged(finding, _of_payments(sums[at], view, network), network)
            measures.append(
                {"facts": facts, "value": value_of(sums[at], view), "payments_route": _busy(sums[at], view)}
            )
        else:
            measures.append({"facts": _merged(finding, _NO_PAYMENTS, network)})
    return measures


def value_of(sums: RouteSums, view: PaymentView) -> Value:
    return Value(
        amounts=amounts_of(sums),
        without_amount=int(sums.without_amount.sum()),
        base=view.rates and view.rates.base,
        base_amount=sum_of(sums.base_amount),
        unconverted=int(sums.unconverted.sum()) if view.rates else 0,
    )


def _busy(sums: RouteSums, view: PaymentView) -> Route:
    routes, route = np.unique(sums.route, return_inverse=True)
    payments = np.bincount(route, sums.payments)
    return min(map(view.route, routes[payments == payments.max()].tolist()))


def _of_payments(sums: RouteSums, view: PaymentView, network: Network) -> Facts:
    directory = data_of(network).directory
    on_routes = view.routes.banks_on(sums.route)
    own = on_routes[directory.flags(network.own)[on_routes]]
    return Facts(
        banks=directory.banks(own),
        payments=int(sums.payments.sum()),
        amounts=amounts_of(sums),
        without_amount=int(sums.without_amount.sum()),
        aggravations=[],
    )


def _merged(finding: Finding, from_payments: Facts, network: Network) -> Facts:
    stated = finding.facts or Facts()
    if not isinstance(stated, Facts):
        raise TypeError(f"a finding's facts must be of type Facts, not {type(stated).__name__}")
    named = list(finding.banks)
    route = finding.evidence.get("route")
    if isinstance(route, list | tuple) and route:
        named += [route[0], route[-1]]
    banks = {bank for bank in named if bank in network.own}
    banks.update(stated.banks or (), from_payments.banks or ())
    return from_payments.model_copy(update={**stated.model_dump(exclude_none=True), "banks": sorted(banks)})
