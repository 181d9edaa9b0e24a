"""The answer of a database to a query, streamed into a CSV file that is then read as any export is."""

import csv
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import sqlalchemy
from sqlalchemy import URL, Connection, exc

from cbaudit.engine.scratch import nameless_file
from cbaudit.engine.values.errors import InputError

from .inputs import Inputs

_FIRST_DAY = date(1900, 1, 1)
_LAST_DAY = date(2199, 12, 31)
_BATCH_ROWS = 10_000
_CONNECT_SECONDS = 15
_PARAMETER = re.compile(r"""'[^']*'|"[^"]*"|--.*|/\*[\s\S]*?\*/|(?<![:\w]):(from|to)\b""")
"""Strings, quoted names and comments match too, so that what they hold is left alone."""
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    "postgresql": "SET TRANSACTION READ ONLY",
    "mysql": "SET TRANSACTION READ ONLY",
    "mariadb": "SET TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
}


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


@contextmanager
def answer_as_file(url: URL, sql: str, inputs: Inputs, place: str) -> Iterator[Path]:
    """Yields the whole answer, or raises InputError: a part of one is never read."""
    days = {"from": inputs.start or _FIRST_DAY, "to": inputs.end or _LAST_DAY}
    with nameless_file() as copy:
        # The mark outweighs an encoding that is stated for the other inputs.
        copy.write_text("\ufeff" if inputs.encoding else "", encoding="utf-8")
        engine = _engine(url, place)
        try:
            with _errors(engine, place, "no connection was made", "Check the URL and the login"):
                connection = engine.connect()
            with _closing(connection), _errors(engine, place, "the query failed", "Check the SQL and the server"):
                if statement := _READ_ONLY.get(engine.name):
                    connection.exec_driver_sql(statement)
                fetch = _copy if engine.driver == "psycopg" else _fetch
                fetch(connection, re.sub(r";(\s|--.*)*$", "", sql), days, copy)
        finally:
            engine.dispose()
        yield copy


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
        problem = f"its driver is missing. Install the Python package {error.name} beside cbaudit."
    except exc.ArgumentError:
        problem = f"SQLAlchemy has no driver {url.drivername}. Check the URL, or install that dialect beside cbaudit."
    raise InputError(problem, place)


@contextmanager
def _closing(connection: Connection) -> Iterator[None]:
    """Rolling back a lost connection fails too, and would hide the cause."""
    try:
        yield
    except BaseException:
        connection.invalidate()
        raise
    finally:
        connection.close()


@contextmanager
def _errors(engine: sqlalchemy.Engine, place: str, problem: str, mend: str) -> Iterator[None]:
    try:
        yield
    except (exc.SQLAlchemyError, engine.dialect.loaded_dbapi.Error) as error:
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        url = engine.url
        for secret in (url.password, *(url.query.get(key) for key in url.query if re.search("(?i)pass|pwd|odbc", key))):
            cause = cause.replace(str(secret), "***") if secret else cause
        raise InputError(f"{problem} ({cause[:300].rstrip('.')}). {mend}.", place) from None


def _with_days(sql: str, days: dict[str, date], last_moment: str) -> str:
    """Untyped literals compare with dates, times and ISO text alike. `:to` is its day's end, so no time is lost."""
    moments = {"from": f"'{days['from']}'", "to": f"'{days['to']}T{last_moment}'"}
    return _PARAMETER.sub(lambda found: moments[found[1]] if found[1] else found[0], sql)


def _copy(connection: Connection, sql: str, days: dict[str, date], target: Path) -> None:
    """PostgreSQL writes the CSV itself, many times faster than Python can. COPY takes no bound parameters."""
    connection.exec_driver_sql("SET LOCAL datestyle = ISO")
    driver: Any = connection.connection.driver_connection
    query = _with_days(sql, days, "23:59:59.999999")
    statement = f"COPY ({query}\n) TO STDOUT (FORMAT csv, HEADER)"
    with driver.cursor() as cursor, cursor.copy(statement) as rows, target.open("ab", buffering=2**20) as file:
        file.writelines(rows)


def _fetch(connection: Connection, sql: str, days: dict[str, date], target: Path) -> None:
    connection = connection.execution_options(stream_results=True, yield_per=_BATCH_ROWS)
    if connection.dialect.name == "sqlite":
        answer = connection.exec_driver_sql(_with_days(sql, days, "24:00:00"))  # As text, it follows any time and zone.
    else:
        answer = connection.execute(sqlalchemy.text(sql), days)
    with target.open("a", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(answer.keys())
        writer.writerows(map(_cell, row) for row in answer)


def _cell(value: object) -> object:
    if isinstance(value, float):  # Its last digits are noise, and an exponent is no amount.
        return f"{Decimal(f'{value:.15g}'):f}"
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else value
