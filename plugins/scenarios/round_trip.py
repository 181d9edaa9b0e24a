"""The round-trip rule."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from pydantic import Field

from cbaudit.engine import (
    Alert,
    BarChart,
    MonthlyRule,
    Network,
    Rule,
    RuleOptions,
    TestedMonth,
    chance_of_count,
    hookimpl,
    office_of,
    one_in,
)

# Amounts within the tolerance are in the same band or the next, which spares comparing every pair.
_PAID = """
    SELECT way, way_back, currency, date, amount, file, line, payment_id,
           floor(ln(amount) / -ln(1 - $tolerance))::INTEGER AS band
    FROM dealings WHERE date BETWEEN {since} AND $end AND is_first AND amount > 0 AND count = 1 AND NOT is_return"""
# `odds` is how many payments back chance alone would match with one out. It goes by the earlier payments of just that
# amount, since round ones cluster, or by all of about that size if those are more.
# Where a match is all but certain, it says nothing, so those payments are not paired.
_TRIPS = f"""
    WITH recent AS MATERIALIZED ({_PAID.format(since="$start - $days")}),
    sent AS MATERIALIZED (
        SELECT *, row_number() OVER () AS number FROM recent
        WHERE way IN (SELECT way_back FROM recent GROUP BY ALL HAVING count(*) >= $min_trips) AND way != way_back),
    usual AS (
        SELECT way AS way_back, currency, band, count(*) AS paid, count(*) FILTER (date < $start - $days) AS earlier
        FROM ({_PAID.format(since="$since")}) GROUP BY ALL
        UNION ALL SELECT DISTINCT way_back, currency, band, 0, 0 FROM sent),
    odds AS (
        SELECT way_back, currency, band, ($days + 1) * greatest(
                   sum(earlier) OVER near / greatest($start - $days - $since, 1),
                   (sum(paid) OVER about - sum(paid) OVER near + 0.5) / 29 / ($end - $since + 1)) AS odds
        FROM usual
        WINDOW near AS (PARTITION BY way_back, currency ORDER BY band RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING),
               about AS (PARTITION BY way_back, currency ORDER BY band RANGE BETWEEN 30 PRECEDING AND 30 FOLLOWING)
        QUALIFY paid = 0 AND odds <= 1),
    telling AS MATERIALIZED (
        SELECT sent.*, odds FROM sent JOIN odds ON odds.way_back = sent.way_back AND odds.band = sent.band
        AND odds.currency IS NOT DISTINCT FROM sent.currency),
    trips AS (
        SELECT out.way, out.way_back, out.odds, out.number AS out, back.number AS back, back.date AS back_date,
               (out.date, out.file, out.line) AS place
        FROM (SELECT *, unnest([band - 1, band, band + 1]) AS near FROM telling) AS out JOIN sent AS back
          ON back.way = out.way_back AND back.band = out.near AND back.currency IS NOT DISTINCT FROM out.currency
        WHERE back.date BETWEEN out.date AND out.date + $days
          AND abs(back.amount - out.amount) <= $tolerance * out.amount),
    levels AS (SELECT unnest([0.005, 0.02, 0.1, 1]) AS level),
    expected AS (
        SELECT way, level, sum(1 - exp(-1.5 * odds)) AS expected
        FROM telling JOIN levels ON odds <= level GROUP BY ALL),
    found AS (
        SELECT way, way_back, level, min(place) AS first, least(count(DISTINCT out), count(DISTINCT back)) AS trips,
               list(out) || list(back) AS numbers
        FROM trips JOIN levels ON odds <= level GROUP BY ALL HAVING max(back_date) >= $start)
    SELECT way, way_back, trips, round(expected, 9) AS expected,
           (SELECT list((file, line)) FROM (SELECT unnest(numbers) AS number) JOIN sent USING (number)) AS places
    FROM found JOIN expected USING (way, level)
    WHERE trips >= $min_trips AND trips > expected + sqrt(expected) * $deviations
    ORDER BY trips DESC, first, way, level"""
_ROWS = """
    SELECT counterparty, file, line, payment_id, inward, route, offices, way = $way AS is_out FROM dealings
    WHERE date BETWEEN $start - $days AND $end AND $way IN (way, way_back) ORDER BY ALL"""


class RoundTrip(MonthlyRule):
    """Finds amounts that go out by a route and soon come back by its reverse, again and again.

    A return is no round trip. On a busy route some amounts match by chance, so there must be more than that explains.
    """

    name = "round-trip"
    title = "Round trips"
    headline = (
        "Money went out and came back through a counterparty",
        "Money went out and came back through {} counterparties",
    )
    remedy = "Ask whether the customers at the two ends are related, and why the money came back."

    class Options(RuleOptions):
        days: int = Field(5, ge=0, le=90, description="The most days until the amount is back.")
        tolerance: float = Field(0.01, ge=0.0001, le=0.2, description="By what share the two amounts may differ.")
        min_trips: int = Field(
            3, ge=1, description="The fewest round trips on a route in a month and the `days` before it."
        )
        chance: float = Field(0.0002, gt=0, le=1, description="How unlikely so many must be on that route.")

    def lacks(self, network: Network, options: Options) -> str:
        return "" if network.query("FROM payments WHERE amount > 0 LIMIT 1") else "no payment has an amount"

    def alerts(self, network: Network, month: TestedMonth, options: Options) -> Iterator[Alert]:
        since = max(month.start - timedelta(90), min(network.tracks.first_day or month.start, month.start))
        # No count within two deviations of the expected is rarer than 1 in 100.
        deviations = 2 if options.chance < 0.01 else -1e9
        best: dict[int, tuple[float, Any]] = {}
        for row in month.query(_TRIPS, since=since, deviations=deviations, **dict(options)):
            chance = chance_of_count(row.trips, row.expected)
            if chance <= options.chance:  # Where either way could be the way out, the one with more trips is.
                best.setdefault(min(row.way, row.way_back), (chance, row))
        for chance, found in best.values():
            places = set(found.places)
            rows = month.query(_ROWS, way=found.way, days=options.days)
            rows = [row for row in rows if (row.file, row.line) in places]
            for bank in sorted({row.counterparty for row in rows if row.is_out}):
                of_bank = [row for row in rows if office_of(row.counterparty) == office_of(bank)]
                yield _alert(network, month, of_bank, found, chance)


def _alert(network: Network, month: TestedMonth, rows: list[Any], found: Any, chance: float) -> Alert:
    out = next(row for row in rows if row.is_out)
    track = network.tracks[out.counterparty]
    ends = [network.history.label(bank) for bank in (out.route[0], out.route[-1])]
    return Alert(
        track.bank,
        f"Through {track.label}, an amount went from {ends[0]} to {ends[1]} and came back the same way "
        f"{found.trips:,} times, the last in {month.words}. The usual traffic on that route would give "
        f"that many by chance in {one_in(chance)}.",
        "Are the customers at the two ends related, and why does the money come back?",
        # Who brought the payment out is who brought the trip.
        [row._replace(inward=out.inward) for row in rows],
        about=min(out.offices, out.offices[::-1]),
        evidence={"route": out.route, "trips": found.trips, "expected": found.expected, "chance": chance},
        chart=BarChart(
            title="Round trips", labels=["By chance", month.words], values=[found.expected, found.trips], limit=1
        ),
    )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [RoundTrip]
