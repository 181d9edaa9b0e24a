"""Who owns what: a table of `owner,asset,percent`, with optional `from` and `to`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from cbaudit.engine.readers.files.cell_readers import days_in
from cbaudit.engine.readers.files.delimited import Record
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.spans import refuse_unread_days, span_columns
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.lists import Holding
from cbaudit.engine.values.amounts import number_readings
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.cells import is_no_value, unwrapped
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
        rows = list(table.strict_rows())
        starts, ends = _spans(table, rows, intake.date_format)
        refuse_unread_days(table, rows)
        table.note_unread(intake.note)
        sizes = []
        seen: dict[Holding, list[str]] = {}
        for (line, row), start, end in zip(rows, starts, ends, strict=True):
            try:
                holding = Holding(
                    bank_in_cell(row[owner]).id,
                    bank_in_cell(row[asset]).id,
                    _percent(row[percent]),
                    start,
                    end,
                )
                if not (holding.owner and holding.asset):
                    raise ValueError("the owner or the asset is blank. Fill it in")
                if start and end and end < start:
                    raise ValueError(f"the stake ends on {end}, before it starts. Correct its dates")
            except ValueError as problem:
                raise source.error(f"{problem}.", line) from None
            if seen.setdefault(holding, row) != row:
                twice = f"{quoted(holding.owner)} has this stake in {quoted(holding.asset)} on two rows that differ."
                raise source.error(f"{twice} Add them up, or keep one.", line)
            intake.add_holding(holding, line=line)
            sizes.append(100 if "%" in row[percent] else holding.percent or 0)
        mend = "Write 0.6 as 60, or as text with a percent sign; a spreadsheet saves 60% as 0.6."
        if not sizes:
            intake.warn("the file holds no stakes.")
        elif 0 < max(sizes) <= 1:
            raise source.error(f"no stake is over 1, so they may be fractions or percentages. {mend}")
        elif table.format.startswith("workbook") and (small := [size for size in sizes if 0 < size <= 1]):
            raise source.error(f"the stake {small[0]} may be a fraction or a percentage. {mend}")


def _percent(text: str) -> Decimal | None:
    number = unwrapped(text).removesuffix("%").strip()
    if is_no_value(number):
        return None
    possible = {value for value in number_readings(number).values() if 0 <= value <= 100}
    if len(possible) != 1:
        raise ValueError(f"{quoted(text)} is not a percentage. Write a number from 0 to 100")
    return possible.pop()


def _spans(
    table: InputTable, rows: Sequence[Record], stated_format: str | None
) -> tuple[list[date | None], list[date | None]]:
    """Returns each row's first day, and each one's last. A date that is only a year or a month has all its days."""
    cells = [(line, "" if column is None else row[column]) for column in span_columns(table) for line, row in rows]
    spans = [span_of(text) for _, text in cells]
    whole = [(line, "" if span else text) for (line, text), span in zip(cells, spans, strict=True)]
    days = days_in(table.source, whole, stated_format)
    bounds = [span[at >= len(rows)] if span else day for at, (span, day) in enumerate(zip(spans, days, strict=True))]
    return bounds[: len(rows)], bounds[len(rows) :]
