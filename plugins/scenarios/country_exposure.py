"""The country-exposure rule."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from pydantic import Field

from cbaudit.engine import Alert, MonthlyRule, Network, Rule, RuleOptions, TestedMonth, Track, counted, hookimpl, listed

_LISTED = """
    WITH risky AS (
        SELECT route, listing.* FROM (SELECT route, unnest(route) AS id FROM (SELECT DISTINCT route FROM paths))
        JOIN banks USING (id) JOIN country_risk AS listing USING (country)
        WHERE NOT own AND (len($lists::VARCHAR[]) = 0 OR list_contains($lists::VARCHAR[], lower(listing.list))))
    SELECT counterparty, file, line, payment_id, inward, count, value, dealings.route, date,
           list(DISTINCT {'country': country, 'list': risky.list, 'start': first_date}) AS listings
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
        own_country: bool = Field(
            True, description="Its own country counts. If not, that raises one alert, when it is newly listed."
        )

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
            if options.own_country:
                yield from _exposure(track, month, rows, options)
                continue
            yield from _newly_listed(network, track, month, rows)
            yield from _exposure(track, month, list(_abroad(network, track, rows)), options)


def _abroad(network: Network, track: Track, rows: list[Any]) -> Iterator[Any]:
    """Yields the rows without the counterparty's own country. Where it only carries them, nor that of their sender."""
    history = network.history
    for row in rows:
        at_home = {history.bank(track.bank).country}
        if track.is_correspondent or not row.inward:
            pairs = [*pairwise(row.route), *pairwise(row.route[::-1])]
            at_home |= {history.bank(one).country for one, other in pairs if other in network.own}
        if listings := [listing for listing in row.listings if listing["country"] not in at_home]:
            yield row._replace(listings=listings)


def _newly_listed(network: Network, track: Track, month: TestedMonth, rows: list[Any]) -> Iterator[Alert]:
    """Yields an alert in the first month with a payment since the counterparty's own country came onto a list."""
    country = network.history.bank(track.bank).country
    listings = {(one["start"], one["list"]) for row in rows for one in row.listings if one["country"] == country}
    first_read = date.fromisoformat(f"{network.tracks.months[0]}-01")
    last_paid = max((one.last for one in track.before(month.name) if one.last), default=first_read - timedelta(1))
    for start, name in sorted(listings):
        if start > last_paid:
            paid = [row for row in rows if row.date >= start]
            yield Alert(
                track.bank,
                f"{track.label} is in {country}, which came onto the list “{name}” on {start}. It has had "
                f"{counted(sum(row.count for row in paid), 'payment')} since. From now on this counts in its rating.",
                "What further checks does it make, now that its country is listed?",
                paid,
                about=["own country", name, str(start)],
                evidence={"reason": "own_country", "countries": [country], "listed_on": start},
            )


def _exposure(track: Track, month: TestedMonth, rows: list[Any], options: CountryExposure.Options) -> Iterator[Alert]:
    value = float(sum(row.value or 0 for row in rows))
    share = value / (track.months[month.name].value or 1)
    if not value or value < options.min_amount or round(share, 9) < options.min_share:
        return
    countries = sorted({one["country"] for row in rows for one in row.listings})
    listings = listed(sorted({f"{one['country']} ({one['list']})" for row in rows for one in row.listings}), most=4)
    by_month = dict(month.query(_BY_MONTH, bank=track.bank, countries=countries))
    earlier = track.before(month.name)
    usual = "It has no earlier months to compare with."
    if before := sum(one.value for one in earlier):
        earlier_share = sum(by_month.get(one.month, 0) for one in earlier) / before
        usual = f"In earlier months that share was {earlier_share:.0%}."
    yield Alert(
        track.bank,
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
