"""The rows on which two files disagree. Both count, until someone says which is right."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from cbaudit.engine.values.period import Period

from .book import Book
from .database import load_rows, within
from .ledger.part import turns_of

_MOST_SHOWN = 20


class Conflict(NamedTuple):
    earlier: str
    later: str
    """The two files. Where they came together, in the order of their names."""
    rows: int
    """Those of the earlier file."""
    lines: tuple[int, ...]
    ids: tuple[str, ...]
    """The first few of each."""
    is_ordered: bool
    """Whether one came after the other, so that --replace can tell which is the correction."""


def conflicts_in(book: Book, period: Period) -> tuple[Conflict, ...]:
    if not (table := _conflicts(book)):
        return ()
    book.connection.execute(f"""
        SELECT earlier, later, count(*), min(line, {_MOST_SHOWN}), min(payment_id, {_MOST_SHOWN}), bool_and(is_ordered)
        FROM {table} WHERE {within(period)} GROUP BY ALL ORDER BY ALL""")
    rows = book.connection.fetchall()
    return tuple(Conflict._make(tuple(cell) if isinstance(cell, list) else cell for cell in row) for row in rows)


def rows_in_conflict(book: Book) -> list[Any]:
    """Returns the rows that a later file corrects, each with its input's name and the columns that tell it."""
    if not (table := _conflicts(book)):
        return []
    query = f"SELECT DISTINCT input, file, line, written_id, day, amount FROM {table} WHERE is_ordered"
    return book.connection.execute(query).fetchall()


def correctors(book: Book) -> list[tuple[str, str]]:
    """Returns the name of each input that has such rows, with that of each input that corrects them."""
    inputs = {report.name: report.input for report in book.shelf.reports}
    pairs = book.connection.execute(f"SELECT DISTINCT input, later FROM {_conflicts(book)} WHERE is_ordered")
    return [(earlier, inputs[later]) for earlier, later in pairs.fetchall()]


def _conflicts(book: Book) -> str:
    """Returns the name of the table of such rows, or nothing where there can be none."""
    if not book.has_linked or len(book.shelf.reports) < 2:
        return ""
    if "conflicts" not in book.tables:
        book.tables["conflicts"] = _find(book)
    return book.tables["conflicts"]


def _find(book: Book) -> str:
    """Makes a table of the rows on which files disagree, and returns its name.

    Two files disagree where each has a row that the other lacks, with one id, day and route.

    Two versions of one file also disagree where such rows share only their id, on days that both files have, or
    where a row has only been moved to another day.

    A later file also disagrees where it has a stopped payment under way again. It may be a release, or an old export.
    """
    name = book.new_name("conflicts")
    with book.connection.cursor() as connection:
        kinds = {"file": "VARCHAR", "report": "VARCHAR", "input": "VARCHAR", "turn": "INTEGER", "adds": "BOOLEAN"}
        load_rows(connection, "files", list(_files(book)), **kinds)
        days = {"since": "DATE", "until": "DATE"}
        load_rows(connection, "versions", list(_versions(book)), one="VARCHAR", other="VARCHAR", **days)
        connection.execute(f"""
            CREATE TABLE {name} AS
            WITH booked AS (FROM kept.booked JOIN files USING (file)),
                 unsettled AS (
                     SELECT *, count(DISTINCT stated) OVER (PARTITION BY payment_id, day, route, report) AS states
                     FROM kept.heard JOIN files USING (file)
                     WHERE NOT is_message AND stated IN ('rejected', 'cancelled', 'pending')),
                 doubted AS (
                     SELECT payment_id FROM kept.booked GROUP BY payment_id, day, form
                     HAVING min(file) < max(file) AND count(DISTINCT (abs(amount), currency)) > 1
                     UNION SELECT payment_id FROM booked WHERE report IN (SELECT one FROM versions)
                     GROUP BY payment_id HAVING count(DISTINCT (day, form, abs(amount), currency)) > 1),
                 held AS MATERIALIZED (
                     SELECT *, list(report) OVER (PARTITION BY payment_id, day, form, abs(amount), currency) AS holders
                     FROM booked SEMI JOIN doubted USING (payment_id)),
                 pairs AS (
                     SELECT old.*, new.report AS later, new.turn AS later_turn, new.adds AS later_adds,
                            new.holders AS theirs
                     FROM held AS old JOIN held AS new USING (payment_id, day, form)
                     UNION ALL
                     SELECT old.*, new.report, new.turn, new.adds, new.holders
                     FROM held AS old JOIN versions ON old.report = one
                     JOIN held AS new ON new.report = other AND new.payment_id = old.payment_id
                     WHERE old.day BETWEEN since AND until AND new.day BETWEEN since AND until
                        OR old.day >= since AND old.form = new.form AND old.amount = new.amount)
            SELECT DISTINCT report AS earlier, later, input, file, line, payment_id, written_id, day, amount,
                   turn < later_turn AS is_ordered
            FROM pairs
            WHERE (turn, report) < (later_turn, later) AND NOT later_adds
              AND NOT list_contains(holders, later) AND NOT list_contains(theirs, report)
            UNION
            SELECT old.report, new.report, old.input, old.file, old.line, payment_id, old.written_id, day, amount, true
            FROM unsettled AS old JOIN unsettled AS new USING (payment_id, day, route, amount)
            WHERE old.stated <> 'pending' AND new.stated = 'pending' AND old.turn < new.turn AND NOT new.adds
              AND old.states = 1
              AND payment_id NOT IN (SELECT payment_id FROM kept.booked WHERE payment_id NOTNULL)""")
    return name


def _files(book: Book) -> Iterator[tuple[str, str, str, int, bool]]:
    inputs = [stored for part in book.shelf.parts for stored in part.inputs]
    turns = turns_of(inputs)
    adds = {stored.name: stored.adds for stored in inputs}
    for report in book.shelf.reports:
        for origin in report.origins:
            yield origin, report.name, report.input, turns.get(report.input, 0), adds.get(report.input, False)


def _versions(book: Book) -> Iterator[tuple[object, ...]]:
    """Yields, both ways round, each two files that came from one path and share some days, with those days."""
    paths = {
        stored.name: stored.place or stored.path
        for part in book.shelf.parts
        for stored in part.inputs
        if not stored.source
    }
    by_path: dict[object, list[Any]] = {}
    for report in book.shelf.reports:
        if report.legs_by_day and report.input in paths:
            key = Path(paths[report.input]), report.name.removeprefix(report.input)
            by_path.setdefault(key, []).append((report.name, min(report.legs_by_day), max(report.legs_by_day)))
    for files in by_path.values():
        for (one, first, last), (other, other_first, other_last) in combinations(files, 2):
            since, until = max(first, other_first), min(last, other_last)
            if since <= until:
                yield from ((one, other, since, until), (other, one, since, until))
