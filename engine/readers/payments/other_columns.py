"""What becomes of the columns of a payment table that are not on its route. None that holds banks goes unmentioned."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from cbaudit.engine.payments.database import Connection, literal
from cbaudit.engine.payments.staging.piece import PieceWriter
from cbaudit.engine.payments.staging.table import Cells, PaymentColumns
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.inputs import PaymentInput
from cbaudit.engine.readers.unused_columns import SAMPLE_ROWS, holds_other_banks, is_named_for_banks, keys_of_banks
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.bic import head_office
from cbaudit.engine.values.cells import clean_text, is_no_value, is_placeholder
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.wording import quoted

from .directions import ways_of

_FEW_VALUES = 20
_MEND = "Name the bank columns, in order, with --route."


def check_other_columns(
    table: InputTable,
    cells: Cells,
    columns: PaymentColumns,
    layout: PaymentInput,
    sample: list[list[str]],
    account: FileAccount,
    writer: PieceWriter,
) -> None:
    """Checks the columns that the mapping does not use.

    Where the user named the route, a column of other banks is a warning. Where it was found, it is an error.
    """
    connection = writer.connection
    names = _name_columns(table, columns)
    for bank, name in _distinct_pairs(connection, cells, names):
        with suppress(ValueError):  # Such a row is rejected when its route is read.
            if (known := bank_in_cell(bank).id) and not is_placeholder(clean_text(name)):
                writer.routes.describe(Entity(id=known, name=clean_text(name)))

    unused = [
        at for at, name in enumerate(table.header) if at not in columns.used | set(names.values()) and name.strip()
    ]
    for name in _names_off_route(connection, table, cells, columns, names):
        account.search(name)
    # A column called `sender` may hold the sending bank, and not a customer.
    guessed = [getattr(columns, role) for role in ("sender", "receiver") if not getattr(layout, role)]
    customers = [column for column in guessed if column is not None]
    if len(sample) == SAMPLE_ROWS:
        sample = sample + _rows_with_rare_values(connection, cells, unused, sample)
    unsaid = [step.unsaid for route in columns.routes for step in route.steps]
    routes = []
    if unused or customers:
        routes = [keys_of_banks([*unsaid, *(row[bank] for bank in columns.bank_columns)]) for row in sample]
    for column in (*unused, *customers):
        values = [(row[column], route) for row, route in zip(sample, routes, strict=True)]
        by_name = column in unused and not layout.route and not _describes_a_step(table, columns, column)
        if holds_other_banks(table.header[column], values, by_name):
            problem = f"the column {quoted(table.header[column])} holds banks that are not on the route."
            if not layout.route:
                raise account.error(f"{problem} {_MEND}", table.header_line or None)
            account.warn(f"{problem} They were not read.")
    if columns.direction is None:
        _warn_of_direction(table, columns, unused, sample, account)
    else:
        _warn_of_banks_off_route(connection, table, cells, columns, account)
    if unused:
        account.note(f"columns not used: {', '.join(clean_text(table.header[column]) for column in unused)}.")


def searched_columns(table: InputTable, columns: PaymentColumns) -> tuple[int, ...]:
    """Returns the columns that may hold free text. One that is named for banks may give a step's BIC."""
    taken = columns.used - set(columns.keep.values())
    return tuple(at for at, name in enumerate(table.header) if at not in taken and not is_named_for_banks(name))


def _warn_of_direction(
    table: InputTable, columns: PaymentColumns, unused: Sequence[int], sample: list[list[str]], account: FileAccount
) -> None:
    """Warns of an unused column that seems to give the direction.

    Where one bank stands at the same end of the rows in and the rows out, one of the two is read backwards.
    """
    for column in unused:
        words = {way: word for word, way in ways_of({row[column].strip() for row in sample} - {""}).items()}
        is_named_so = re.search("direction|inout|flow|^dir$|^io$", column_key(table.header[column]))
        if not words or "" in words or not (is_named_so or len(words) == 2):
            continue
        ends = (columns.bank_columns[0], columns.bank_columns[-1])
        if len(columns.bank_columns) > 1 and any(_is_one_institution(row[end] for row in sample) for end in ends):
            names = [clean_text(table.header[bank]) for bank in columns.bank_columns]
            outward = names if _is_one_institution(row[ends[0]] for row in sample) else names[::-1]
            if len(words) == 1 and ("out" in words) == (outward == names):
                continue
            inward, outward_text = ", ".join(outward[::-1]), ", ".join(outward)
            route = f"{words.get('in', 'IN')}: [{inward}], {words.get('out', 'OUT')}: [{outward_text}]"
            account.warn(
                f"the column {quoted(table.header[column])} gives a direction and is not used, so some payments "
                f"may be read backwards. In the ruleset, write `direction: {clean_text(table.header[column])}` and "
                f"`route: {{{route}}}`."
            )


