"""The new-corridor rule."""

from collections.abc import Iterator

from pydantic import Field

from cbaudit.engine import (
    Alert,
    BarChart,
    MonthlyRule,
    Network,
    Rule,
    RuleOptions,
    TestedMonth,
    counted,
    hookimpl,
    listed,
)

# Last month counts too, so that a corridor which began with a trickle is still new when it grows.
_CORRIDORS = """
    WITH used AS (
        SELECT counterparty, origin_country AS origin, destination_country AS destination, date >= $start AS is_now,
               sum(count) AS payments, sum(value) AS value, min(date) AS first, max(date) AS last
        FROM dealings
        WHERE date BETWEEN ($start - INTERVAL 1 MONTH)::DATE AND $end AND NOT is_return GROUP BY ALL),
    shares AS (SELECT *, value / sum(value) OVER (PARTITION BY counterparty, is_now) AS share FROM used),
    large AS (FROM shares WHERE payments >= $min_payments AND value >= $min_amount AND share >= $min_share),
    known AS (
        SELECT counterparty, origin_country AS origin, destination_country AS destination, min(first_date) AS since
        FROM paths WHERE NOT is_return GROUP BY ALL)
    SELECT counterparty, origin, destination, payments, value, share, first, last,
           since >= $start - INTERVAL 1 MONTH AND was_large IS NULL AS is_new
    FROM large JOIN known USING (counterparty, origin, destination)
    LEFT JOIN (SELECT counterparty, origin, destination, true AS was_large FROM large WHERE NOT is_now)
         USING (counterparty, origin, destination)
    WHERE is_now ORDER BY ALL"""
_USUAL = """
    SELECT origin_country || ' → ' || destination_country AS name, sum(value) AS value FROM dealings
    WHERE counterparty = $bank AND date BETWEEN $start - INTERVAL 3 MONTH AND $start - 1 AND NOT is_return
    GROUP BY ALL HAVING name IS NOT NULL AND sum(value) > 0 ORDER BY value DESC, name LIMIT 4"""


class NewCorridor(MonthlyRule):
    """Finds a counterparty that moves real value between two countries which are new for it.

    A corridor runs from the country of a payment's first bank to that of its last. Where the counterparty has declared
    its countries, a corridor must keep to those, to its own and to yours. Otherwise it must be in its history.
    """

    name = "new-corridor"
    title = "New corridor"
    headline = (
        "A counterparty moved money between new countries",
        "{} counterparties moved money between new countries",
    )
    needs_values = True
    remedy = (
        "Ask who the customers are, and what the payments are for. Add a country that you accept to its declaration."
    )

    class Options(RuleOptions):
        min_payments: int = Field(3, ge=1, description="The fewest payments in the corridor in a month.")
        min_amount: float = Field(100_000, ge=0, description="The least value in it.")
        min_share: float = Field(0.1, ge=0, le=1, description="Its least share of the counterparty's value.")
        history_months: int = Field(6, ge=1, description="The history needed where no countries are declared.")

    def lacks(self, network: Network, options: Options) -> str:
        if not network.query("FROM paths WHERE origin_country NOTNULL AND destination_country NOTNULL LIMIT 1"):
            return "no payment has a known country at both ends"
        tracks = network.tracks
        has_history = tracks.months.index(tracks.tested[-1]) >= options.history_months
        if not (has_history or any(network.declaration(track.bank).countries for track in tracks)):
            return f"it needs {options.history_months} months of earlier payments, or declared countries"
        return ""

    def alerts(self, network: Network, month: TestedMonth, options: Options) -> Iterator[Alert]:
        for row in month.query(_CORRIDORS, **dict(options)):
            track = network.tracks[row.counterparty]
            earlier = track.before(month.name)
            answers = [network.history.declaration(track.bank, day).countries for day in (row.first, row.last)]
            declared = set(answers[0] or ()).intersection(answers[1] or ())
            at_home = {network.history.bank(bank).country for bank in (track.bank, *network.own)}
            if declared and not {row.origin, row.destination} <= declared | at_home:
                reason, why = "undeclared", f"It declared only {listed(sorted(declared), most=8)}."
            elif not declared and row.is_new and len(earlier) >= options.history_months:
                reason, why = "unseen", f"That corridor is new in its {len(earlier)} months of history."
            else:
                continue
            corridor = f"{row.origin} → {row.destination}"
            usual = [one for one in month.query(_USUAL, bank=track.bank) if one.name != corridor]
            if usual:
                why += f" Its usual corridors are {listed([one.name for one in usual])}."
            in_corridor = "origin_country = $origin AND destination_country = $destination"
            yield Alert(
                track.bank,
                f"{track.label} moved {month.money(row.value)} from {row.origin} to {row.destination} in "
                f"{month.words}, in {counted(row.payments, 'payment')}: {row.share:.0%} of its value. {why}",
                f"Which customers pay from {row.origin} to {row.destination}, for what, and will that go on?",
                month.payments(track.bank, in_corridor, origin=row.origin, destination=row.destination),
                about=[row.origin, row.destination],
                evidence={"reason": reason, "origin": row.origin, "destination": row.destination, "share": row.share},
                chart=BarChart(
                    title="A usual month's value by corridor, and this one's",
                    labels=[*(one.name for one in usual), corridor],
                    values=[*(float(one.value) / min(len(earlier), 3) for one in usual), float(row.value)],
                    limit=len(usual),
                ),
            )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [NewCorridor]
