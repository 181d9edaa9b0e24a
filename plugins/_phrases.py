"""Wording and options that several rules share."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from cbaudit.engine import Network, Outcome, Table, listed

MaxFindings = Annotated[int, Field(ge=1, description="Most findings to list. A table has the rest.")]

NO_SCC = Outcome.not_applicable("No payments flow in a cycle, so the network has no giant SCC to assess.")

_MOST_NAMED = 7


def through(network: Network, route: Sequence[str]) -> str:
    """The banks between a route's ends, as the end of a sentence."""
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
    return Table("The paper's estimates", ["Estimate", "By the paper", "In this network"], rows, caption)
