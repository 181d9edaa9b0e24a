"""Edge lists: under a header, or as bare columns with # comments. A header may also show an account register."""

from collections.abc import Sequence
from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.readers.unused_columns import SAMPLE_ROWS, holds_other_banks, is_named_for_banks, keys_of_banks
from cbaudit.engine.values.cells import FLAGS
from cbaudit.engine.values.wording import from_inert, quoted

from . import account_register
from .bare_edge_list import HEADERS, read_bare

_BOTH_WAYS = frozenset(("undirected", "mutual", "both", "bidirectional"))
"""As Gephi and others mark it."""
_ACCOUNTS = frozenset(("nostro", *account_register.THEIR_ACCOUNTS))


class EdgeList(Reader):
    name = "edge list"
    kind = "network"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        known = (*HEADERS, account_register.COLUMNS[:2])
        table = open_table(source, lambda keys: any(set(names) <= keys for names in known))
        names = _header_names(table)
        # A register's `from` and `to` are dates.
        if table.find("counterparty") is not None and (names is None or table.find("bank") is not None):
            intake.read_as(f"account register, {table.format}")
            _check_unused(table, account_register.COLUMNS[:2], intake)
            account_register.read_register(table, intake)
        elif names:
            intake.read_as(f"edge list, {table.format}")
            _check_unused(table, names, intake)
            _read_headed(table, names, intake)
        elif table.delimiter:
            read_bare(source, intake)
        else:
            raise table.missing(
                "source", "An edge list needs source and target; a register, bank, counterparty and type."
            )


def _header_names(table: InputTable) -> tuple[str, str] | None:
    keys = {column_key(cell) for cell in table.header}
    names = next((names for names in HEADERS if set(names) <= keys), None)
    # Further down a bare list, u and v are just two banks.
    if names == ("u", "v") and any(sum(map(bool, row)) > 1 and not row[0].startswith("#") for row in table.titles):
        return None
    return names


def _read_headed(table: InputTable, names: tuple[str, str], intake: Intake) -> None:
    first, second = map(table.column, names)
    kind = table.find("type", "direction", "edge_type")
    directed = table.find("directed")
    lifetime = account_register.Lifetime(table, intake, ends=(first, second))
    describing = [column for column in (kind, directed, *lifetime.columns) if column is not None]

    for block in table.blocks(intake.reject, intake.skip, comments=True):
        for lines, columns in block.grouped_by(describing):
            row = [column[0] for column in columns]
            sources = _all_from_inert(columns[first])
            targets = _all_from_inert(columns[second])
            stated = "" if kind is None else row[kind].strip().lower()
            if stated in account_register.THEIR_ACCOUNTS:
                sources, targets = targets, sources
            undirected = directed is not None and FLAGS.get(row[directed].strip().lower()) is False
            until = lifetime.last_day(lines[0], row) if stated in _ACCOUNTS else None
            since = lifetime.first_day(lines[0], row) if until else date.min
            both_ways = stated in _BOTH_WAYS or undirected
            intake.add_relationships(
                sources, targets, lines=lines, both_ways=both_ways, account_until=until, account_since=since
            )


def _all_from_inert(cells: Sequence[str]) -> Sequence[str]:
    """Undoes the guard against formulas, which hardly any file has."""
    return list(map(from_inert, cells)) if "'" in "".join(cells) else cells


def _check_unused(table: InputTable, names: Sequence[str], intake: Intake) -> None:
    used = [table.column(name) for name in names]
    unused = [column for column, name in enumerate(table.header) if column not in used and name.strip()]
    if not unused:
        return
    rows = [row for _, row in table.rows(lambda *_: None)]
    for column in unused:
        filled = list({row[column]: row for row in rows}.values())[:SAMPLE_ROWS]
        cells = [(row[column], keys_of_banks(row[bank] for bank in used)) for row in filled]
        name = table.header[column]
        # A column such as counterparty_name only describes a bank that is read.
        describes = column_key(name).startswith(tuple(names))
        if holds_other_banks(name, cells, by_name=not describes and is_named_for_banks(name)):
            problem = f"the column {quoted(name)} holds banks too, and a relationship has only two."
            raise table.source.error(
                f"{problem} Remove it, or pass the file as --payments with --route.", table.header_line
            )
