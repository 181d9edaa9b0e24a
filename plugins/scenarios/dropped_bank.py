"""The dropped-bank rule."""

import math
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from cbaudit.engine import (
    Alert,
    BarChart,
    MonthlyRule,
    Network,
    Rule,
    RuleOptions,
    Severity,
    TestedMonth,
    counted,
    hookimpl,
)

# Of a payment's legs that pass an own bank, the leg in names the most banks before it, and is the earlier on a tie.
_RELAYED = """
    WITH sided AS (
        SELECT *, list_position(ours, true) - 1 AS before, list_position(list_reverse(ours), true) - 1 AS after
        FROM (SELECT *, list_transform(route, lambda bank: list_contains($own, bank)) AS ours FROM legs
              WHERE NOT is_return QUALIFY count(*) OVER (PARTITION BY payment_file, payment_line, payment_id) > 1)
        WHERE before IS NOT NULL),
    ranked AS (
        SELECT *, row_number() OVER (PARTITION BY payment_file, payment_line, payment_id
                                     ORDER BY before DESC, after > 0, date, file, line) AS place FROM sided)
    SELECT leg_in.route AS route_in, leg_out.route AS route_out, leg_in.route[leg_in.before] AS sender,
           leg_in.after > 0 AS names_beneficiary, leg_out.before > 0 AS names_originator, count(*) AS payments,
           list((payment_file, payment_line)) AS places
    FROM ranked AS leg_in JOIN ranked AS leg_out USING (payment_file, payment_line)
    WHERE leg_in.place = 1 AND leg_in.before > 0 AND leg_out.place > 1 AND leg_out.after > 0
      AND leg_in.payment_id IS NOT DISTINCT FROM leg_out.payment_id
      AND least(leg_in.date, leg_out.date) BETWEEN $start AND $end
    GROUP BY ALL ORDER BY route_in, route_out"""
_ANY_WITH_TWO_LEGS = "SELECT 1 FROM legs GROUP BY payment_file, payment_line HAVING count(*) > 1 LIMIT 1"
_ENOUGH = 20
_EARLIER = "earlier"
_REMEMBERED = timedelta(92)
"""After so long without a leg that names both sides, the export is taken to have changed its layout."""


class DroppedBank(MonthlyRule):
    """Finds payments that were passed on without the name of their first or last bank, which they came with.

    The next bank cannot screen what it is not told. The rule needs both legs under one id, and an export whose legs
    out can name the originating bank.
    """

    name = "dropped-bank"
    title = "Bank left out"
    headline = ("We passed payments on with a bank left out",) * 2
    severity = Severity.HIGH
    needs_whole_history = False
    remedy = "Find out whether a system or a person removed the bank, and tell the banks that you sent the payments to."

    def __init__(self) -> None:
        self._by_month: dict[str, list[Any]] = {}

    def lacks(self, network: Network, options: RuleOptions) -> str:
        months = network.tracks.tested if network.query(_ANY_WITH_TWO_LEGS) else ()
        pairs = [pair for name in months for pair in self._relayed(network, TestedMonth(network, name))]
        if not pairs:
            return "no payment has both a leg in and a leg out"
        if not any(map(_names_both_sides, pairs)) and not any(map(_names_both_sides, self._earlier(network))):
            return "each leg names only its own side of your bank, so the export cannot show what was passed on"
        return ""

    def _earlier(self, network: Network) -> list[Any]:
        """Returns the pairs of legs of the last few months, which show what the export is able to name."""
        if _EARLIER not in self._by_month:
            start = TestedMonth(network, network.tracks.tested[0]).start - _REMEMBERED
            parameters = {"own": list(network.own), "start": start, "end": network.as_of}
            source = network.history if network.has_history else network
            self._by_month[_EARLIER] = source.query(_RELAYED, parameters, seconds=math.inf)
        return self._by_month[_EARLIER]

    def _relayed(self, network: Network, month: TestedMonth) -> list[Any]:
        if month.name not in self._by_month:
            self._by_month[month.name] = month.query(_RELAYED, own=list(network.own))
        return self._by_month[month.name]

    def alerts(self, network: Network, month: TestedMonth, options: RuleOptions) -> Iterator[Alert]:
        pairs = self._relayed(network, month)
        total = sum(pair.payments for pair in pairs)
        # Where none of many legs out names an earlier bank, the export has no place for one.
        shows_originators = total < _ENOUGH or any(pair.names_originator for pair in pairs)
        shows_originators = shows_originators or any(pair.names_originator for pair in self._earlier(network))

        def institution(bank: str) -> str:
            return network.bank(bank).institution if bank in network else bank

        dropped: dict[tuple[str, str, str], list[Any]] = {}
        for pair in pairs:
            passed_on = set(map(institution, pair.route_out))
            ends = {"originating": shows_originators and pair.route_in[0], "beneficiary": pair.route_in[-1]}
            for role, bank in ends.items():
                if bank and institution(bank) not in passed_on:
                    dropped.setdefault((pair.sender, bank, role), []).append(pair)
        for (sender, bank, role), some in dropped.items():
            places = {place for pair in some for place in pair.places}
            rows = month.query(
                """SELECT counterparty, file, line, payment_id, inward FROM dealings
                   WHERE date BETWEEN $start AND $end AND inward AND list_contains(route, $sender)""",
                sender=sender,
            )
            rows = [row for row in rows if (row.file, row.line) in places]
            if not rows:
                continue
            track, label = network.tracks[rows[0].counterparty], network.label(bank)
            yield Alert(
                track.bank,
                f"{track.label} named {label} as the {role} bank in {counted(len(places), 'payment')} in "
                f"{month.words}, and your leg out did not: {' → '.join(some[0].route_in)} became "
                f"{' → '.join(some[0].route_out)}. That month has {counted(total, 'payment')} with both legs.",
                f"Who or what removed {label}, and was the next bank told?",
                rows,
                about=[bank],
                others=[bank],
                evidence={"reason": role, "dropped": bank, "route": some[0].route_in, "route_out": some[0].route_out},
                chart=BarChart(
                    title="Payments passed on",
                    labels=["Others", "Without it"],
                    values=[total - len(places), len(places)],
                    limit=1,
                ),
            )


def _names_both_sides(pair: Any) -> bool:
    return bool(pair.names_originator or pair.names_beneficiary)


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [DroppedBank]
