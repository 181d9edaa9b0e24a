"""Your own list of sanctioned banks: one on each line, or a table with columns of ids, BICs or names.

An entry that is misread matches no bank and so looks like a pass. Whatever is plainly no bank is therefore refused.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import PurePath

from cbaudit.engine.readers.files.cell_readers import day_readings
from cbaudit.engine.readers.files.delimited import DELIMITERS, Record, split_line
from cbaudit.engine.readers.files.json_lines import is_json
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.files.workbook import is_workbook, read_sheets
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.payments.messages.banks import names_a_bank
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.lists import ListEntry, WatchlistLine
from cbaudit.engine.sanctions.measures import TRANSACTION_BAN, names_transaction_ban
from cbaudit.engine.values.bic import bic_in_field, is_bic, may_be_word
from cbaudit.engine.values.cells import clean_text, is_no_value, is_placeholder, refuse_spreadsheet_error
from cbaudit.engine.values.lei import leis_in_text
from cbaudit.engine.values.wording import counted, listed, quoted

from .identifiers import add_places, codes_in_text
from .official_list import span_of, tidy
from .unknown_files import FORMATS_READ, refuse_failed_download, refuse_other_formats
from .watchlist_entries import (
    add_any_identifiers,
    add_name,
    aliases_in,
    bics_in_cell,
    entry_of_id,
    entry_of_line,
    refuse_part_of_bic,
)

_PARTY = "(?:bank|institution|entity|organi[sz]ation|company|party|legal|full|legalpersonentityorbody)"
_LISTED = "(?:listed|designated|sanctioned)"
_LISTING = "(?:listing|designation|application|effective|start)"
_ROLES = {
    "bic": "(?:bank)?(?:swift)?(?:bic|swift)(?:swift)?(?:code|8|11)?s?",
    "id": "(?:bank)?(?:id|lei)",
    "name": f"{_PARTY}?name|nameof(?:the)?{_PARTY}",
    "id or name": "bank|institution",
    "aliases": "alias(?:es|names?)?[0-9]?|[af]kas?|(?:also|formerly|previously)(?:knownas)?|name[0-9]|"
    "(?:alt|alternat(?:iv)?e|other|former|previous|prior|old|short|trading|trade|local|english|original|native)"
    "(?:bank|legal)?names?[0-9]?|name(?:in)?(?:english|local|latin|cyrillic|original|native|en|ru)",
    "country": "country(?:code)?",
    "town": "town|city",
    "measure": "measures?|sanctions?(?:type|imposed)|restrictions?",
    "listed on": f"date{_LISTED}|{_LISTED}(?:on|since|date)|{_LISTING}date|dateof{_LISTING}",
}
"""By what a column holds, the keys of its headings."""
_IDENTIFYING = ("bic", "id", "name", "id or name")
_LONGEST_NAME = 5
"""In words. A longer cell is a remark."""
_COMMENT = re.compile(r"^#.*|\s#(?!\d+\b).*")
_MEASURE_LINE = re.compile(r"\W*#\s*measures?\s*:(.*)", re.IGNORECASE)
_OTHER_FORMAT = re.compile(r'[\t;|]|",|^<\?xml|^[{\[]("|\d:|$)|^<\w+[^>]*>$')


class Watchlist(Reader):
    name = "watchlist"
    kind = "sanctions"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        refuse_other_formats(source)
        table = open_table(source, lambda keys: any(_role(key) in _IDENTIFYING for key in keys))
        columns = _Columns.of(table)
        rows = _rows(table, columns)
        if is_json(source) or not columns.has_header:
            _check_is_list(source, rows)
        _refuse_a_row_as_header(table, columns)
        columns = columns.knowing(rows)
        measures = _measures_of_file(source, table, intake)
        entries = []
        for (line, cells), listed_on in zip(rows, _listing_days(table, columns, rows, intake), strict=True):
            try:
                found = columns.entries(cells)
            except ValueError as problem:
                raise source.error(f"{problem}.", line) from None
            for entry in found:
                entry.listed_on = listed_on
            entries += found
            if found:
                intake.count(1)
            else:
                intake.skip("watchlist row that names no bank")
        _refuse_names_on_other_sheets(table, entries)
        if strays := _stray_entries(table, columns, entries):
            intake.count(len(strays))
            intake.note(f"{counted(len(strays), 'BIC')} outside the table's rows counted as listed too.")
        if any(isinstance(entry, WatchlistLine) for entry in entries):
            intake.note(
                "an entry that is a bank's id matches that bank alone. "
                "To screen its other spellings too, head the column: name."
            )
        for at, heading in enumerate(columns.header):
            if (
                not columns.roles[at]
                and re.search("(?i)name", heading)
                and any(names_a_bank(row[at]) for _, row in rows)
            ):
                intake.warn(
                    f"{quoted(heading)} has names that were not screened. If they are the bank's, call it aliases."
                )
        if unread := [
            name for name, role in zip(columns.header, columns.roles, strict=False) if name.strip() and not role
        ]:
            intake.note(f"these columns were only searched for BICs and other codes: {listed(unread, most=12)}.")
        for entry in (*entries, *strays):
            entry.measures = entry.measures or list(measures)
            tidy(entry)
            intake.add_to_watchlist(entry)


def _measures_of_file(source: Source, table: InputTable, intake: Intake) -> list[str]:
    """Returns what a line such as "# measure: asset freeze" says, or else the file's name."""
    above = [" ".join(row) for row in table.titles] + source.head_text[:2000].splitlines()
    if stated := next(filter(None, map(_MEASURE_LINE.match, above)), None):
        return _measures_in(stated[1])
    if names_transaction_ban(PurePath(source.name).name):
        intake.note(
            f"going by the file's name, an entry with no stated measure is under the {TRANSACTION_BAN} of article 5h."
        )
        return [TRANSACTION_BAN]
    return []


