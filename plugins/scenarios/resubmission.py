"""The resubmission rule."""

from collections.abc import Iterator, Set
from datetime import date, timedelta
from typing import Any

from pydantic import Field

from cbaudit.engine import (
    Alert,
    BarChart,
    MonthlyRule,
    Network,
    Rule,
    RuleOptions,
    Severity,
    TestedMonth,
    hookimpl,
    listed,
    money,
)

_WITHIN = 45
"""The most days from a payment to its return, or to its late rejection."""
_IS_ITS_PAYMENT = f"sent.date BETWEEN back.date - {_WITHIN} AND back.date AND list_has_all(sent.offices, back.offices)"
# A payment was stopped if it is a rejected attempt, or if a rejection or a return names it, on whatever day and from
# however far on. A return's row may give its route either way round, or only the part that the money came back by.
# A return with another id stands for the only payment of its amount on that part.
# The two flags spare passes over the history where there is nothing to find.
_STOPPED = f"""
    WITH back AS MATERIALIZED (
        SELECT payment_id, date, amount, currency, route, offices, file, line FROM dealings
        WHERE $has_returns AND is_return AND is_first AND date BETWEEN $since AND $end),
    sent AS NOT MATERIALIZED (
        SELECT payment_id, date, amount, currency, route, offices, file, line FROM dealings
        WHERE NOT is_return AND is_first AND date BETWEEN $since - {_WITHIN} AND $end),
    returned AS (
        SELECT back, sent FROM back JOIN sent USING (payment_id) WHERE $has_returns AND {_IS_ITS_PAYMENT}
        UNION ALL
        SELECT back, any_value(sent) FROM back JOIN sent USING (amount, currency)
        WHERE $has_returns AND {_IS_ITS_PAYMENT} GROUP BY back HAVING count(*) = 1),
    refused AS (
        SELECT payment_id, date, amount, currency, route, offices, file, line, 'rejected' AS how FROM attempt_history
        WHERE status = 'rejected' AND date BETWEEN $since - {_WITHIN} AND $end
        UNION ALL
        SELECT *, 'rejected after it had left' FROM sent
        WHERE $has_rejections AND payment_id IN (SELECT payment_id FROM rejections)
          AND payment_id NOT IN (SELECT payment_id FROM attempt_history WHERE payment_id NOTNULL))
    SELECT * EXCLUDE (payment_id), payment_id AS stopped_id FROM refused WHERE date >= $since
    UNION
    SELECT rejections.date, amount, currency, route, offices, file, line, how, payment_id
    FROM refused JOIN rejections USING (payment_id)
    WHERE rejections.date BETWEEN greatest(refused.date, $since) AND refused.date + {_WITHIN}
    UNION
    SELECT date, amount, currency, unnest([route, list_reverse(route)]), unnest([offices, list_reverse(offices)]),
           file, line, 'returned', payment_id FROM back
    UNION
    SELECT back.date, sent.amount, sent.currency, sent.route, sent.offices, back.file, back.line, 'returned',
           back.payment_id
    FROM returned WHERE len(sent.offices) > len(back.offices) OR back.amount < sent.amount * (1 - $tolerance)"""
# Each stopped payment is tried with its first bank, and again without it, since that bank may have been stripped.
# Where only your leg out was stopped, a later route is compared from your bank on. Its leg in may then be the old one.
_PAIRS = f"""
    WITH stopped AS (
        SELECT *, unnest([1, 2]) AS first_kept, list_contains($own, route[1]) AS is_leg_out FROM ({_STOPPED}))
    SELECT counterparty, later.file, later.line, payment_id, inward, later.date, later.amount, later.currency,
           later.route, later.offices, stopped.route AS first_route, stopped.date AS first_date,
           later.offices[if(is_leg_out, list_position(later.offices, stopped.offices[1]), 1):] != stopped.offices
               AS is_rerouted,
           stopped.amount AS first_amount, how, stopped.file AS first_file, stopped.line AS first_line,
           first_kept > 1 AS is_stripped
    FROM stopped JOIN dealings AS later
      ON later.offices[-1] = stopped.offices[-1] AND later.currency IS NOT DISTINCT FROM stopped.currency
    WHERE later.date BETWEEN $since AND $end AND later.date <= stopped.date + $days
      AND (later.date >= stopped.date OR is_leg_out AND how = 'rejected' AND payment_id = stopped_id)
      AND abs(later.amount - stopped.amount) <= $tolerance * stopped.amount AND NOT is_return
      AND CASE WHEN is_leg_out THEN first_kept = 1 AND list_contains(later.offices, stopped.offices[1])
               ELSE later.offices[1] = stopped.offices[first_kept]
                    AND (first_kept = 1 OR NOT list_contains($own, later.route[1])) END
    ORDER BY stopped.date, first_file, first_line, first_kept,
             abs(later.amount - stopped.amount), later.date, later.file, later.line, stopped.route"""
