"""Getting a payment table's cells to DuckDB, whatever its format. Python only ever splits bytes into cells."""

import sys
from collections.abc import Callable
from itertools import groupby, islice
from pathlib import Path

from cbaudit.engine.payments.database import literal, path_literal
from cbaudit.engine.payments.staging import Cells, IrregularError, PaymentColumns
from cbaudit.engine.payments.table import PaymentTable
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.parquet import parquet_relation
from cbaudit.engine.readers.files.regular_csv import one_line, regular_rows, write_regular_copy
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.readers.inputs import PaymentInput
from cbaudit.engine.readers.unused_columns import SAMPLE_ROWS
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values import limits
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.wording import quoted

from .columns import find_columns
from .other_columns import check_other_columns


def stage_table(table: InputTable, layout: PaymentInput, account: FileAccount, collection: Collection) -> None:
    sample = [row for _, row in islice(table.rows(lambda *_: None), SAMPLE_ROWS)]
    columns = find_columns(table, layout, sample, account.warn)
    if collection.period and columns.date is None:
        raise table.missing("date", "A period needs one; map it in the ruleset's inputs.")
    payments = collection.payment_table()

    def add(origin: FileAccount, cells: Cells) -> None:
        payments.add_cells(origin, cells, columns)
        _sift(table, columns, origin, payments)
        check_other_columns(table, cells, columns, layout, sample, account, collection)

    with Scratch() as scratch:
        try:
            if not _add_in_place(table, account, add, collection.inputs.spark, scratch):
                _add_copy(table, account, add, scratch / "copy.csv")
        except IrregularError as error:
            cause = str(error).replace(str(table.source.path.resolve()), table.source.name)[:200]
            raise table.source.error(f"the {table.format} file is damaged ({cause}). Export it again.") from None


def _add_in_place(
    table: InputTable, account: FileAccount, add: Callable[[FileAccount, Cells], None], spark: str | None, scratch: Path
) -> bool:
    width = len(table.header)
    if spark:
        from .spark import cells_from_spark

        if cells := cells_from_spark(table, spark, scratch, account):
            add(account, cells)
            return True
        print(
            f"Reading {table.source.name!r} on this machine. Spark takes only Parquet, and regular CSV in UTF-8.",
            file=sys.stderr,
        )
    if table.types:
        add(account, Cells(parquet_relation(table.source, width), table.header, table.types, first_line=1))
        return True
    rows = regular_rows(table, table.delimiter) if table.delimiter else None
    if table.delimiter is None or rows is None:
        return False
    relation = _csv_relation(table.source.path, width, table.delimiter, skip=1, longest_line=limits.FIELD_CHARACTERS)
    try:
        add(account, Cells(relation, table.header, first_line=2, expected_rows=rows))
    except IrregularError:
        return False
    return True


def _add_copy(table: InputTable, account: FileAccount, add: Callable[[FileAccount, Cells], None], copy: Path) -> None:
    width = len(table.header)
    if table.delimiter:
        rows = write_regular_copy(table, table.delimiter, copy, account.reject, account.skip)
        if rows:
            relation = _csv_relation(copy, width, table.delimiter)
            add(account, Cells(relation, table.header, first_line=table.header_line + 1, expected_rows=rows))
        return

    source = table.source

    def reject(line: int, problem: str) -> None:
        account.of_sheet(source.sheet).reject(line, problem)

    for sheet, records in groupby(table.rows(reject, account.skip), key=lambda _: source.sheet):
        rows = 0
        with copy.open("wb") as file:
            for line, row in records:
                file.write(one_line([*row, str(line)], ","))
                rows += 1
        relation = _csv_relation(copy, width + 1, ",")
        add(account.of_sheet(sheet), Cells(relation, table.header, line=f"c{width}::INTEGER", expected_rows=rows))


def _csv_relation(
    path: Path, width: int, delimiter: str, skip: int = 0, longest_line: int = 4 * limits.LINE_CHARACTERS
) -> str:
    """With all of DuckDB's guessing turned off. `longest_line` is in bytes."""
    types = ", ".join(f"c{column}: 'VARCHAR'" for column in range(width))
    return (
        f"read_csv({path_literal(path)}, columns={{{types}}}, delim={literal(delimiter)}, skip={skip}, "
        "auto_detect=false, header=false, quote='\"', escape='\"', strict_mode=true, compression='none', "
        f"hive_partitioning=false, max_line_size={longest_line}, buffer_size={2**23})"
    )


def _sift(table: InputTable, columns: PaymentColumns, origin: FileAccount, payments: PaymentTable) -> None:
    """Takes out the rows that have the right width and are still no payment."""
    ends = (columns.steps[0][0], columns.steps[-1][0])
    lone: list[tuple[int, str]] = []

    def is_payment(line: int, cells: list[str]) -> bool:
        row = table.fitted(line, cells, origin.reject, origin.skip)
        if row is None:
            return False
        if blank := [column for column in ends if not row[column].strip()]:
            origin.reject(line, f"no {clean_text(table.header[blank[0]])}. Fill it in")
            return False
        if len(columns.steps) == 1 and not lone:
            lone.append((line, row[ends[0]]))
        return True

    payments.sift(origin, is_payment)
    if lone and not payments.has_plain_rows(origin):
        line, bank = lone[0]
        raise origin.error(
            f"no route has more than one bank. Join the banks of {quoted(bank)} with >, as in A>B>C.", line
        )