def _warn_of_banks_off_route(
    connection: Connection, table: InputTable, cells: Cells, columns: PaymentColumns, account: FileAccount
) -> None:
    """Warns of banks in a column that a row's route leaves out.

    A column that only one direction's route has may be filled in the other direction's rows too.
    """
    assert columns.direction is not None
    tests = {}
    for route in columns.routes:
        is_of_route = f"upper(trim({cells.text(columns.direction)})) = upper({literal(route.direction)})"
        steps = [literal(step.unsaid) if step.bank is None else cells.text(step.bank) for step in route.steps]
        on_route = ", ".join(f"upper(left(trim({step}), 8))" for step in steps)
        for column in sorted(set(columns.bank_columns) - {step.bank for step in route.steps}):
            bank = f"upper(left(trim({cells.text(column)}), 8))"
            is_off = f"{is_of_route} AND NOT list_contains([{on_route}], {bank})"
            tests[route.direction, column] = f"list(DISTINCT {cells.text(column)}) FILTER ({is_off})"
    found = (
        connection.execute(f"SELECT {', '.join(tests.values())} FROM {cells.relation}").fetchall() if tests else [()]
    )
    for (direction, column), values in zip(tests, found[0], strict=True):
        if not all(is_no_value(clean_text(value)) for value in values or ()):
            problem = f"in rows of the direction {quoted(direction)}, the column {quoted(table.header[column])}"
            account.warn(f"{problem} holds banks that are not on the route. They were not read there.")


def _is_one_institution(cells: Iterable[str]) -> bool:
    return len({head_office(key) for key in keys_of_banks(cells)}) == 1


def _stem(name: str) -> str:
    return re.sub("(bic|swift|id|code)+$", "", column_key(name))


def _name_columns(table: InputTable, columns: PaymentColumns) -> dict[int, int]:
    """Returns, for each bank's column, the one that gives its name, such as sender_bank_name."""
    keys = {column_key(name): at for at, name in enumerate(table.header) if at not in columns.used}
    steps = (step for route in columns.routes for step in route.steps if step.country is None)
    stems = {step.bank: _stem(table.header[step.bank]) for step in steps if step.bank is not None}
    wanted = [(bank, f"{one}name") for bank, stem in stems.items() for one in (stem.removesuffix("inst"), stem)]
    # Beside `sender_bic`, a `sender_name` may well be the customer's.
    return {bank: keys[key] for bank, key in wanted if key in keys and is_named_for_banks(key)}


def _describes_a_step(table: InputTable, columns: PaymentColumns, column: int) -> bool:
    rests = (
        column_key(table.header[column]).removeprefix(column_key(table.header[bank])) for bank in columns.bank_columns
    )
    return any(rest in ("id", "code", "key", "lei", "branch", "label") for rest in rests)


def _distinct_pairs(connection: Connection, cells: Cells, names: Mapping[int, int]) -> list[tuple[str, str]]:
    if not names:
        return []
    pairs = ", ".join(f"[{cells.text(bank)}, {cells.text(name)}]" for bank, name in names.items())
    query = f"SELECT DISTINCT pair[1], pair[2] FROM (SELECT unnest([{pairs}]) AS pair FROM {cells.relation})"
    return sorted(pair for pair in connection.execute(query).fetchall() if all(pair))


def _names_off_route(
    connection: Connection, table: InputTable, cells: Cells, columns: PaymentColumns, names: Mapping[int, int]
) -> list[str]:
    """Returns the names of banks that stand beside a blank step, or beside none."""
    unused = {at: name for at, name in enumerate(table.header) if at not in columns.used}
    named = [
        at for at, name in unused.items() if is_named_for_banks(name) and not _describes_a_step(table, columns, at)
    ]
    steps = {name: bank for bank, name in names.items()}
    texts = [f"if({cells.text(steps.get(at))} IS NULL, {cells.text(at)}, NULL)" for at in named]
    if not texts:
        return []
    query = f"SELECT DISTINCT unnest([{', '.join(texts)}]) FROM {cells.relation}"
    return [text for (text,) in connection.execute(query).fetchall() if text]


def _rows_with_rare_values(
    connection: Connection, cells: Cells, unused: Sequence[int], sample: list[list[str]]
) -> list[list[str]]:
    """Returns further sample rows, which fill the columns that the sample leaves blank.

    A column that is blank in the first rows may hold a bank in the millionth.
    """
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
