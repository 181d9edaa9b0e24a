"""Which of the ledger's rows a query's new answers, or a Delta table's new files, take the place of.

A row that has only left its source stays, since hubs purge.
"""

from collections.abc import Sequence
from pathlib import Path

from cbaudit.engine.payments.database import Connection, load_rows, parquet_files, single, within
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.payments.ledger.part import StoredInput, beside
from cbaudit.engine.payments.ledger.trimming import ROW
from cbaudit.engine.payments.leg import ID_DAYS, UETR_DAYS

from .fetching import Living, is_within

_COLUMNS = f"{ROW}, currency, is_uetr, status, banks"
_PURGED = "SELECT count(*) FROM old_rows WHERE date < (SELECT min(date) FROM new_rows)"
# The old rows with a bank that no new row has.
_ALONE = """
    SELECT place FROM (SELECT place, unnest(banks) AS bank FROM old_rows)
    WHERE bank NOT IN (SELECT unnest(banks) FROM new_rows)"""

# A row from before the source's first day may have been purged. Its id may then come back as another payment, an
# onward leg, a return, a reversal or a refused duplicate, and none of those is a new version of it.
# Nor is a row of another day and amount, after a plain purge, under a counter, or if a bank would be lost.
_IS_ANOTHER_LEG = f"""coalesce(
    NOT is_uetr AND new.amount <> old.amount AND abs(new.date - old.date) > {ID_DAYS}
        AND (old.date < (SELECT min(date) FROM new_rows) AND ({_PURGED}) > 10
             OR new.banks <> old.banks AND (regexp_full_match(payment_id, '[0-9]+') OR old.place IN (FROM alone)))
    OR (old.has_left OR old.date < (SELECT min(date) FROM new_rows))
    AND (new.banks <> old.banks AND new.amount <> old.amount
         OR new.banks[1] = old.banks[-1] OR sign(new.amount) <> sign(old.amount)
         OR new.status IN ('rejected', 'cancelled') AND coalesce(old.status, 'settled') = 'settled'), false)"""
# A hub may repair a stopped payment in place. The first try must stay, or a resubmission would not show,
# nor that the money may have waited until after a listing.
_IS_A_SECOND_TRY = """coalesce(
    old.status IN ('rejected', 'cancelled') AND old.status IS DISTINCT FROM new.status
    AND (old.banks <> new.banks OR old.date < new.date
         OR coalesce(new.status, 'settled') = 'settled' AND old.date = new.date AND old.amount = new.amount), false)"""
# A row that was on hold stays too, and linking ends it as it would in a file. So the hold and its banks are not lost.
_ENDS_A_HOLD = f"""coalesce(
    old.status = 'pending' AND new.status IS DISTINCT FROM 'pending' AND new.banks[1] = old.banks[1]
    AND new.amount = old.amount AND new.currency IS NOT DISTINCT FROM old.currency
    AND new.date - old.date BETWEEN 0 AND {UETR_DAYS}, false)"""
# A stopped row also stays where its source has since put it under way again. The two then make a conflict.
_IS_RELEASED = """coalesce(
    old.status IN ('rejected', 'cancelled')
    AND old.payment_id IN (SELECT payment_id FROM new_rows WHERE status = 'pending'
                           INTERSECT SELECT payment_id FROM new_rows WHERE status IN ('rejected', 'cancelled'))
    AND (old.input, old.payment_id) NOT IN (SELECT (input, payment_id) FROM old_rows WHERE status = 'pending'),
    false)"""

# A row gives way to one with its id and day, or with its id on a day on which the ledger had none.
# Where the source uses its ids again, or may number its rows from 1 after a purge, the amount must agree too.
_WITH_ID = f"""
    WITH alone AS ({_ALONE}),
         newer AS (
             SELECT DISTINCT payment_id, date, amount, currency, banks, status, NOT EXISTS (
                 FROM old_rows AS old
                 WHERE old.payment_id = new.payment_id AND old.date IS NOT DISTINCT FROM new.date) AS has_moved
             FROM new_rows AS new WHERE payment_id IS NOT NULL),
         reused AS (
             SELECT 1 FROM (SELECT payment_id, date, 0 AS side FROM old_rows WHERE NOT (has_left OR is_uetr)
                            UNION ALL SELECT payment_id, date, 1 FROM new_rows WHERE NOT is_uetr)
             WHERE payment_id IS NOT NULL GROUP BY payment_id, side
             HAVING max(date) - min(date) > {ID_DAYS} OR count(DISTINCT date) > 2 LIMIT 1),
         older AS (
             SELECT *, EXISTS (FROM reused) AS is_reused,
                    date < (SELECT min(date) FROM new_rows) AND NOT is_uetr
                        AND regexp_full_match(payment_id, '[0-9]+') AS may_be_purged
             FROM old_rows WHERE payment_id IS NOT NULL)
    SELECT DISTINCT old.place FROM older AS old JOIN newer AS new USING (payment_id)
    WHERE NOT ({_IS_A_SECOND_TRY} OR {_ENDS_A_HOLD} OR {_IS_RELEASED})
      AND (old.date IS NOT DISTINCT FROM new.date OR has_moved AND NOT {_IS_ANOTHER_LEG} AND (
        NOT (is_reused OR coalesce(may_be_purged, false)) OR old.amount IS NOT DISTINCT FROM new.amount
        AND (NOT is_reused OR coalesce(abs(old.date - new.date) <= {ID_DAYS}, true))))"""