# Each earlier stop of that amount accounts for a payment, so that resubmissions cannot excuse each other.
_ALIKE = f"""
    WITH asked AS (SELECT unnest($asked, max_depth := 2)),
    stops AS (
        SELECT number, count(DISTINCT (file, line)) AS stops FROM asked JOIN ({_STOPPED}) AS stopped
          ON stopped.offices[1] = asked.offices[1] AND stopped.offices[-1] = asked.offices[-1]
        WHERE stopped.offices != asked.offices AND abs(stopped.amount - asked.amount) <= width GROUP BY number),
    paid AS (
        SELECT number, count(*) FILTER (abs(dealings.amount - asked.amount) <= width) AS near, count(*) AS about
        FROM asked JOIN dealings ON way = hash(asked.offices)
        WHERE date <= $end AND is_first AND coalesce(dealings.currency, '') = asked.currency
          AND dealings.amount BETWEEN asked.amount * 0.7 AND asked.amount * 1.3 GROUP BY number)
    SELECT number, greatest(near - coalesce(stops, 1), 0) AS near, about - paid.near AS about
    FROM paid LEFT JOIN stops USING (number)"""


class Resubmission(MonthlyRule):
    """Finds a payment that was rejected or returned, and then sent between the same two banks by another route.

    One that was sent again the same way was only repaired. The finding is critical if a listed or embargoed bank has
    left the route. Otherwise the new route's usual traffic must not explain the match. On that same condition, the
    second try may also begin at the next bank, where the first began at a listed or embargoed one.
    """

    name = "resubmission"
    title = "Resubmission by another route"
    headline = (
        "A counterparty sent a stopped payment again by another route",
        "{} counterparties sent stopped payments again by other routes",
    )
    severity = Severity.HIGH
    needs_whole_history = False
    remedy = (
        "Compare the two payments' customers, and ask why the route changed. Escalate if they are the same payment."
    )

    class Options(RuleOptions):
        days: int = Field(14, ge=0, le=365, description="The most days from the rejection or return.")
        tolerance: float = Field(0.01, ge=0, le=0.2, description="By what share the two amounts may differ.")
        chance: float = Field(
            0.01, gt=0, le=1, description="How unlikely a match must be in the route's usual traffic."
        )

    def lacks(self, network: Network, options: Options) -> str:
        if not network.query("FROM payments WHERE amount > 0 LIMIT 1"):
            return "no payment has an amount"
        if not (network.history.attempts or any(_flags(network).values())):
            return "no payment at all was stopped or returned, so the export may lack their status"
        return ""

    def alerts(self, network: Network, month: TestedMonth, options: Options) -> Iterator[Alert]:
        by_stop: dict[tuple[str, int], list[Any]] = {}
        since = month.start - timedelta(options.days)
        flags = _flags(network)
        for row in month.query(_PAIRS, since=since, own=list(network.own), **flags, **dict(options)):
            if not row.is_stripped or self._avoided(network, {row.first_route[0]} - set(row.route)):
                by_stop.setdefault((row.first_file, row.first_line), []).append(row)
        suspects: dict[tuple[str, int], tuple[list[Any], list[str]]] = {}
        for rows in by_stop.values():
            rerouted = [row for row in rows if row.is_rerouted]
            if not rerouted or rerouted[0].date < month.start:
                continue
            place = rerouted[0].file, rerouted[0].line
            best = [row for row in rerouted if (row.file, row.line) == place and _stop(row) == _stop(rerouted[0])]
            avoided = self._avoided(network, set(best[0].first_route) - set(best[0].route))
            # A repaired payment is at least as near in amount as any other.
            is_repaired = any(_gap(row) <= _gap(best[0]) and _is_resent(row) for row in rows)
            # A payment that was stopped twice is one finding.
            if avoided or not (is_repaired or place in suspects):
                suspects[place] = best, avoided
        chances = _chances(network, month, [rows[0] for rows, _ in suspects.values()], options, flags)
        for (rows, avoided), chance in zip(suspects.values(), chances, strict=True):
            is_plain = avoided and not rows[0].is_stripped
            if is_plain or chance <= options.chance:
                yield from (_alert(network, row, avoided, chance) for row in rows)

    def _avoided(self, network: Network, gone: Set[str]) -> list[str]:
        separations = [options for name, options in self.ruleset if name == "jurisdiction-separation"]
        embargoed = {country for options in separations for country in options.countries}
        embargoed |= {listing.country for listing in network.country_risk if "embargo" in listing.list.lower()}
        history = network.history
        banks = [(history if bank in history else history.attempts or history).bank(bank) for bank in sorted(gone)]
        return [bank.id for bank in banks if bank.sanctioned or embargoed & {*bank.countries, *bank.parent_countries}]


