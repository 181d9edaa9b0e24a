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

_CLOSED = re.compile(r"closed?|terminated|cancell?ed|ended|exited", re.IGNORECASE)
_STATUS_COLUMNS = ("status", "accountstatus", "state")
_END_COLUMNS = ("closed", "closedon", "closedate", "closeddate", "dateclosed", "enddate", "validto", "to", "until")
_NO_END = re.compile(r"\b(9999|2999)\b")


class Closing:
    """When an account was closed. It stays a relationship, since the routes through it may once have been used."""

    def __init__(self, table: InputTable, intake: Intake, ends: Collection[int] = ()) -> None:
        keys = {column_key(name): column for column, name in enumerate(table.header) if column not in ends}
        self._status = next((keys[key] for key in _STATUS_COLUMNS if key in keys), None)
        self._end = next((keys[key] for key in _END_COLUMNS if key in keys), None)
        self.columns = (self._status, self._end)
        self._intake = intake
        self._has_warned = False

    def last_day(self, line: int, row: Sequence[str]) -> date:
        is_closed = self._status is not None and bool(_CLOSED.fullmatch(row[self._status].strip()))
        end = "" if self._end is None else unwrapped(row[self._end])
        if end.lower() in FLAGS:
            is_closed = is_closed or FLAGS[end.lower()]
        elif not is_no_value(end) and not _NO_END.search(end):
            days = set(cell_readings(end, self._intake.date_format).values())
            if len(days) != 1 and not self._has_warned:
                self._has_warned = True
                problem = f"closing dates such as {quoted(end)}, on line {line}, are unclear, so the earliest counts"
                self._intake.warn(f"{problem}. Write YYYY-MM-DD.")
            return min(days, default=date.min)
        return date.min if is_closed else date.max


def read_register(table: InputTable, intake: Intake) -> None:
    """A bank pays through its nostro account at the counterparty; the counterparty pays through its vostro."""
    bank, counterparty, kind = map(table.column, COLUMNS)
    closing = Closing(table, intake)
    for line, row in table.rows(intake.reject, intake.skip):
        account = row[kind].strip().lower()
        if account == "nostro":
            holder, keeper = row[bank], row[counterparty]
        elif account in THEIR_ACCOUNTS:
            holder, keeper = row[counterparty], row[bank]
        else:
            intake.reject(line, f"the type is {quoted(row[kind])}. Write nostro or vostro")
            continue
        intake.add_relationship(holder, keeper, line=line, account_until=closing.last_day(line, row))
