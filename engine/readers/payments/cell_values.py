"""The dates and amounts of one payment table."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from cbaudit.engine.readers.files.column import AmbiguousError, Column
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.amounts import MARKS, NO_NUMBER, number_readings, split_currency
from cbaudit.engine.values.dates import ORDERS, date_readings, stated_readings
from cbaudit.engine.values.wording import quoted

from .columns import PaymentColumns


class PaymentValues:
    """Each method raises ValueError with the cause and mend of a bad cell.

    Where a column is ambiguous and no verdict rests on it, its values are left out and `doubts` says so.
    """

    def __init__(self, table: InputTable, columns: PaymentColumns, inputs: Inputs) -> None:
        def cells(column: int | None) -> Iterator[tuple[int, str]]:
            return ((line, row[column or 0].strip()) for line, row in table.rows(lambda *_: None))

        self._table, self._inputs = table, inputs
        self.format_stated = bool(inputs.date_format)
        readings = partial(stated_readings, stated=inputs.date_format) if inputs.date_format else date_readings
        self.dates = Column(table.source, readings, ORDERS, partial(cells, columns.date))
        self.amounts = Column(
            table.source,
            number_readings,
            inputs.decimal_mark or MARKS,
            lambda: ((line, split_currency(text)[0]) for line, text in cells(columns.amount) if text),
        )
        self.doubts: dict[str, str] = {}

    def day(self, text: str, line: int) -> date | None:
        text = text.strip()
        try:
            return self.dates.value(text, line) if text else None
        except AmbiguousError:
            problem = f"nothing in the column says which part of {quoted(text)} is the day."
            mend = "Pass --date-format, such as DD/MM/YYYY or MM/DD/YYYY."
            if self._inputs.start or self._inputs.end:
                raise self._table.source.error(f"{problem} {mend}", line) from None
            self.doubts.setdefault("dates", f"dates were left out, because {problem} {mend}")
            return None
        except ValueError:
            raise ValueError(f"{quoted(text)} is not a date. Write it as YYYY-MM-DD, or state --date-format") from None

    def money(self, text: str, line: int) -> tuple[Decimal | None, str]:
        """The amount, and the currency if the cell names one."""
        if text.strip().lower() in NO_NUMBER:
            return None, ""
        number, currency = split_currency(text.strip())
        try:
            return self.amounts.value(number, line), currency
        except AmbiguousError:
            problem = f"nothing in the column says whether {quoted(number)} has decimals. Pass --decimal-mark."
            self.doubts.setdefault("amounts", f"some amounts were left out, because {problem}")
            return None, currency
        except ValueError:
            raise ValueError(f"{quoted(text)} is not an amount. Write it as a number") from None
