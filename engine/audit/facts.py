"""The facts of a rule's findings, and the value of their payments."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from cbaudit.engine.network.analysis.payments import selection_of
from cbaudit.engine.network.network import Network
from cbaudit.engine.payments.selection import amounts_of, busiest_route, sum_of, sums_of
from cbaudit.engine.payments.view import PaymentView, RouteSums
from cbaudit.engine.plugin_api.outcome import Finding
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import Value

_NO_PAYMENTS = Facts(banks=[], payments=0, amounts={}, without_amount=0, aggravations=[])


def measures_of(findings: Sequence[Finding], network: Network) -> list[dict[str, Any]]:
    """Returns, for each finding, the fields of its result that its payments give.

    A thousand cost one pass over the table.
    """
    paid = {at: selection_of(finding.payments) for at, finding in enumerate(findings) if finding.payments is not None}
    sums = dict(zip(paid, sums_of([*paid.values()]), strict=True))
    measures: list[dict[str, Any]] = []
    for at, finding in enumerate(findings):
        if at in paid and len(sums[at].route):
            view = paid[at].view
            facts = _merged(finding, facts_of(sums[at], view, network), network)
            measures.append(
                {"facts": facts, "value": value_of(sums[at], view), "payments_route": busiest_route(view, sums[at])}
            )
        else:
            measures.append({"facts": _merged(finding, _NO_PAYMENTS, network)})
        if finding.after_listing is not None:
            after = selection_of(finding.after_listing)
            [later] = sums_of([after])
            measures[-1] |= {
                "after_listing": value_of(later, after.view),
                "payments_after_listing": int(later.payments.sum()),
            }
    return measures


def value_of(sums: RouteSums, view: PaymentView) -> Value:
    return Value(
        amounts=amounts_of(sums),
        without_amount=int(sums.without_amount.sum()),
        base=view.rates and view.rates.base,
        base_amount=sum_of(sums.base_amount),
        unconverted=int(sums.unconverted.sum()) if view.rates else 0,
    )


def facts_of(sums: RouteSums, view: PaymentView, network: Network) -> Facts:
    on_routes = {view.ids[bank] for bank in view.routes.banks_on(sums.route).tolist()}
    value = value_of(sums, view)
    is_whole = value.base_amount is not None and value.unconverted == value.without_amount
    last = int(sums.last_leg.max(initial=0))
    return Facts(
        banks=[bank for bank in network.own if bank in on_routes],
        payments=int(sums.payments.sum()),
        amounts=value.amounts,
        without_amount=value.without_amount,
        aggravations=[],
        base=value.base if is_whole else None,
        base_amount=value.base_amount if is_whole else None,
        last_payment=date.fromordinal(last) if last else None,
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
    if stated.amounts is not None:  # The payments' whole value may not be that of the amounts stated.
        from_payments = from_payments.model_copy(update={"base": None, "base_amount": None})
    return from_payments.model_copy(update={**stated.model_dump(exclude_none=True), "banks": sorted(banks)})
