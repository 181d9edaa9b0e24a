"""An exposure in sentences and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from cbaudit.engine import Facts, Finding, Network, PaymentTotals, Table, counted, listed, round_money

from ._exposure import Exposure, Link, Relationship
from ._phrases import in_words, through, usual_route


def institutions_among(network: Network, banks: Sequence[str]) -> int:
    return len({network.bank(bank).institution for bank in banks})


def verdict(exposure: Exposure, noun: str, plural: str) -> str:
    """A bank counts once, with all its branches."""
    network = exposure.network

    def some(banks: Sequence[str]) -> str:
        count = institutions_among(network, banks)
        return counted(count, noun, plural) + (f" ({len(banks):,} offices)" if len(banks) > count else "")

    sentences = [f"Your banks shared payments with {some(exposure.observed)}."] if exposure.observed else []
    verb = "are" if institutions_among(network, exposure.near) > 1 else "is"
    banks = some(exposure.near) if exposure.near else f"No {noun}"
    sentences.append(f"{banks} {verb} nearer than {counted(exposure.options.min_hops, 'hop')} to your own.")
    if set(exposure.near) & set(network.own):
        sentences.append("That includes an own bank, which no cut can mend.")
    elif exposure.cut:
        sentences.append(f"Ending {counted(len(exposure.cut), 'relationship')} of yours would leave none that near.")
    if beyond := len(exposure.channels.keys() - set(exposure.cut)):
        more = "more relationship" if exposure.cut else "relationship"
        sentences.append(
            f"Shared payments went over {counted(beyond, more)} of yours, which must end or be restricted."
        )
    return " ".join(sentences)


def caveats_of(exposure: Exposure) -> list[str]:
    network = exposure.network
    if not network.payments or exposure.options.direction in ("either", "undirected"):
        return []
    others = [bank for bank in exposure.ranked if not exposure.payments(bank)]
    other_way = [bank for bank in others if network.payments.between(network.own, bank).count]
    if not other_way:
        return []
    return [f"Payments in the other direction, which this rule does not measure, had {listed(other_way)}."]


def as_evidence(totals: PaymentTotals) -> dict[str, Any]:
    return {name: value for name, value in asdict(totals).items() if value}


def finding_of(exposure: Exposure, link: Link, why: str) -> Finding:
    """`why` says in brackets what is wrong with the bank."""
    network, options = exposure.network, exposure.options
    bank, route = link.bank, link.route
    evidence: dict[str, Any] = {"route": route}
    if options.direction == "undirected":
        evidence["undirected"] = True
    if bank not in network.own:
        evidence["observed"] = link.observed
    target = f"{network.label(bank)} ({why})"
    kind = "Too near"
    action = f"Review the link to {network.label(bank)}, {counted(len(route) - 1, 'hop')} away"

    if bank in network.own:
        message = f"{target} is one of your own banks."
        kind = "Your own banks"
        action = f"Escalate: your own bank {network.label(bank)} is flagged"
    elif link.payments:
        evidence["payments"] = as_evidence(link.payments.totals)
        kind = "Payments were shared"
        action = f"Escalate the payments with {network.label(bank)}"
        message = _money_moved(exposure, link, link.payments.totals, target)
    elif link.observed is False:
        kind = "Too near, with no shared payment"
        message = f"{_distance(network, bank, target, route)} No one payment had both banks on its route"
        message += f", {options.direction}." if options.direction.endswith("bound") else "."
    else:
        message = f"{_distance(network, bank, target, route)} No payments were read to show more."
    return Finding(
        message,
        [bank],
        evidence,
        severity=options.unobserved_severity if evidence.get("observed") is False else None,
        # Nearer is worse, and half a hop worse again once a payment is observed.
        magnitude=1.0 - len(route) + 0.5 * bool(evidence.get("observed")),
        payments=link.payments,
        facts=Facts(banks=list(link.own_near), when_greater="it is nearer, or now has a payment"),
        action=action,
        kind=kind,
    )


def _money_moved(exposure: Exposure, link: Link, totals: PaymentTotals, target: str) -> str:
    network, bank = exposure.network, link.bank
    stretch = exposure.stretch(totals.route, bank)
    own = network.label(stretch[-1] if stretch[0] == bank else stretch[0])
    sentence = f"{in_words(totals)} had both {target} and a bank of yours on the route, {usual_route(totals)}."
    if totals.count == 1:
        ends = f"{target} to {own}" if stretch[0] == bank else f"{own} to {target}"
        sentence = f"{in_words(totals)} went from {ends}, by {' → '.join(totals.route)}."
    if bank in exposure.near and len(link.route) < len(stretch):
        sentence += f" {_distance(network, bank, network.label(bank), link.route)}"
    return sentence


def _distance(network: Network, bank: str, target: str, route: Sequence[str]) -> str:
    """The sentence follows the direction of payment, so either end may be the own bank."""
    apart = counted(len(route) - 1, "hop")
    if route[0] == bank:
        return f"{target} is {apart} from {network.label(route[-1])}{through(network, route)}."
    return f"{network.label(route[0])} is {apart} from {target}{through(network, route)}."


def banks_table(exposure: Exposure, title: str, heading: str, why: Mapping[str, str]) -> Table:
    """Each bank's branches follow it."""
    network = exposure.network
    by_institution: dict[str, list[str]] = {}
    for bank in exposure.ranked:
        by_institution.setdefault(network.bank(bank).institution, []).append(bank)
    rows = []
    for institution, banks in by_institution.items():
        for bank in sorted(banks, key=lambda one: one != institution):
            hops = exposure.separation[bank]
            label = network.label(bank) + ("" if bank == institution else f", of {institution}")
            rows.append((label, why[bank], "no route" if hops is None else hops, exposure.shared_count(bank)))
    return Table(title, ["Bank", heading, "Hops", "Payments shared with you"], rows)


