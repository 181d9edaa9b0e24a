"""The country-exposure rule."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from cbaudit.engine import Alert, MonthlyRule, Network, Rule, RuleOptions, TestedMonth, counted, hookimpl, listed

_LISTED = """
    WITH risky AS (
        SELECT route, listing.* FROM (SELECT route, unnest(route) AS id FROM (SELECT DISTINCT route FROM paths))
        JOIN banks USING (id) JOIN country_risk AS listing USING (country)
        WHERE NOT own AND (len($lists::VARCHAR[]) = 0 OR list_contains($lists::VARCHAR[], lower(listing.list))))
    SELECT counterparty, file, line, payment_id, inward, count, value,
           list(DISTINCT country || ' (' || risky.list || ')') AS listings, list(DISTINCT country) AS countries
    FROM dealings JOIN risky ON dealings.route = risky.route AND date BETWEEN first_date AND last_date
    WHERE date BETWEEN $start AND $end AND NOT is_return GROUP BY ALL"""
_BY_MONTH = """
    SELECT month, sum(value)::DOUBLE AS value FROM dealings
    WHERE counterparty = $bank AND date <= $end AND NOT is_return
      AND list_has_any(route, (SELECT list(id) FROM banks WHERE NOT own AND list_contains($countries, country)))
    GROUP BY month HAVING sum(value) > 0"""


class CountryExposure(MonthlyRule):
    """Finds a counterparty that has much of its value with countries on your lists of risky ones.

    A payment counts if any bank on its route, other than yours, is in a country that was listed on the payment's day.
    """

    name = "country-exposure"
    title = "Exposure to listed countries"
    headline = (
        "A counterparty moved much of its money with risky countries",
        "{} counterparties moved much of their money with risky countries",
    )
    needs_values = True
    remedy = "Ask how the counterparty vets this business, and review its risk rating."

    class Options(RuleOptions):
        min_share: float = Field(0.2, ge=0, le=1, description="The least share of the counterparty's value in a month.")
        min_amount: float = Field(100_000, ge=0, description="The least value.")
        lists: tuple[str, ...] = Field((), description="The lists that count. By default, all.")

    def lacks(self, network: Network, options: Options) -> str:
        names = {listing.list.lower() for listing in network.country_risk}
        if not names:
            return "no --country-risk was given"
        if missing := [name for name in options.lists if name.lower() not in names]:
            return f"--country-risk has no list called {listed(missing)}"
        if not any(network.bank(bank).country for bank in network.banks if bank not in network.own):
            return "no bank has a known country"
        return ""

    def alerts(self, network: Network, month: TestedMonth, options: Options) -> Iterator[Alert]:
        by_bank: dict[str, list[Any]] = {}
        for row in month.query(_LISTED, lists=[name.lower() for name in options.lists]):
            by_bank.setdefault(row.counterparty, []).append(row)
        for bank, rows in by_bank.items():
            track = network.tracks[bank]
            value = float(sum(row.value or 0 for row in rows))
            share = value / (track.months[month.name].value or 1)
            if not value or value < options.min_amount or round(share, 9) < options.min_share:
                continue
            countries = sorted({country for row in rows for country in row.countries})
            listings = listed(sorted({listing for row in rows for listing in row.listings}), most=4)
            by_month = dict(month.query(_BY_MONTH, bank=bank, countries=countries))
            earlier = track.before(month.name)
            usual = "It has no earlier months to compare with."
            if before := sum(one.value for one in earlier):
                earlier_share = sum(by_month.get(one.month, 0) for one in earlier) / before
                usual = f"In earlier months that share was {earlier_share:.0%}."
            yield Alert(
                bank,
                f"{track.label} had {share:.0%} of its value in {month.words} with {listings}: {month.money(value)} "
                f"in {counted(sum(row.count for row in rows), 'payment')}. {usual}",
                f"Who are its customers in {listed(countries)}, and what further checks does it make on them?",
                rows,
                evidence={"countries": countries, "share": share, "value": value},
                chart=track.chart(f"Value with {listed(countries, most=3)}", month.name, by_month),
            )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [CountryExposure]
