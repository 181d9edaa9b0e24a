"""The steps that find the rows which only repeat another, and the bookings that a reversal undoes."""

from cbaudit.engine.graph.digraph import ints
from cbaudit.engine.payments.database import Connection, load_arrays, single
from cbaudit.engine.payments.leg import ID_DAYS, UETR_DAYS
from cbaudit.engine.payments.stored_routes import StoredRoutes

_SAME_LEG = "payment_id, route, day, amount, currency, count"
_SAME_ROW = f"{_SAME_LEG}, stated"
_SAME_BOOKING = "payment_id, route, abs(amount), currency, count, status"
_SAME_SPELL = f"{_SAME_BOOKING}, spell"
"""Months after a booking, the money has moved, and a reversal is a payment of its own."""
_KEPT_FIRST = "(length(file), file, line, number)"
_FINALITY = "list_position(['settled', '', 'rejected', 'cancelled', 'pending'], coalesce(stated, ''))"
"""Of rows that differ only in their status, the one that comes first here says what became of the leg."""
_IS_LESS_CHARGES = "abs(new.amount) BETWEEN abs(old.amount) * 0.9 AND abs(old.amount) * 1.01"
"""Under an id that is no UETR, a row of any other amount is another payment."""


def find_repeats(connection: Connection, routes: StoredRoutes) -> None:
    """Reads `sharing` and `forms`, and makes `repeats` and `distinct_legs`.

    Within a file, a repeat has the same id and content as another row: two like payments are ordinary, and both stay.
    Between files the other cells do not count, since an export may stamp each row.
    """
    # A booking that is reversed and made again may equal the first in every cell. Only another file repeats it.
    connection.execute(f"""
        CREATE TEMP TABLE reversed_ids AS
        SELECT DISTINCT payment_id FROM sharing
        WHERE NOT is_message AND payment_id IN (SELECT payment_id FROM sharing WHERE amount < 0)
        GROUP BY {_SAME_BOOKING} HAVING min(amount) < 0 AND max(amount) > 0;

        CREATE TEMP TABLE alike AS
        FROM sharing WHERE NOT is_message AND hash({_SAME_LEG}) IN (
            SELECT hash({_SAME_LEG}) FROM sharing WHERE NOT is_message GROUP BY ALL HAVING count(*) > 1);

        CREATE TABLE kept.repeats AS
        SELECT number, file, day,
               file <> first_value(file) OVER (PARTITION BY {_SAME_ROW}, copy ORDER BY {_KEPT_FIRST}) AS is_copy
        FROM (
            SELECT *, dense_rank() OVER (PARTITION BY {_SAME_ROW}, file
                                         ORDER BY if(payment_id IN (FROM reversed_ids), number, content)) AS copy,
                      min({_FINALITY}) OVER (PARTITION BY {_SAME_LEG}) AS fate
            FROM alike)
        QUALIFY {_FINALITY} > fate OR row_number() OVER (PARTITION BY {_SAME_ROW}, copy ORDER BY {_KEPT_FIRST}) > 1;

        CREATE TEMP VIEW unrepeated AS FROM sharing ANTI JOIN kept.repeats USING (number)""")
    _end_pending(connection, routes)