def _measures_in(text: str) -> list[str]:
    parts = (clean_text(part).lower() for part in re.split(r"[;|,+&/]|\band\b", text))
    return [TRANSACTION_BAN if names_transaction_ban(part) else part for part in parts if not is_no_value(part)]


def _role(key: str) -> str:
    return next((role for role, keys in _ROLES.items() if re.fullmatch(keys, key)), "")


@dataclass(frozen=True)
class _Columns:
    header: list[str]
    roles: list[str]
    of_bics: frozenset[int] = frozenset()
    """The columns that mostly hold BICs, whatever their headings. In any other, one word may be a surname."""

    @classmethod
    def of(cls, table: InputTable) -> "_Columns":
        keys = [column_key(name) for name in table.header]
        roles = list(map(_role, keys))
        if not any(role in _IDENTIFYING for role in roles):
            return cls([], ["id or name"])
        if "bic" in roles:  # Beside a BIC, a column called id only numbers the rows.
            roles = ["" if key == "id" else role for key, role in zip(keys, roles, strict=True)]
        return cls(list(table.header), roles)

    def knowing(self, rows: list[Record]) -> "_Columns":
        filled = [[cells[at].strip() for _, cells in rows if cells[at].strip()] for at in range(len(self.roles))]
        mostly = [at for at, cells in enumerate(filled) if 2 * sum(map(is_bic, cells)) > len(cells)]
        return replace(self, of_bics=frozenset(mostly))

    @property
    def has_header(self) -> bool:
        return bool(self.header)

    def entries(self, cells: list[str]) -> list[ListEntry]:
        """Returns the entries of one row.

        The first has all that the row says of the bank, and any further id is one more.
        """
        for text in self._cells(cells, *_IDENTIFYING):
            refuse_spreadsheet_error(text)
        entries = [_entry_of_bic(text) for text in self._cells(cells, "bic")]
        for heading, cell in zip(self.header, map(clean_text, cells), strict=False):
            if column_key(heading) in ("lei", "banklei") and not is_no_value(cell) and not leis_in_text(cell):
                raise ValueError(f"{quoted(cell)} is no valid LEI, and would match no bank. Correct it")
        entries += map(entry_of_id, self._cells(cells, "id"))
        names = self._cells(cells, "name")
        if not (entries or names or self._cells(cells, "id or name")):  # As under a name that was given once above.
            names = [name for aliases in self._cells(cells, "aliases") for name in aliases_in(aliases)]
        if entries or names:
            names += self._cells(cells, "id or name")
        else:
            entries += map(entry_of_line, self._cells(cells, "id or name"))
        if not entries:
            bics = [bic for cell in cells for bic, is_sure in bics_in_cell(cell).items() if is_sure]
            has_words = not any(self.roles[at] == "name" for at in self.of_bics)
            entries += [entry_of_id(text, bool(names) and has_words) for text in (names or bics)[:1]]
        for entry in entries:
            entry.measures = [measure for text in self._cells(cells, "measure") for measure in _measures_in(text)]
        for entry in entries[:1]:
            for name in names:
                add_name(entry, name)
            for aliases in self._cells(cells, "aliases"):
                entry.names += aliases_in(aliases)
            entry.names += self._lines_of_names(cells)
            for at, cell in enumerate(cells):
                add_any_identifiers(
                    entry,
                    [cell],
                    at not in self.of_bics and self.roles[at] in ("", "name", "aliases", "town", "country"),
                )
            for heading, cell in zip(self.header, cells, strict=False):
                entry.codes += codes_in_text(f"{heading} {cell}")
            add_places(entry, self._cells(cells, "country"), self._cells(cells, "town"))
        return entries

    def _lines_of_names(self, cells: list[str]) -> list[str]:
        """Returns the lines of a cell in which each is a name. Any other cell has one name that wraps."""
        names = []
        for cell, role in zip(cells, self.roles, strict=False):
            lines = list(filter(None, map(clean_text, cell.splitlines())))
            if len(lines) > 1 and (role == "aliases" or (role == "name" and all(map(names_a_bank, lines)))):
                names += [name for line in lines for name in aliases_in(line)]
        return names

    def _cells(self, cells: list[str], *roles: str) -> list[str]:
        chosen = [clean_text(cell) for role, cell in zip(self.roles, cells, strict=True) if role in roles]
        # Alone on its line, a word such as Direct was put there on purpose.
        return [text for text in chosen if text and (len(cells) == 1 or not is_placeholder(text))]


