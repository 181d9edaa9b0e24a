"""Rows that share an id and join end to end are the legs of one payment."""

from collections.abc import Sequence
from typing import NamedTuple

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.route import Route

from .database import load_rows
from .route_book import RouteBook
from .rows import Rows

LEG_DAYS = 10
"""Ids are used again, so rows further apart than this are different payments."""


class Linked(NamedTuple):
    payments: int
    rows: int
    unclear_ids: int
    """Ids whose rows touch end to end, but in no single order."""
    reused_ids: int
    """Ids whose rows differ, and do not touch."""


def link_legs(rows: Rows, book: RouteBook) -> Linked:
    """Needs the table `shared_ids`. Python sees each distinct set of routes once, however many payments have it."""
    connection = rows.connection
    connection.execute(f"""
        CREATE TEMP TABLE candidates AS
        WITH sharing AS (
            SELECT number, payment_id, day, amount, currency, route_number,
                   coalesce(day - lag(day) OVER (PARTITION BY payment_id ORDER BY day) > {LEG_DAYS}, false) AS anew
            FROM kept.live JOIN kept.routes USING (route) WHERE payment_id IN (FROM shared_ids))
        SELECT list(route_number ORDER BY route_number, number) AS routes,
               list(number ORDER BY route_number, number) AS members,
               -- Charges take a little on the way. A sum that is over twice another is another payment.
               coalesce(count(DISTINCT currency) > 1 OR max(abs(amount)) / 2 <= min(abs(amount)), true) AS alike
        FROM (SELECT *, sum(anew::INTEGER) OVER (PARTITION BY payment_id ORDER BY day) AS occasion FROM sharing)
        GROUP BY payment_id, occasion HAVING count(*) > 1""")
    chains = []
    unclear = 0
    reused = 0
    kinds = connection.execute("SELECT routes, alike, count(*) FROM candidates GROUP BY ALL").fetchall()
    for numbers, alike, count in kinds:
        legs = [banks for banks, is_return in map(book.route, numbers) if not is_return]
        order = _chain(legs) if len(legs) == len(numbers) else None
        if order and alike:
            route = legs[order[0]] + tuple(bank for leg in order[1:] for bank in legs[leg][1:])
            chains.append((numbers, order[0] + 1, book.text_of(route)))
        elif _touch(legs):
            unclear += count
        elif len(legs) > 1:
            reused += count
    load_rows(connection, "chains", chains, routes="BIGINT[]", first_leg="INTEGER", route="VARCHAR")
    joined = "SELECT members, members[first_leg] AS lead, route FROM candidates JOIN chains USING (routes) WHERE alike"
    payments, linked_rows = merge_rows(rows, joined)
    book.publish()
    return Linked(payments, linked_rows, unclear, reused)


def _chain(legs: Sequence[Route]) -> list[int] | None:
    """The one order in which each leg starts where the last one ended."""
    starting = {id_key(leg[0]): at for at, leg in enumerate(legs)}
    ends = {id_key(leg[-1]) for leg in legs}
    firsts = starting.keys() - ends
    if len(starting) < len(legs) or len(ends) < len(legs) or len(firsts) != 1:
        return None
    order = [starting[firsts.pop()]]
    while (end := id_key(legs[order[-1]][-1])) in starting:
        order.append(starting[end])
    return order if len(order) == len(legs) else None


def _touch(legs: Sequence[Route]) -> bool:
    """Whether one leg goes on from another to somewhere new."""
    onward: dict[str, set[str]] = {}
    for leg in legs:
        onward.setdefault(id_key(leg[0]), set()).add(id_key(leg[-1]))
    return any(onward.get(id_key(leg[-1]), set()) - {id_key(leg[0]), id_key(leg[-1])} for leg in legs)


def merge_rows(rows: Rows, groups: str) -> tuple[int, int]:
    """Puts one row in the place of each group's, and returns how many groups and rows there were.

    `groups` is a query for `members` (row numbers), their `lead` and the whole `route`. The payment has the lead's
    amount, file and line, and the earliest date.
    """
    connection = rows.connection
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE merged AS SELECT lead, route, unnest(members) AS number FROM ({groups})"
    )
    payments, members = connection.execute("SELECT count(DISTINCT lead), count(*) FROM merged").fetchall()[0]
    if payments:
        rows.keep_other_lines()
        connection.execute("""
            INSERT INTO kept.rows BY NAME
            WITH whole AS (
                SELECT lead, merged.route, min(day) AS day,
                       string_agg(file || ':' || line, '; ' ORDER BY file, line) FILTER (number <> lead) AS other_lines
                FROM merged JOIN kept.live USING (number) GROUP BY ALL)
            SELECT origin, line, payment_id, whole.day, amount, currency, count, whole.route, whole.other_lines
            FROM whole JOIN kept.live ON number = lead""")
        rows.drop("SELECT number FROM merged")
    return payments, members