# A row with no id gives way to one with its day and amount. If the source has no fewer rows, so does any other whose
# day it still has, or whose amount it now has on a day nearby. The rest may have been purged, and
# so may a part of the source's first day. One that alone has some bank gives way only to a row of its day and amount.
_WITHOUT_ID = f"""
    WITH both_sides AS (
             SELECT place, date, amount, currency, has_left, file, line, true AS is_old FROM old_rows
             WHERE payment_id IS NULL
             UNION ALL
             SELECT NULL, date, amount, currency, false, file, line, false FROM new_rows
             WHERE payment_id IS NULL),
         paired AS MATERIALIZED (
             SELECT *, row_number() OVER (PARTITION BY date, amount, currency, is_old ORDER BY has_left, file, line)
                           <= least(count_if(is_old) OVER alike, count_if(NOT is_old) OVER alike) AS has_twin,
                    bool_or(NOT is_old) OVER (PARTITION BY date) AS has_its_day
             FROM both_sides WINDOW alike AS (PARTITION BY date, amount, currency)),
         alone AS ({_ALONE}),
         corrected AS MATERIALIZED (
             SELECT place FROM paired AS old WHERE is_old AND NOT (has_twin OR has_left)
             AND place NOT IN (FROM alone) AND (
                 has_its_day AND old.date IS DISTINCT FROM (SELECT min(date) FROM new_rows)
                 OR EXISTS (
                     FROM paired AS new WHERE NOT (new.is_old OR new.has_twin) AND (
                         new.date IS NOT DISTINCT FROM old.date
                         OR new.amount = old.amount AND abs(new.date - old.date) <= {ID_DAYS}
                            AND old.date >= (SELECT min(date) FROM new_rows)))))
    SELECT place FROM paired WHERE is_old AND has_twin
    UNION ALL
    FROM corrected WHERE (SELECT count(*) FROM corrected) <= (SELECT count_if(NOT (is_old OR has_twin)) FROM paired)"""


def find_outdated(
    connection: Connection, ledger: Ledger, source: Living, new: Sequence[tuple[Path, str]], drops_all: bool
) -> int:
    """Adds the source's replaced rows to the table `outdated`. Returns how many others have just left it.

    `new` has each file of new legs, with each name under which it has legs of this source.
    """
    earlier = {stored.name: stored for stored in source.earlier}
    old = [
        (file, origin, earlier[report.input])
        for part in ledger.index.parts
        if any(stored.name in earlier for stored in part.inputs)
        for report in ledger.reports(part)
        if report.input in {stored.name for stored in part.inputs} and report.input in earlier
        for origin in report.origins
        for file in ledger.tables([part], "legs")
    ]
    _load_old(connection, source, old)
    if new:
        files = _load_origins(connection, [(file, origin, "", False, False) for file, origin in new])
        connection.execute(f"CREATE OR REPLACE TEMP TABLE new_rows AS SELECT {_COLUMNS} FROM {files}")
    else:
        connection.execute("CREATE OR REPLACE TEMP TABLE new_rows AS FROM old_rows LIMIT 0")
    replaced = "true" if drops_all else f"place IN ({_WITH_ID}) OR place IN ({_WITHOUT_ID})"
    connection.execute(f"CREATE OR REPLACE TEMP TABLE replaced AS FROM old_rows WHERE {replaced}")
    connection.execute(f"INSERT INTO outdated SELECT input, {ROW} FROM replaced")
    is_ended = "coalesce(status = 'pending' AND payment_id IN (SELECT payment_id FROM new_rows), false)"
    left = f"old_rows AS old ANTI JOIN replaced USING (place) WHERE NOT (has_left OR {is_ended} OR {_IS_RELEASED})"
    return int(single(connection, f"SELECT count(*) FROM {left}"))


def create_outdated(connection: Connection) -> None:
    """Makes the empty table `outdated`, of rows and their inputs."""
    columns = {"file": "VARCHAR", "line": "INTEGER", "payment_id": "VARCHAR", "date": "DATE"}
    load_rows(connection, "outdated", [], input="VARCHAR", **columns, amount="DECIMAL(18, 3)")


def _load_old(connection: Connection, source: Living, old: Sequence[tuple[Path, str, StoredInput]]) -> None:
    origins = [
        (file, origin, stored.name, stored.has_left, any(is_within(stored, period) for period in source.asked))
        for file, origin, stored in old
    ]
    files = _load_origins(connection, origins)
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE old_rows AS
        SELECT row_number() OVER () AS place, input, has_left, {_COLUMNS} FROM {files}
        WHERE is_asked OR {" OR ".join(within(period, "date") for period in source.asked)}""")


def _load_origins(connection: Connection, origins: Sequence[tuple[Path, str, str, bool, bool]]) -> str:
    """Returns SQL for the legs that some files have under some names, each with the facts of its input."""
    places = {file: place for place, file in enumerate(dict.fromkeys(origin[0] for origin in origins))}
    rows = [(places[file], *facts) for file, *facts in origins]
    kinds = {"piece": "INTEGER", "file": "VARCHAR", "input": "VARCHAR", "has_left": "BOOLEAN", "is_asked": "BOOLEAN"}
    load_rows(connection, "origins", rows, **kinds)
    legs, routes, banks = (
        f"(SELECT *, file_index AS piece FROM {parquet_files([beside(file, table) for file in places])})"
        for table in ("legs", "routes", "banks")
    )
    steps = f"SELECT piece, route, unnest(banks) AS bank, generate_subscripts(banks, 1) AS step FROM {routes}"
    ids = f"""SELECT piece, route, list(id ORDER BY step) AS banks FROM ({steps}) JOIN {banks} USING (piece, bank)
              GROUP BY ALL"""
    return f"{legs} JOIN origins USING (piece, file) LEFT JOIN ({ids}) USING (piece, route)"
