"""What becomes of the columns of a payment table that are not on its route. None that holds banks goes unmentioned."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from cbaudit.engine.payments.database import Connection, literal
from cbaudit.engine.payments.staging import Cells, PaymentColumns
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.inputs import PaymentInput
from cbaudit.engine.readers.unused_columns import SAMPLE_ROWS, holds_other_banks, is_named_for_banks, keys_of_banks
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.cells import clean_text, is_no_value, is_placeholder
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.wording import quoted

_FEW_VALUES = 20
_MEND = "Name the bank columns, in order, with --route."


def check_other_columns(
    table: InputTable,
    cells: Cells,
    columns: PaymentColumns,
    layout: PaymentInput,
    sample: list[list[str]],
    account: FileAccount,
    collection: Collection,
) -> None:
    """Where the user named the route, a column of other banks is a warning. Where it was found, it is an error."""
    connection = collection.payment_table().rows.connection
    names = _name_columns(table, columns)
    for bank, name in _distinct_pairs(connection, cells, names):
        with suppress(ValueError):  # Such a row is rejected when its route is read.
            if (known := bank_in_cell(bank).id) and not is_placeholder(clean_text(name)):
                collection.builder.descriptions.add_in_passing(Entity(id=known, name=clean_text(name)))

    unused = [
        at for at, name in enumerate(table.header) if at not in columns.used | set(names.values()) and name.strip()
    ]
    # A column called `sender` may hold the sending bank, and not a customer.
    guessed = [getattr(columns, role) for role in ("sender", "receiver") if not getattr(layout, role)]
    customers = [column for column in guessed if column is not None]
    if len(sample) == SAMPLE_ROWS:
        sample = sample + _rows_with_rare_values(connection, cells, unused, sample)
    routes = [keys_of_banks(row[bank] for bank, _ in columns.steps) for row in sample] if unused or customers else []
    for column in (*unused, *customers):
        values = [(row[column], route) for row, route in zip(sample, routes, strict=True)]
        by_name = column in unused and not layout.route and not _describes_a_step(table, columns, column)
        if holds_other_banks(table.header[column], values, by_name):
            problem = f"the column {quoted(table.header[column])} holds banks that are not on the route."
            if not layout.route:
                raise account.error(f"{problem} {_MEND}", table.header_line or None)
            account.warn(f"{problem} They were not read.")
    if unused:
        account.note(f"columns not used: {', '.join(clean_text(table.header[column]) for column in unused)}.")


def _stem(name: str) -> str:
    return re.sub("(bic|swift|id|code)+$", "", column_key(name))


def _name_columns(table: InputTable, columns: PaymentColumns) -> dict[int, int]:
    """For each bank's column, the one that gives its name, such as sender_bank_name."""
    keys = {column_key(name): at for at, name in enumerate(table.header) if at not in columns.used}
    wanted = {bank: _stem(table.header[bank]) + "name" for bank, country in columns.steps if country is None}
    # Beside `sender_bic`, a `sender_name` may well be the customer's.
    return {bank: keys[key] for bank, key in wanted.items() if key in keys and is_named_for_banks(key)}


def _describes_a_step(table: InputTable, columns: PaymentColumns, column: int) -> bool:
    rests = (column_key(table.header[column]).removeprefix(column_key(table.header[bank])) for bank, _ in columns.steps)
    return any(rest in ("id", "code", "key", "lei", "branch", "label") for rest in rests)


def _distinct_pairs(connection: Connection, cells: Cells, names: Mapping[int, int]) -> list[tuple[str, str]]:
    if not names:
        return []
    pairs = ", ".join(f"[{cells.text(bank)}, {cells.text(name)}]" for bank, name in names.items())
    query = f"SELECT DISTINCT pair[1], pair[2] FROM (SELECT unnest([{pairs}]) AS pair FROM {cells.relation})"
    return sorted(pair for pair in connection.execute(query).fetchall() if all(pair))


def _rows_with_rare_values(
    connection: Connection, cells: Cells, unused: Sequence[int], sample: list[list[str]]
) -> list[list[str]]:
    """A column that is blank in the first rows may hold a bank in the millionth."""
    tests = []
    for column in unused:
        seen = {row[column] for row in sample}
        if sum(not is_no_value(clean_text(row[column])) for row in sample) < _FEW_VALUES:
            tests.append(f"{cells.text(column)} NOT IN ({', '.join(map(literal, seen))})")
    if not tests:
        return []
    texts = ", ".join(f"coalesce({cells.text(column)}, '')" for column in range(len(cells.header)))
    # As many rows for each set of columns that is filled, so that a common one cannot crowd out a rare one.
    which = ", ".join(f"coalesce({test}, false)" for test in tests)
    query = f"""
        SELECT unnest(found) FROM (
            SELECT min([{texts}], {_FEW_VALUES}) AS found FROM {cells.relation}
            WHERE {" OR ".join(tests)} GROUP BY [{which}] ORDER BY ALL LIMIT 10000)"""
    return [row for (row,) in connection.execute(query).fetchall()]