def cut_tables(exposure: Exposure) -> list[Table]:
    """Returns the table of what to end. It covers every shared payment, and every route that is too short."""
    own = exposure.network.own
    by_counterparty: dict[str, list[Relationship]] = {}
    for source, target in sorted({*exposure.cut, *exposure.channels}):
        by_counterparty.setdefault(target if source in own else source, []).append((source, target))
    if not by_counterparty:
        return []
    rows = [_counterparty_row(exposure, counterparty, pairs) for counterparty, pairs in by_counterparty.items()]
    but_yours = " but yours" if set(exposure.near) & set(own) else ""
    caption = f"The relationships marked “End” are the fewest whose ending leaves no such bank{but_yours} too near."
    if exposure.affected and exposure.affected.count:
        caption += f" All their traffic, with any bank, was {in_words(exposure.affected)}."
    if exposure.channels.keys() - set(exposure.cut):
        caption += (
            " The payments in the rows marked “Restrict or end” came from farther away, and would go on."
            " Have that counterparty block them, or end it too."
        )
    columns = ["Your counterparty", "Is, or leads to", "What to end", "Payments on them"]
    columns += ["Shared with such banks", "On your other side"]
    ordered = [row for _, row in sorted(rows, key=lambda pair: pair[0])]
    return [Table("Exposure by direct counterparty, and what to end", columns, ordered, caption)]


def _counterparty_row(
    exposure: Exposure, counterparty: str, pairs: list[Relationship]
) -> tuple[tuple[float, int], tuple[str | int | None, ...]]:
    """Returns its place in the table, which goes by the money, and its cells."""
    network = exposure.network
    channels = [exposure.channels[pair] for pair in pairs if pair in exposure.channels]
    behind = {bank for pair in pairs for bank in exposure.behind.get(pair, ())}
    behind.update(*(channel.banks for channel in channels))
    other_side = sorted({network.label(bank) for channel in channels for bank in channel.brought_by})
    routes = {route for channel in channels for route in channel.routes}
    totals = network.payments.select(routes=routes).totals if network.payments and routes else None
    shared = "none" if network.payments else None
    place = (0.0, 0)
    if totals and network.payments:
        base = network.payments.base_currency
        is_whole = base and totals.base_amount is not None and not totals.unconverted
        sums = {base or "": totals.base_amount or 0} if is_whole else totals.amounts
        money = listed([round_money(amount, currency) for currency, amount in sums.items()])
        shared = f"{money} in " * bool(sums) + counted(totals.count, "payment")
        place = -max(sums.values(), default=0), -totals.count
    to_end = "; ".join(
        f"{'End' if pair in exposure.behind else 'Restrict or end'} {' → '.join(pair)}" for pair in pairs
    )
    payments = sum(network.payment_count(*pair) for pair in pairs) if network.payments else None
    leads_to = listed(sorted(behind), most=12)
    return place, (network.label(counterparty), leads_to, to_end, payments, shared, listed(other_side, most=3) or None)
