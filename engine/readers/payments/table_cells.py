"""Getting a payment table's cells to DuckDB, whatever its format. Python only ever splits bytes into cells."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby, islice
from pathlib import Path

from cbaudit.engine.payments.database import literal, path_literal
from cbaudit.engine.payments.staging.piece import PieceWriter
from cbaudit.engine.payments.staging.table import Cells, IrregularError, PaymentColumns
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.parquet import first_row, parquet_relation
from cbaudit.engine.readers.files.regular_csv import one_line, regular_rows, write_regular_copy
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.inputs import PaymentInput
from cbaudit.engine.readers.unused_columns import SAMPLE_ROWS
from cbaudit.engine.scratch import nameless_file
from cbaudit.engine.values import limits
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.wording import listed, quoted

from .columns import find_columns
from .made_columns import SIGN, made_names, with_constants, with_made_columns
from .mentions import bic_words_in
from .other_columns import check_other_columns, searched_columns


def stage_table(table: InputTable, layout: PaymentInput, account: FileAccount, writer: PieceWriter) -> None:
    account.is_table = True
    present = set(map(column_key, table.header))
    in_folders = {name: text for name, text in account.folder_columns.items() if column_key(name) not in present}
    made = made_names(layout)
    whole = replace(table, header=[*table.header, *in_folders, *made])
    more = [*in_folders.values(), *[""] * len(made)]
    sample = [[*row, *more] for _, row in islice(table.rows(lambda *_: None), SAMPLE_ROWS)]
    typed = {at for at, name in enumerate(table.header) if column_key(name) in account.typed_columns}
    columns = find_columns(whole, layout, sample, account.warn)
    columns = replace(columns, searched=searched_columns(table, columns))
    if columns.date is None and sample:
        account.no_dates = (
            table.header_line,
            table.absence("date", "A period needs one; map it in the ruleset's inputs."),
        )

    def add(origin: FileAccount, cells: Cells) -> None:
        cells = with_made_columns(with_constants(replace(cells, typed=typed), in_folders), whole, layout)
        sieve = _Sieve(table, whole, columns, origin)
        writer.add_table(origin, cells, columns, sieve.is_payment)
        sieve.refuse_lone_banks(writer)
        if columns.searched:
            account.words_off_route.update(writer.words_off_route())
            for name in writer.names_off_route():
                account.search(name)
        if columns.where:
            # A row with a blank cell may be the user's own, so its banks stay among the file's mentions.
            others = bic_words_in([writer.routes_left_out(for_a_blank=False).encode()])
            in_doubt = bic_words_in([writer.routes_left_out(for_a_blank=True).encode()])
            account.words_left_out.update(others - in_doubt)
        check_other_columns(whole, cells, columns, layout, sample, account, writer)

    try:
        if not _add_in_place(table, account, add):
            with nameless_file() as copy:
                _add_copy(table, account, add, copy)
    except IrregularError as error:
        cause = str(error).replace(str(table.source.path.absolute()), table.source.name)[:200]
        raise table.source.error(f"the {table.format} file is damaged ({cause}). Export it again.") from None


def _add_in_place(table: InputTable, account: FileAccount, add: Callable[[FileAccount, Cells], None]) -> bool:
    if table.types:
        add(account, Cells(parquet_relation(table), table.header, table.types, first_line=first_row(table.source)))
        return True
    rows = regular_rows(table, table.delimiter) if table.delimiter else None
    if table.delimiter is None or rows is None:
        return False
    width = len(table.header)
    relation = _csv_relation(table.source.path, width, table.delimiter, skip=1, longest_line=limits.FIELD_CHARACTERS)
    try:
        add(account, Cells(relation, table.header, first_line=table.first_line, expected_rows=rows))
    except IrregularError:
        return False
    return True


def _add_copy(table: InputTable, account: FileAccount, add: Callable[[FileAccount, Cells], None], copy: Path) -> None:
    width = len(table.header)
    if table.delimiter:
        rows = write_regular_copy(table, table.delimiter, copy, account.reject, account.skip)
        if rows:
            relation = _csv_relation(copy, width, table.delimiter)
            add(account, Cells(relation, table.header, first_line=table.first_line, expected_rows=rows))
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
        relation = f"(SELECT * RENAME (c{width} AS source_line) FROM {_csv_relation(copy, width + 1, ',')})"
        add(account.of_sheet(sheet), Cells(relation, table.header, line="source_line::INTEGER", expected_rows=rows))


def _csv_relation(
    path: Path, width: int, delimiter: str, skip: int = 0, longest_line: int = 4 * limits.LINE_CHARACTERS
) -> str:
    """Reads the file with all of DuckDB's guessing turned off. `longest_line` is in bytes."""
    types = ", ".join(f"c{column}: 'VARCHAR'" for column in range(width))
    return (
        f"read_csv({path_literal(path)}, columns={{{types}}}, delim={literal(delimiter)}, skip={skip}, "
        "auto_detect=false, header=false, quote='\"', escape='\"', strict_mode=true, compression='none', "
        f"hive_partitioning=false, max_line_size={longest_line}, buffer_size={2**23})"
    )


class _Sieve:
    """Takes out the rows that have the right width and are still no payment."""

    def __init__(self, table: InputTable, whole: InputTable, columns: PaymentColumns, origin: FileAccount) -> None:
        self._table = table
        self._header = whole.header
        self._columns = columns
        self._origin = origin
        self._lone: tuple[int, str] | None = None

    def is_payment(self, line: int, cells: list[str]) -> bool:
        columns = self._columns
        if self._table.fitted(line, cells[: len(self._table.header)], self._origin.reject, self._origin.skip) is None:
            return False
        if columns.direction is not None and self._header[columns.direction] == SIGN:
            self._origin.reject(line, "the amount is blank or 0, so it shows no direction. Fill it in")
            return False
        if columns.direction is not None:
            known = listed([route.direction for route in columns.routes])
            problem = f"the direction is {quoted(cells[columns.direction])}, and the ruleset has routes for {known}"
            self._origin.reject(line, f"{problem}. Add one for it")
            return False
        steps = columns.routes[0].steps
        ends = [step.bank for step in (steps[0], steps[-1]) if step.bank is not None and not columns.blank_ends]
        if blank := [column for column in ends if not cells[column].strip()]:
            self._origin.reject(line, f"no {clean_text(self._header[blank[0]])}. Fill it in")
            return False
        if len(steps) == 1 and not self._lone:
            self._lone = line, cells[ends[0]]
        return True

    def refuse_lone_banks(self, writer: PieceWriter) -> None:
        if self._lone and not writer.has_plain_rows():
            line, bank = self._lone
            problem = f"no route has more than one bank. Join the banks of {quoted(bank)} with >, as in A>B>C."
            raise self._origin.error(problem, line)