def _end_pending(connection: Connection, routes: StoredRoutes) -> None:
    """Reads `unrepeated`, and makes `distinct_legs`. A pending row gives way to what is said of its leg later.

    If its route has a bank that the later row lacks, it stays as a cancelled attempt, so that the bank is screened.
    """
    if not single(connection, "SELECT EXISTS (FROM sharing WHERE stated = 'pending')"):
        connection.execute("CREATE TEMP VIEW distinct_legs AS FROM unrepeated")
        return
    distinct = routes.distinct
    load_arrays(connection, "route_steps", route=ints(distinct.route_of_step), bank=distinct.steps)
    connection.execute(f"""
        CREATE TEMP TABLE route_banks AS SELECT route, list(bank) AS banks FROM route_steps GROUP BY ALL;

        CREATE TEMP TABLE exported AS
        SELECT file, max(day) AS last_booked FROM kept.stored
        WHERE stated IS DISTINCT FROM 'pending' AND file IN (SELECT file FROM sharing WHERE stated = 'pending')
        GROUP BY file;

        CREATE TEMP TABLE ended AS
        WITH rows AS MATERIALIZED (
                 SELECT *, {_FINALITY} AS finality FROM unrepeated JOIN forms USING (stored_route)
                 WHERE NOT is_message AND payment_id IN (SELECT payment_id FROM unrepeated WHERE stated = 'pending'))
        SELECT old.number, old.file, old.day, bool_or(list_has_all(new.banks, old.banks)) AS is_repeat
        FROM (FROM rows JOIN route_banks USING (route)) AS old
        JOIN (FROM rows JOIN route_banks USING (route)) AS new USING (payment_id, sender, is_return)
        LEFT JOIN exported ON exported.file = old.file
        WHERE old.stated = 'pending' AND coalesce(abs(new.day - old.day) <= {UETR_DAYS}, true)
          AND coalesce(sign(new.amount) = sign(old.amount), true)
          AND new.currency IS NOT DISTINCT FROM old.currency
          AND (new.amount IS NOT DISTINCT FROM old.amount
               OR new.route = old.route AND coalesce(new.day - old.day <= {ID_DAYS}, true)
                  AND coalesce(old.is_uetr AND new.status IS NULL OR {_IS_LESS_CHARGES}, true))
          AND (new.day > old.day OR new.day IS NOT DISTINCT FROM old.day AND new.finality < old.finality
               -- It may be booked before the value date that the pending row gave, but not before that row's export.
               OR new.file <> old.file AND new.status IS NULL AND new.finality < old.finality
                  AND new.route = old.route AND new.amount = old.amount AND old.day - new.day <= {ID_DAYS}
                  AND new.day >= coalesce(exported.last_booked, new.day))
        GROUP BY ALL;

        INSERT INTO kept.repeats SELECT number, file, day, false FROM ended WHERE is_repeat;

        CREATE TEMP VIEW distinct_legs AS
        SELECT unrepeated.* REPLACE (if(number IN (SELECT number FROM ended), 'cancelled', status) AS status)
        FROM unrepeated""")


def cancel_reversals(connection: Connection) -> None:
    """Reads `distinct_legs`, and makes `live_legs`. The earliest bookings pair off with the reversals.

    Where no booking is left, the first stays as a cancelled attempt, so that its banks are still screened. Its
    `last_day` is the reversal's. A reversal that is still pending undoes nothing, and is no payment.
    """
    connection.execute(f"""
        CREATE TEMP VIEW bookings AS
        SELECT *, count_if(after_pause) OVER (PARTITION BY {_SAME_BOOKING} ORDER BY day) AS spell FROM (
            SELECT *, coalesce(day - lag(day) OVER (PARTITION BY {_SAME_BOOKING} ORDER BY day) > {UETR_DAYS}, false)
                      AS after_pause
            FROM distinct_legs SEMI JOIN reversed_ids USING (payment_id)
            WHERE NOT is_message AND (amount > 0 OR amount < 0 AND stated IS DISTINCT FROM 'pending'));

        CREATE TEMP TABLE undone AS
        SELECT number, stays = 0 AND place = 1 AS is_attempt, last_day FROM (
            SELECT number, max(day) OVER booking AS last_day,
                   row_number() OVER (PARTITION BY {_SAME_SPELL}, amount < 0 ORDER BY day, {_KEPT_FIRST}) AS turn,
                   row_number() OVER (PARTITION BY {_SAME_SPELL} ORDER BY day, -amount, {_KEPT_FIRST}) AS place,
                   least(count_if(amount < 0) OVER booking, count_if(amount > 0) OVER booking) AS pairs,
                   count(*) OVER booking - 2 * pairs AS stays
            FROM bookings WINDOW booking AS (PARTITION BY {_SAME_SPELL}))
        WHERE turn <= pairs;

        CREATE TEMP VIEW live_legs AS
        SELECT distinct_legs.* REPLACE (if(is_attempt, coalesce(status, 'cancelled'), status) AS status),
               coalesce(undone.last_day, day) AS last_day
        FROM distinct_legs LEFT JOIN undone USING (number)
        WHERE is_attempt IS NOT false
          AND NOT coalesce(stated = 'pending' AND amount < 0 AND payment_id IN (FROM reversed_ids), false)""")