def _flags(network: Network) -> dict[str, bool]:
    return {
        "has_returns": bool(network.query("FROM paths WHERE is_return LIMIT 1")),
        "has_rejections": bool(network.query("FROM rejections LIMIT 1")),
    }


def _stop(row: Any) -> tuple[object, ...]:
    return row.first_date, row.first_amount, row.first_route


def _gap(row: Any) -> float:
    return abs(float(row.amount - row.first_amount))


def _is_resent(row: Any) -> bool:
    """Says whether a stopped payment was sent again by the same route.

    On the day of a return or a late rejection, a payment on its route is the one that was stopped.
    """
    return bool(not row.is_rerouted and (row.how == "rejected" or row.date > row.first_date))


def _chances(
    network: Network, month: TestedMonth, rows: list[Any], options: Resubmission.Options, flags: dict[str, bool]
) -> list[float]:
    """Returns for each how often its route has a payment that is as near in amount, within so many days."""
    if not rows:
        return []
    widths = [max(_gap(row), 0.005) for row in rows]
    asked = [
        {
            "number": at,
            "offices": row.offices,
            "amount": float(row.first_amount),
            "currency": row.currency or "",
            "width": widths[at] + 1e-6,
        }
        for at, row in enumerate(rows)
    ]
    alike = {
        row.number: row
        for row in month.query(_ALIKE, asked=asked, since=date.min, tolerance=options.tolerance, **flags)
    }
    days = (month.end - (network.tracks.first_day or month.start)).days + 1
    chances = []
    for at, row in enumerate(rows):
        near, about = (alike[at].near, alike[at].about) if at in alike else (0, 0)
        spread = about * widths[at] / (0.3 * float(row.first_amount) or 1)
        chances.append(min(max(near, spread) * (options.days + 1) / days, 1))
    return chances


def _alert(network: Network, row: Any, avoided: list[str], chance: float) -> Alert:
    track = network.tracks[row.counterparty]
    # A counterparty that handed in the first try itself, and sent the second through another, is the one to ask.
    sender = network.history.counterparty_of(row.route[0])
    was_direct = row.first_route[0] not in network.own and row.first_route[1] in network.own
    has_gone_round = was_direct and sender != track.bank and sender in network.tracks
    amounts = [money(float(amount), row.currency or "unstated") for amount in (row.first_amount, row.amount)]
    between = "to the same bank" if row.route[0] != row.first_route[0] else "between the same two banks"
    usual = "A repaired payment usually keeps its route."
    if avoided:
        usual = f"The new route leaves out {listed(avoided)}, which is listed or in an embargoed country."
    return Alert(
        sender if has_gone_round else track.bank,
        f"{amounts[0]} by {' → '.join(row.first_route)} was {row.how} on {row.first_date}. On {row.date}, {amounts[1]} "
        f"went {between} by {' → '.join(row.route)}, through {track.label}. {usual}",
        "Is it the same payment, who changed its route, and why?",
        [row],
        about=[str(row.first_date), str(row.first_amount), *row.first_route],
        others=[track.bank, *avoided] if has_gone_round and row.inward else avoided,
        evidence={
            "route": row.route,
            "first_route": row.first_route,
            "first": f"{row.first_file}, line {row.first_line}",
            "avoided": avoided,
            "chance": chance,
        },
        chart=BarChart(
            title="The two amounts",
            labels=[f"{row.how.capitalize()} {row.first_date}", f"Sent {row.date}"],
            values=[float(row.first_amount), float(row.amount)],
            limit=1,
        ),
        severity=Severity.CRITICAL if avoided else None,
    )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [Resubmission]
