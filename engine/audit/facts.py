"""The facts of a rule's findings."""

from collections.abc import Sequence

from cbaudit.engine.network.analysis.payments import selection_of
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.payments.selection import amounts_of, sums_of
from cbaudit.engine.payments.view import PaymentView, RouteSums
from cbaudit.engine.plugin_api.outcome import Finding
from cbaudit.engine.results.facts import Facts

_NO_PAYMENTS = Facts(banks=[], payments=0, amounts={}, without_amount=0)


def facts_of(findings: Sequence[Finding], network: Network) -> list[Facts]:
    """All at once, so that a thousand findings cost one pass over the payments."""
    paid = {at: selection_of(finding.payments) for at, finding in enumerate(findings) if finding.payments is not None}
    from_payments = {
        at: _of_payments(sums, paid[at].view, network) for at, sums in zip(paid, sums_of([*paid.values()]), strict=True)
    }
    return [_merged(finding, from_payments.get(at, _NO_PAYMENTS), network) for at, finding in enumerate(findings)]


def _of_payments(sums: RouteSums, view: PaymentView, network: Network) -> Facts:
    directory = data_of(network).directory
    on_routes = view.routes.banks_on(sums.route)
    own = on_routes[directory.flags(network.own)[on_routes]]
    return Facts(
        banks=directory.banks(own),
        payments=int(sums.payments.sum()),
        amounts=amounts_of(sums),
        without_amount=int(sums.without_amount.sum()),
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
