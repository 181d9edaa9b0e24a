"""The user's SQL, as each kind of database is given it."""

import re
from datetime import datetime, time
from typing import Any

import sqlalchemy
from sqlalchemy import Connection, CursorResult

from cbaudit.engine.values.dates import EARLIEST, LATEST
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period

_COMMENT = r"--.*|/\*[\s\S]*?\*/"
_TOKEN = re.compile(
    rf"""'[^']*'|"(?P<name>(?:[^"]|"")*)"|`[^`]*`|{_COMMENT}|(?<![:\w]):(?P<day>from|to)\b|(?P<end>;)"""
)
"""Strings, quoted names and comments match too, so that what they hold is left alone."""
_QUERY = re.compile(rf"(\s|{_COMMENT}|\()*(select|with|values|table|from|call|exec|execute)\b", re.IGNORECASE)
_LAST_MOMENT = {"postgresql": "23:59:59.999999", "sqlite": "24:00:00"}
"""SQLite compares text, and this follows any time and zone of the day."""


def one_query(sql: str, dialect: str, place: str) -> str:
    """Returns the query without its last semicolon. Raises InputError for anything but one query."""
    sql = re.sub(r";(\s|--.*)*$", "", sql)
    if not _QUERY.match(sql) or any(token["end"] for token in _TOKEN.finditer(sql)):
        raise InputError("the session is read-only, so `sql` must be one query. Write one SELECT.", place)
    if dialect != "sqlite":
        return sql

    def as_name(token: re.Match[str]) -> str:
        return token[0] if token["name"] is None else "`" + token["name"].replace('""', '"').replace("`", "``") + "`"

    # SQLite takes a name in double quotes for a string, if no column has it. In backticks it is always a name.
    return _TOKEN.sub(as_name, sql)


def with_days(sql: str, period: Period, dialect: str) -> str:
    """Writes the days into the query, as untyped literals that compare with dates, times and ISO text alike."""
    moments = {"from": f"'{period.start or EARLIEST}'", "to": f"'{period.end or LATEST}T{_LAST_MOMENT[dialect]}'"}
    return _TOKEN.sub(lambda token: moments[token["day"]] if token["day"] else token[0], sql)


def executed(connection: Connection, sql: str, period: Period) -> CursorResult[Any]:
    """Runs a query for some days. `:to` is the last day's last moment, so no time of that day is lost."""
    if connection.dialect.name in _LAST_MOMENT:
        whole = with_days(sql, period, connection.dialect.name)
        return connection.execution_options(no_parameters=True).exec_driver_sql(whole)
    # Any other colon, as in a time within a string, is no parameter.
    escaped = _TOKEN.sub(lambda token: token[0] if token["day"] else token[0].replace(":", r"\:"), sql)
    days = {"from": period.start or EARLIEST, "to": datetime.combine(period.end or LATEST, time.max)}
    return connection.execute(sqlalchemy.text(escaped), days)
