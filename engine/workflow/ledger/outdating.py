"""Which of the ledger's rows a query's new answers, or a Delta table's new files, take the place of.

A row that has only left its source stays, since hubs purge.
"""

from collections.abc import Sequence
from pathlib import Path

from cbaudit.engine.payments.database import Connection, load_rows, parquet_files, single, within
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.payments.ledger.part import StoredInput
from cbaudit.engine.payments.ledger.trimming import ROW
from cbaudit.engine.payments.leg import ID_DAYS

from .fetching import Living, is_within

_COLUMNS = f"{ROW}, currency, is_uetr"

# A row gives way to one with its id and day, or with its id on a day on which the ledger had none.
# Where the source uses its ids again, or may number each month from 1, that day must be near.
_WITH_ID = f"""
    WITH newer AS (
             SELECT DISTINCT payment_id, date, amount, NOT EXISTS (
                 FROM old_rows AS old
                 WHERE old.payment_id = new.payment_id AND old.date IS NOT DISTINCT FROM new.date) AS has_moved
             FROM new_rows AS new WHERE payment_id IS NOT NULL),
         reused AS (
             SELECT 1 FROM (SELECT payment_id, date, 0 AS side FROM old_rows WHERE NOT (has_left OR is_uetr)
                            UNION ALL SELECT payment_id, date, 1 FROM new_rows WHERE NOT is_uetr)
             WHERE payment_id IS NOT NULL GROUP BY payment_id, side HAVING max(date) - min(date) > {ID_DAYS} LIMIT 1),
         older AS (
             SELECT *, EXISTS (FROM reused) AS is_reused,
                    date < (SELECT min(date) FROM new_rows) AND NOT is_uetr
                        AND regexp_full_match(payment_id, '[0-9]+') AS may_be_purged
             FROM old_rows WHERE payment_id IS NOT NULL)
    SELECT DISTINCT old.place FROM older AS old JOIN newer AS new USING (payment_id)
    WHERE old.date IS NOT DISTINCT FROM new.date OR has_moved AND (
        coalesce(abs(old.date - new.date) <= {ID_DAYS}, true)
        OR NOT is_reused AND (old.amount IS NOT DISTINCT FROM new.amount OR NOT may_be_purged))"""

# A row with no id gives way to one with its day and amount. So do all others, if the source has no fewer rows,
# but for those before its first day.
_WITHOUT_ID = """
    WITH newer AS (
             SELECT date, amount, currency, count(*) AS alike FROM new_rows WHERE payment_id IS NULL GROUP BY ALL),
         older AS (
             SELECT *, row_number() OVER (PARTITION BY date, amount, currency ORDER BY has_left, file, line) AS turn,
                    NOT has_left AND coalesce(date >= (SELECT min(date) FROM new_rows), date IS NULL) AS is_current
             FROM old_rows WHERE payment_id IS NULL)
    SELECT place FROM older AS old LEFT JOIN newer AS new
      ON old.date IS NOT DISTINCT FROM new.date AND old.amount IS NOT DISTINCT FROM new.amount
     AND old.currency IS NOT DISTINCT FROM new.currency
    WHERE turn <= alike OR is_current AND (SELECT count(*) FROM older WHERE is_current)
        <= (SELECT count(*) FROM new_rows WHERE payment_id IS NULL)"""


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
    return int(single(connection, "SELECT count(*) FROM old_rows ANTI JOIN replaced USING (place) WHERE NOT has_left"))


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
    return f"(SELECT *, file_index AS piece FROM {parquet_files(list(places))}) JOIN origins USING (piece, file)"
