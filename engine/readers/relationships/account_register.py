"""Account registers: who holds an account with whom."""

import re
from collections.abc import Collection, Sequence
from datetime import date

from cbaudit.engine.readers.files.cell_readers import day_readings
from cbaudit.engine.readers.files.spans import span_columns
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.values.cells import FLAGS, is_no_value, unwrapped
from cbaudit.engine.values.dates import is_no_date
from cbaudit.engine.values.wording import quoted

COLUMNS = ("bank", "counterparty", "type")
THEIR_ACCOUNTS = ("vostro", "loro")

_CLOSED = re.compile(
    r"clo?se?d?|closure|terminat\w+|cancell?ed|ended|exit(ed)?|blocked|blkd|frozen|frzn|suspended|disabled|deleted|"
    r"inactive|deactivated|offboarded|expired"
)
_OPEN = re.compile(r"open(ed)?|active?|actv|act|enabled|enab|live|normal|current|ok|valid|dormant|operational|reopened")
_STATUS_COLUMNS = ("status", "accountstatus", "state")
_MOST_WARNINGS = 10


class Lifetime:
    """Reads when an account was opened, and when it was closed. A blocked or frozen one counts as closed."""

    def __init__(self, table: InputTable, intake: Intake, ends: Collection[int] = ()) -> None:
        others = [name for column, name in enumerate(table.header) if column not in ends]
        self._status = table.find(*(name for name in others if column_key(name) in _STATUS_COLUMNS))
        self._start, self._end = span_columns(table, ends)
        self._days = _days_by_text(table, [self._start, self._end], intake.date_format)
        self.columns = (self._status, self._end, self._start)
        self._intake = intake
        self._warned: set[str] = set()

    def first_day(self, line: int, row: Sequence[str]) -> date:
        start = "" if self._start is None else unwrapped(row[self._start])
        return date.min if is_no_date(start) or start.lower() in FLAGS else self._earliest(start, line)

    def last_day(self, line: int, row: Sequence[str]) -> date:
        is_closed = self._status is not None and self._is_closed(unwrapped(row[self._status]), line)
        end = "" if self._end is None else unwrapped(row[self._end])
        if end.lower() in FLAGS:
            is_closed = is_closed or FLAGS[end.lower()]
        elif not is_no_date(end):
            return self._earliest(end, line)
        return date.min if is_closed else date.max

    def _is_closed(self, status: str, line: int) -> bool:
        """Says whether a status closes an account.

        The first word decides, as in "Closed - 2024". It must not be contradicted by a later one.
        """
        words = re.findall(r"[^\W\d_]+", status.lower().replace("account", ""))
        if words and _CLOSED.fullmatch(words[0]):
            return True
        is_plainly_open = words and _OPEN.fullmatch(words[0]) and not any(map(_CLOSED.fullmatch, words))
        if not (is_plainly_open or is_no_value(status)):
            problem = f"the status {quoted(status)}, on line {line}, is not understood, so the account counts as open"
            self._warn_once(status.lower(), f"{problem}. Write open or closed.")
        return False

    def _earliest(self, cell: str, line: int) -> date:
        days = self._days.get(cell) or set()
        if len(days) != 1:
            problem = f"an account's dates, such as {quoted(cell)} on line {line}, are unclear, so the earliest counts"
            self._warn_once("", f"{problem}. Write YYYY-MM-DD.")
        return min(days, default=date.min)

    def _warn_once(self, cause: str, warning: str) -> None:
        if cause not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(cause)
            self._intake.warn(warning)


def _days_by_text(table: InputTable, columns: Sequence[int | None], stated: str | None) -> dict[str, set[date] | None]:
    """Returns what each text of these columns can mean. One column may settle the order of day and month for both."""
    dated = [column for column in columns if column is not None]
    rows = table.rows(lambda *_: None) if dated else ()
    lines = {unwrapped(row[column]): line for line, row in rows for column in dated}
    return dict(
        zip(lines, day_readings(table.source, [(line, text) for text, line in lines.items()], stated), strict=True)
    )


def read_register(table: InputTable, intake: Intake) -> None:
    """Reads an account register.

    A bank pays through its nostro account at the counterparty; the counterparty pays through its vostro.
    """
    bank, counterparty, kind = map(table.column, COLUMNS)
    lifetime = Lifetime(table, intake)
    table.note_unread(intake.note)
    if next(table.rows(lambda *_: None), None) is None:
        intake.warn("the register holds no accounts.")
    for line, row in table.rows(intake.reject, intake.skip):
        account = row[kind].strip().lower()
        if account == "nostro":
            holder, keeper = row[bank], row[counterparty]
        elif account in THEIR_ACCOUNTS:
            holder, keeper = row[counterparty], row[bank]
        else:
            intake.reject(line, f"the type is {quoted(row[kind])}. Write nostro or vostro")
            continue
        since, until = lifetime.first_day(line, row), lifetime.last_day(line, row)
        intake.add_relationship(holder, keeper, line=line, account_until=until, account_since=since)
