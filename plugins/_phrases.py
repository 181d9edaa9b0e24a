"""Wording and options that several rules share."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated

from pydantic import Field

from cbaudit.engine import Declaration, Network, Outcome, PaymentTotals, Table, counted, listed, money

MaxFindings = Annotated[int, Field(ge=1, description="Most findings to list. A table has the rest.")]

NO_SCC = Outcome.not_applicable("No payments flow in a cycle, so the network has no centre to assess.")

_MOST_NAMED = 7


def through(network: Network, route: Sequence[str]) -> str:
    """Returns the banks between a route's ends, as the end of a sentence."""
    between = route[1:-1]
    if not between:
        return ""
    if len(between) > _MOST_NAMED:
        return f", through {network.label(between[0])} and {len(between) - 1:,} others"
    labels = [network.label(bank) for bank in between]
    return f", through {listed(labels)}"


def estimates(*rows: tuple[str, str, str]) -> Table:
    caption = (
        "From Safaei and Sergienko, Correspondent Banking Networks: Theory and Experiment. "
        "They are shown for reference and decide nothing: the result above is exact."
    )
    return Table("The paper's estimates", ["Estimate", "By the paper", "In this network"], rows, caption, appendix=True)


def in_words(totals: PaymentTotals, noun: str = "payment") -> str:
    """Returns the money first, as in: USD 9,000,000.00 in 2 payments (2025-01-03 to 2025-02-01)."""
    words = counted(totals.count, noun)
    if totals.amounts:
        amounts = [money(amount, currency) for currency, amount in totals.amounts.items()]
        words = f"{listed(amounts, most=3)} in {words}"
    if not totals.first:
        return words
    if totals.first == totals.last:
        return f"{words} ({totals.first})"
    return f"{words} ({totals.first} to {totals.last})"


def usual_route(totals: PaymentTotals) -> str:
    """Returns the route that the payments took most often, as the end of a sentence."""
    return f"{'most often' if totals.count > 1 else 'which was'} {' → '.join(totals.route)}"


KeepCurrencies = Annotated[
    bool, Field(description="Each sender must keep its receivers in each currency, by that currency's payments alone.")
]


def declared_during(network: Network, bank: str, first: date, last: date) -> list[Declaration]:
    """Returns each set of answers that judges some of the bank's payments on these days."""
    found = [network.declaration(bank, first), network.declaration(bank, last)]
    while (changed := found[-1].declared_on) and changed > first:
        found.append(network.declaration(bank, changed - timedelta(1)))
    return list(dict.fromkeys(found))
