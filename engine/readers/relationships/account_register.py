"""Account registers: who holds an account with whom."""

from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.values.wording import quoted

COLUMNS = ("bank", "counterparty", "type")
THEIR_ACCOUNTS = ("vostro", "loro")


def read_register(table: InputTable, intake: Intake) -> None:
    """A bank pays through its nostro account at the counterparty; the counterparty pays through its vostro."""
    bank, counterparty, kind = map(table.column, COLUMNS)
    for line, row in table.rows(intake.reject, intake.skip):
        account = row[kind].strip().lower()
        if account == "nostro":
            intake.add_relationship(row[bank], row[counterparty], line=line, account=True)
        elif account in THEIR_ACCOUNTS:
            intake.add_relationship(row[counterparty], row[bank], line=line, account=True)
        else:
            intake.reject(line, f"the type is {quoted(row[kind])}. Write nostro or vostro")