def _entry_of_bic(text: str) -> ListEntry:
    """Returns the entry for a cell of a column of BICs. Under this heading, even what could be a word is a BIC."""
    refuse_part_of_bic(text)
    entry = entry_of_id(text)
    parts = re.split("[,;|/]", text.upper())
    entry.bics += [bic for part in parts for bic in bic_in_field(part.replace("-", "")) if is_bic(bic)]
    return entry


def _rows(table: InputTable, columns: _Columns) -> list[Record]:
    if table.delimiter and len(columns.roles) == 1:
        lines = _lines(table.source)
        return [(line, [text]) for line, text in lines if not (columns.has_header and line == table.header_line)]
    if columns.has_header:
        return list(table.strict_rows())
    if len(table.header) == 1 and table.header_line and not is_json(table.source):  # A sheet with one bare column.
        return [(table.header_line, list(table.header)), *table.strict_rows()]
    raise table.missing("bic", f"A watchlist needs one called bic, id or name. {FORMATS_READ}")


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    for line, written in enumerate(source.lines(), 1):
        text = _COMMENT.sub("", written.strip()).strip(DELIMITERS + " ")
        cells = split_line(text, ",")
        if text.startswith('"') and len(cells) == 1:
            text = cells[0]
        elif _OTHER_FORMAT.search(text) or re.search(r",\S", text) or (len(cells) > 1 and _has_bic(cells)):
            mend = "Write one on each line, in quotes if it has a comma; or add a header with a bic, id or name column."
            if line == 1:
                mend += f" {FORMATS_READ}"
            raise source.error(f"{quoted(text)} is not one id or BIC. {mend}", line)
        if text:
            yield line, text


def _has_bic(cells: list[str]) -> bool:
    return any(cell.strip().isupper() and is_bic(cell.strip()) for cell in cells)


