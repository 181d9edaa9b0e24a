"""The steps that find the rows which only repeat another, and the bookings that a reversal undoes."""

from cbaudit.engine.payments.database import Connection
from cbaudit.engine.payments.leg import UETR_DAYS

_SAME_ROW = "payment_id, route, day, amount, currency, count, status, content, copy"
_SAME_BOOKING = "payment_id, route, abs(amount), currency, count, status"
_SAME_SPELL = f"{_SAME_BOOKING}, spell"
"""Months after a booking, the money has moved, and a reversal is a payment of its own."""
_KEPT_FIRST = "(length(file), file, line, number)"


def find_repeats(connection: Connection) -> None:
    """Reads `sharing`, and makes `repeats` and `distinct_legs`.

    A repeat has the same id and the same content as another row. Two like payments are ordinary, and both stay.
    """
    # A booking that is reversed and made again may equal the first in every cell. Only another file repeats it.
    connection.execute(f"""
        CREATE TEMP TABLE reversed_ids AS
        SELECT DISTINCT payment_id FROM sharing
        WHERE NOT is_message AND payment_id IN (SELECT payment_id FROM sharing WHERE amount < 0)
        GROUP BY {_SAME_BOOKING} HAVING min(amount) < 0 AND max(amount) > 0;

        CREATE TEMP VIEW copies AS
        SELECT *, 1 AS copy FROM sharing ANTI JOIN reversed_ids USING (payment_id)
        UNION ALL
        SELECT *, row_number() OVER (PARTITION BY {_SAME_ROW.replace("copy", "file")} ORDER BY line, number)
        FROM sharing SEMI JOIN reversed_ids USING (payment_id);

        CREATE TABLE kept.repeats AS
        WITH alike AS (SELECT hash({_SAME_ROW}) FROM copies WHERE NOT is_message GROUP BY ALL HAVING count(*) > 1)
        SELECT number, file, day FROM copies WHERE NOT is_message AND hash({_SAME_ROW}) IN (FROM alike)
        QUALIFY row_number() OVER (PARTITION BY {_SAME_ROW} ORDER BY {_KEPT_FIRST}) > 1;

        CREATE TEMP VIEW distinct_legs AS FROM sharing ANTI JOIN kept.repeats USING (number)""")


def cancel_reversals(connection: Connection) -> None:
    """Reads `distinct_legs`, and makes `live_legs`. The earliest bookings pair off with the reversals.

    Where no booking is left, the first stays as a cancelled attempt, so that its banks are still screened.
    """
    connection.execute(f"""
        CREATE TEMP VIEW bookings AS
        SELECT *, count_if(after_pause) OVER (PARTITION BY {_SAME_BOOKING} ORDER BY day) AS spell FROM (
            SELECT *, coalesce(day - lag(day) OVER (PARTITION BY {_SAME_BOOKING} ORDER BY day) > {UETR_DAYS}, false)
                      AS after_pause
            FROM distinct_legs SEMI JOIN reversed_ids USING (payment_id) WHERE NOT is_message AND amount <> 0);

        CREATE TEMP TABLE undone AS
        SELECT number, stays = 0 AND place = 1 AS is_attempt FROM (
            SELECT number,
                   row_number() OVER (PARTITION BY {_SAME_SPELL}, amount < 0 ORDER BY day, {_KEPT_FIRST}) AS turn,
                   row_number() OVER (PARTITION BY {_SAME_SPELL} ORDER BY day, -amount, {_KEPT_FIRST}) AS place,
                   least(count_if(amount < 0) OVER booking, count_if(amount > 0) OVER booking) AS pairs,
                   count(*) OVER booking - 2 * pairs AS stays
            FROM bookings WINDOW booking AS (PARTITION BY {_SAME_SPELL}))
        WHERE turn <= pairs;

        CREATE TEMP VIEW live_legs AS
        SELECT distinct_legs.* REPLACE (if(is_attempt, coalesce(status, 'cancelled'), status) AS status)
        FROM distinct_legs LEFT JOIN undone USING (number) WHERE is_attempt IS NOT false""")
