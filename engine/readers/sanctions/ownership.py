"""Who owns what: a table of `owner,asset,percent`, with optional `from` and `to`."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.lists import Holding
from cbaudit.engine.values.amounts import number_readings
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.cells import clean_text, is_no_value
from cbaudit.engine.values.dates import plain_day
from cbaudit.engine.values.wording import quoted

from .official_list import span_of


class OwnershipTable(Reader):
    """No row is ever skipped: a missing stake could clear a blocked bank."""

    name = "ownership table"
    kind = "ownership"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        table = open_table(source, lambda keys: {"owner", "asset"} <= keys)
        owner, asset, percent = table.column("owner"), table.column("asset"), table.column("percent", "percentage")
        start, end = table.find("from", "start", "start_date"), table.find("to", "end", "end_date", "ended", "until")
        sizes = []
        for line, row in table.strict_rows():
            try:
                holding = Holding(
                    bank_in_cell(row[owner]).id,
                    bank_in_cell(row[asset]).id,
                    _percent(row[percent]),
                    _day(row, start, min),
                    _day(row, end, max),
                )
                if not (holding.owner and holding.asset):
                    raise ValueError("the owner or the asset is blank. Fill it in")
            except ValueError as problem:
                raise source.error(f"{problem}.", line) from None
            intake.add_holding(holding, line=line)
            sizes.append(100 if "%" in row[percent] else holding.percent or 0)
        if not sizes:
            intake.warn("the file holds no stakes.")
        elif 0 < max(sizes) <= 1:
            mend = "Write 0.6 as 60, or as text with a percent sign; a spreadsheet saves 60% as 0.6."
            raise source.error(f"no stake is over 1, so they may be fractions or percentages. {mend}")


def _percent(text: str) -> Decimal | None:
    number = text.strip().removesuffix("%").strip()
    if is_no_value(number):
        return None
    possible = {value for value in number_readings(number).values() if 0 <= value <= 100}
    if len(possible) != 1:
        raise ValueError(f"{quoted(text)} is not a percentage. Write a number from 0 to 100")
    return possible.pop()


def _day(row: list[str], column: int | None, bound: Callable[[date, date], date]) -> date | None:
    """`bound` picks the day for a date that is only a year or a month."""
    if column is None or is_no_value(clean_text(row[column])):
        return None
    if span := span_of(row[column]):
        return bound(*span)
    try:
        return plain_day(row[column])
    except ValueError as mend:
        raise ValueError(f"{quoted(row[column])} is not a clear date: {mend}") from None
