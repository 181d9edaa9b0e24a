"""Account registers: who holds an account with whom."""

import re
from collections.abc import Collection, Sequence
from datetime import date

from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.values.cells import FLAGS, is_no_value, unwrapped
from cbaudit.engine.values.dates import cell_readings
from cbaudit.engine.values.wording import quoted

COLUMNS = ("bank", "counterparty", "type")
THEIR_ACCOUNTS = ("vostro", "loro")

_CLOSED = re.compile(
    r"clo?se?d?|closure|terminat\w+|cancell?ed|ended|exit(ed)?|blocked|blkd|frozen|frzn|suspended|disabled|deleted|"
    r"inactive|deactivated|offboarded|expired"
)
_OPEN = re.compile(r"open(ed)?|active?|actv|act|enabled|enab|live|normal|current|ok|valid|dormant|operational|reopened")
_STATUS_COLUMNS = ("status", "accountstatus", "state")
_END_COLUMNS = ("closed", "closedon", "closedate", "closeddate", "dateclosed", "enddate", "validto", "to", "until")
_START_COLUMNS = (
    "opened",
    "openedon",
    "opendate",
    "openingdate",
    "dateopened",
    "startdate",
    "validfrom",
    "from",
    "since",
)
_MOST_WARNINGS = 10
_NO_END = re.compile(r"\b(9999|2999)\b")


class Lifetime:
    """Reads when an account was opened, and when it was closed. A blocked or frozen one counts as closed."""

    def __init__(self, table: InputTable, intake: Intake, ends: Collection[int] = ()) -> None:
        keys = {column_key(name): column for column, name in enumerate(table.header) if column not in ends}
        self._status, self._end, self._start = (
            next((keys[key] for key in names if key in keys), None)
            for names in (_STATUS_COLUMNS, _END_COLUMNS, _START_COLUMNS)
        )
        self.columns = (self._status, self._end, self._start)
        self._intake = intake
        self._warned: set[str] = set()

    def first_day(self, line: int, row: Sequence[str]) -> date:
        start = "" if self._start is None else unwrapped(row[self._start])
        return date.min if is_no_value(start) or start.lower() in FLAGS else self._earliest(start, line)

    def last_day(self, line: int, row: Sequence[str]) -> date:
        is_closed = self._status is not None and self._is_closed(unwrapped(row[self._status]), line)
        end = "" if self._end is None else unwrapped(row[self._end])
        if end.lower() in FLAGS:
            is_closed = is_closed or FLAGS[end.lower()]
        elif not is_no_value(end) and not _NO_END.search(end):
            return self._earliest(end, line)
        return date.min if is_closed else date.max

    def _is_closed(self, status: str, line: int) -> bool:
        """The first word decides, as in "Closed - 2024". It must not be contradicted by a later one."""
        words = re.findall(r"[^\W\d_]+", status.lower().replace("account", ""))
        if words and _CLOSED.fullmatch(words[0]):
            return True
        is_plainly_open = words and _OPEN.fullmatch(words[0]) and not any(map(_CLOSED.fullmatch, words))
        if not (is_plainly_open or is_no_value(status)):
            problem = f"the status {quoted(status)}, on line {line}, is not understood, so the account counts as open"
            self._warn_once(status.lower(), f"{problem}. Write open or closed.")
        return False

    def _earliest(self, cell: str, line: int) -> date:
        days = set(cell_readings(cell, self._intake.date_format).values())
        if len(days) != 1:
            problem = f"an account's dates, such as {quoted(cell)} on line {line}, are unclear, so the earliest counts"
            self._warn_once("", f"{problem}. Write YYYY-MM-DD.")
        return min(days, default=date.min)

    def _warn_once(self, cause: str, warning: str) -> None:
        if cause not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(cause)
            self._intake.warn(warning)


def read_register(table: InputTable, intake: Intake) -> None:
    """A bank pays through its nostro account at the counterparty; the counterparty pays through its vostro."""
    bank, counterparty, kind = map(table.column, COLUMNS)
    lifetime = Lifetime(table, intake)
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
