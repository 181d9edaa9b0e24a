"""One read-only session with a database, in UTC."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy
from sqlalchemy import URL, Connection, exc

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period

from .answers import Answer, write_answer
from .statements import executed, one_query

_CONNECT_SECONDS = 15
_MYSQL = ("SET SESSION TRANSACTION READ ONLY", "SET time_zone = '+00:00'")
_OPENING = {
    "sqlite": ("PRAGMA query_only = ON",),
    "postgresql": (
        "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
        "SET LOCAL TIME ZONE 'UTC'",
        "SET LOCAL datestyle = ISO",
    ),
    # Without SESSION, a DROP would first end the read-only transaction, and then go through.
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
    "oracle": ("ALTER SESSION SET TIME_ZONE = 'UTC'", "SET TRANSACTION READ ONLY"),
}
_MYSQL_CHECKSUM = "sum(cast(conv(left(sha1(concat_ws(',', {})), 15), 16, 10) AS UNSIGNED))"
_CHECKSUM = {
    "postgresql": "sum(hashtextextended(ROW(answer.*)::text, 0))",
    "mysql": _MYSQL_CHECKSUM,
    "mariadb": _MYSQL_CHECKSUM,
}
"""A count and a sum would miss a payment that is released, or that gains a bank."""
_PACKAGES = {"MySQLdb": "mysqlclient", "psycopg2": "psycopg2-binary", "mysql": "mysql-connector-python"}
"""The drivers whose package is not called as their module is."""


def url_of(name: str) -> URL:
    """Returns the URL in the database's variable. No error quotes it."""
    variable = f"CBAUDIT_DB_{name.upper()}"
    example = "such as postgresql://audit@db.example/hub"
    if not (text := os.environ.get(variable, "").strip()):
        raise InputError(f"{variable} is not set. Set it to the database's URL, {example}.", f"database {name}")
    try:
        url = sqlalchemy.make_url(re.sub("^postgres(ql)?://", "postgresql+psycopg://", text))
    except (exc.ArgumentError, ValueError):
        url = None
    # With a bare @ in the password, the rest of it would be taken for the host, and be shown.
    if url is None or "@" in f"{url.host}{url.database if url.host else ''}":
        problem = f"{variable} is not a URL {example}. In a password, write @ as %40 and / as %2F."
        raise InputError(problem, f"database {name}")
    return url


def sqlite_url(file: Path) -> URL:
    return URL.create("sqlite", database=str(file))


class Session:
    """Asks one query, for any days."""

    def __init__(self, connection: Connection, sql: str) -> None:
        self._connection = connection
        self._sql = sql

    def write_answer(self, period: Period, target: Path) -> Answer:
        return write_answer(self._connection, self._sql, period, target)

    def state(self, period: Period) -> str:
        """Returns the answer's count and a checksum of all its cells, or nothing if the server cannot tell them."""
        connection = self._connection
        if connection.dialect.name not in _CHECKSUM:
            return ""
        rows = f"FROM ({self._sql}\n) answer"
        # In PostgreSQL, an error would end the whole transaction.
        savepoint = connection.begin_nested() if connection.dialect.name == "postgresql" else None
        try:
            names = executed(connection, f"SELECT * {rows} WHERE 1 = 0", period).keys()
            quote = connection.dialect.identifier_preparer.quote_identifier
            checksum = _CHECKSUM[connection.dialect.name].format(", ".join(f"quote({quote(name)})" for name in names))
            state = list(executed(connection, f"SELECT count(*), {checksum} {rows}", period).one())
        except exc.DBAPIError:
            if savepoint:
                savepoint.rollback()
            return ""
        return " ".join(map(str, state))


@contextmanager
def session(url: URL, sql: str, place: str) -> Iterator[Session]:
    """Yields a session, and turns whatever fails in it into an InputError."""
    engine = _engine(url, place)
    try:
        query = one_query(sql, engine.name, place)
        with _errors(engine, place, "no connection was made", "Check the URL and the login", TypeError, ValueError):
            connection = engine.connect()
        with _closing(connection), _errors(engine, place, "the query failed", "Check the SQL and the server"):
            for statement in _OPENING.get(engine.name, ()):
                connection.exec_driver_sql(statement)
            yield Session(connection, query)
    finally:
        engine.dispose()


def _engine(url: URL, place: str) -> sqlalchemy.Engine:
    options: dict[str, Any] = {}
    if url.get_backend_name() == "sqlite":
        file = Path(url.database or "")
        if not file.is_file():
            raise InputError("there is no such SQLite file. Check the path.", place)
        options["creator"] = lambda: sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)
    elif url.get_backend_name() == "postgresql" and url.drivername.endswith("psycopg"):
        options["connect_args"] = {"client_encoding": "utf8"}
        url = url.update_query_dict({"connect_timeout": str(_CONNECT_SECONDS), **url.query})
    try:
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, **options)
    except ImportError as error:
        package = _PACKAGES.get(error.name or "", error.name)
        problem = f"its driver is missing. Install the Python package {package} beside cbaudit."
    except exc.ArgumentError:
        problem = f"SQLAlchemy has no driver {url.drivername}. Check the URL, or install that dialect beside cbaudit."
    except (TypeError, ValueError):
        problem = "an option of its URL has a value that the driver cannot use. Check what follows the ?."
    raise InputError(problem, place)


@contextmanager
def _closing(connection: Connection) -> Iterator[None]:
    """Closes the connection after the block, with no rollback on an error.

    Rolling back a lost connection fails too, and would hide the cause.
    """
    try:
        yield
    except BaseException:
        connection.invalidate()
        raise
    finally:
        connection.close()


@contextmanager
def _errors(engine: sqlalchemy.Engine, place: str, problem: str, mend: str, *others: type[Exception]) -> Iterator[None]:
    faults: tuple[type[Exception], ...] = (exc.SQLAlchemyError, engine.dialect.loaded_dbapi.Error, *others)
    try:
        yield
    except faults as error:
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        url = engine.url
        for secret in (url.password, *(url.query.get(key) for key in url.query if re.search("(?i)pass|pwd|odbc", key))):
            cause = cause.replace(str(secret), "***") if secret else cause
        raise InputError(f"{problem} ({cause[:300].rstrip('.')}). {mend}.", place) from None
