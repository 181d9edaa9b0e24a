"""The table in which every payment is a row, and taking a row out of it with a reason."""

from collections.abc import Iterable
from typing import Protocol

from cbaudit.engine.values.errors import InputError

from .database import Database, batches, load_rows, single

_TABLES = """
CREATE SCHEMA kept;
CREATE TABLE kept.rows (
    origin INTEGER,
    line INTEGER,  -- Null where the row's place in its file gives the line, through origins.line_offset.
    payment_id VARCHAR,
    day DATE,
    amount DECIMAL(18, 3),  -- With its sign, which tells a payment from its reversal.
    currency VARCHAR,
    count INTEGER,
    route VARCHAR,  -- As written. RouteBook knows what it means.
    dropped BOOLEAN DEFAULT false,  -- A row is never deleted, or the places of the others might change.

    -- The rest serve only while the files are read.
    day_text VARCHAR,  -- A date that is not plainly ISO.
    amount_text VARCHAR,  -- An amount that is not a plain number.
    decimal_comma BOOLEAN,  -- The mark of a plain one, where it has any.
    all_cells VARCHAR,  -- Of a row that may be no payment at all.
    sender UBIGINT,  -- Hashes, to count customers and to tell repeats.
    receiver UBIGINT,
    other_cells UINTEGER
);
CREATE TABLE kept.origins (origin INTEGER, file VARCHAR, line_offset BIGINT);
"""
_LIVE = """
CREATE VIEW kept.live AS
    SELECT rows.rowid AS number, file, rows.* REPLACE (coalesce(line, rows.rowid + line_offset) AS line)
    FROM kept.rows JOIN kept.origins USING (origin)
    WHERE NOT dropped;
"""
_STAGING_COLUMNS = ("day_text", "amount_text", "decimal_comma", "all_cells", "sender", "receiver", "other_cells")


class Origin(Protocol):
    """A file or a sheet, which is told what became of its rows."""

    @property
    def name(self) -> str: ...

    @property
    def mentions(self) -> set[str]: ...

    @property
    def banks(self) -> set[str]: ...

    def error(self, problem: str, line: int | None = None) -> InputError: ...

    def reject(self, line: int, problem: str) -> None: ...

    def skip(self, reason: str, count: int = 1) -> None: ...

    def warn(self, text: str) -> None: ...

    def count(self, used: int, outside_period: int = 0) -> None: ...


class Rows:
    def __init__(self) -> None:
        self.database = Database()
        self.connection = self.database.connection
        self.connection.execute(_TABLES + _LIVE)
        self.origins: list[Origin] = []
        self.changes = 0
        """Rises whenever rows come, go or change their route after staging, so that counts can be kept until then."""
        self.has_other_lines = False
        self._numbers: dict[tuple[int, bool], int] = {}
        self._named = 0

    def number_of(self, origin: Origin, messages: bool = False) -> int:
        """A file's messages have a number apart from its rows, because they are linked and counted otherwise."""
        key = id(origin), messages
        if key not in self._numbers:
            self._numbers[key] = len(self.origins)
            self.origins.append(origin)
        return self._numbers[key]

    def name_origins(self) -> None:
        """Until this is called, the view `live` lacks the rows of new origins."""
        new = [(number, self.origins[number].name) for number in range(self._named, len(self.origins))]
        if new:
            load_rows(self.connection, "new_origins", new, origin="INTEGER", file="VARCHAR")
            self.connection.execute("INSERT INTO kept.origins BY NAME FROM new_origins")
            self._named = len(self.origins)

    def any(self, condition: str) -> bool:
        return bool(single(self.connection, f"SELECT EXISTS (FROM kept.rows WHERE {condition})"))

    def reject(self, problems: str) -> None:
        """`problems` is a query on `live` for the number, origin, line and problem of each bad row."""
        self.connection.execute(f"CREATE OR REPLACE TEMP TABLE bad AS {problems}")
        self.connection.execute("SELECT origin, line, problem FROM bad ORDER BY ALL")
        for batch in batches(self.connection):
            for origin, line, problem in batch:
                self.origins[origin].reject(line, problem)
        self.drop("SELECT number FROM bad")

    def drop(self, numbers: str) -> None:
        """`numbers` is a query for the rows' numbers."""
        if single(self.connection, f"SELECT EXISTS ({numbers})"):
            self.connection.execute(f"UPDATE kept.rows SET dropped = true WHERE rowid IN ({numbers})")
            self.changes += 1

    def end_staging(self) -> None:
        """No trace of a customer is left."""
        self._alter(f"DROP COLUMN {column}" for column in _STAGING_COLUMNS)

    def keep_other_lines(self) -> None:
        """Adds the column that says where a payment's further legs are. Most tables never need it."""
        if not self.has_other_lines:
            self._alter(["ADD COLUMN other_lines VARCHAR"])
            self.has_other_lines = True

    def _alter(self, changes: Iterable[str]) -> None:
        statements = [f"ALTER TABLE kept.rows {change}" for change in changes]
        self.connection.execute(";".join(["DROP VIEW kept.live", *statements, _LIVE]))