def _refuse_a_row_as_header(table: InputTable, columns: _Columns) -> None:
    """Raises InputError for a header such as "Grimvater Bank,Bank", which is the first row of a list that has none."""
    if {role for role in columns.roles if role in _IDENTIFYING} != {"id or name"} or not columns.has_header:
        return
    column = columns.roles.index("id or name")
    if any(names_a_bank(cell) and len(cell.split()) > 1 for cell in columns.header[:column]):
        problem = f"its first line seems to be an entry, and {quoted(columns.header[column])} no heading."
        raise table.source.error(f"{problem} Head the column of the listed banks: name.", table.header_line)


def _check_is_list(source: Source, rows: list[Record]) -> None:
    texts = [(line, cell) for line, cells in rows for cell in cells]
    if not any(any(bics_in_cell(text).values()) for _, text in texts):
        refuse_failed_download(source, texts)


def _listing_days(table: InputTable, columns: _Columns, rows: list[Record], intake: Intake) -> list[date | None]:
    """Returns each row's earliest day of listing, or None.

    An entry with no clear date counts as listed all along, which can never clear a bank.
    """
    if "listed on" not in columns.roles:
        for heading, role in zip(columns.header, columns.roles, strict=False):
            if not role and re.search("date|added|since", heading, re.IGNORECASE):
                intake.note(f"{quoted(heading)} was not taken for the day of listing. If it is, call it listed_on.")
        return [None] * len(rows)
    of_columns = [_days_in(table, at, rows, intake) for at, role in enumerate(columns.roles) if role == "listed on"]
    return [min(filter(None, days), default=None) for days in zip(*of_columns, strict=True)]


def _days_in(table: InputTable, column: int, rows: list[Record], intake: Intake) -> list[date | None]:
    written = [(line, clean_text(cells[column])) for line, cells in rows]
    days = day_readings(table.source, written, intake.date_format)
    meanings = [
        {min(span)} if (span := span_of(text)) else some or set() for (_, text), some in zip(written, days, strict=True)
    ]
    unclear = [
        cell for cell, days in zip(written, meanings, strict=True) if len(days) != 1 and not is_no_value(cell[1])
    ]
    if unclear:
        line, text = unclear[0]
        intake.warn(
            f"the day of listing is unclear in {counted(len(unclear), 'row')}, such as {quoted(text)} on line {line}, "
            "and was left out there. Write it as YYYY-MM-DD."
        )
    return [min(days) if len(days) == 1 else None for days in meanings]


def _stray_entries(table: InputTable, columns: _Columns, entries: list[ListEntry]) -> list[ListEntry]:
    """Returns entries for the BICs above a table's header, in the header itself, and on a workbook's other sheets."""
    if is_workbook(table.source):
        rows = [row for sheet in read_sheets(table.source).values() for row in sheet]
    elif len(columns.roles) > 1:
        rows = [*map(list, table.titles), columns.header]
    else:
        return []
    known = {text for entry in entries for text in (entry.id, *entry.bics, *entry.codes)}
    cells = [cell for row in rows if row and not row[0].lstrip().startswith("#") for cell in row]
    found = [pair for cell in cells for pair in bics_in_cell(cell).items()]
    sure = {bic for bic, is_sure in found if is_sure}
    # One that may be a word matches only a bank with just that id.
    bics = sure | {bic for bic, _ in found if not may_be_word(bic)}
    return [entry_of_id(bic, is_name=bic not in sure) for bic in sorted(bics - known)]


def _refuse_names_on_other_sheets(table: InputTable, entries: list[ListEntry]) -> None:
    """Raises InputError where a sheet with no known header names a bank that the list lacks."""
    known = {text for entry in entries for text in (entry.id, *entry.names)}
    for sheet, rows in table.source.unread_sheets.items():
        cells = (clean_text(cell) for row in rows for cell in row)
        for cell in (cell for cell in cells if cell not in known and len(cell.split()) <= _LONGEST_NAME):
            if len(cell.split()) > 1 and names_a_bank(cell):
                problem = f"the sheet {sheet} names {quoted(cell)}, and has no header with a bic, id or name column."
                raise table.source.error(f"{problem} Give it the first sheet's header, or delete it.")
