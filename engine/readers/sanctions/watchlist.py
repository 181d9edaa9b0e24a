"""Your own list of sanctioned banks: an id or BIC on each line, or a table with a column of them.

An entry that is misread matches no bank and so looks like a pass. Whatever is plainly not an id is therefore refused.
"""

import re
from collections.abc import Iterator

from cbaudit.engine.readers.files.delimited import DELIMITERS, split_line
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.bank_id import bank_in_cell, clean_id
from cbaudit.engine.values.bic import is_bic, unspaced_bic
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.wording import quoted

from .official_list import layout_error

_ID_COLUMN = re.compile(r"(bank)?(id|name|lei)|bank|(bank)?(swift)?(bic|swift)(code|8|11)?")
_COMMENT = re.compile(r"^#.*|\s#(?!\d+\b).*")
_OTHER_FORMAT = re.compile(r'[\t;|]|",|^<\?xml|^[{\[]("|\d:|$)|^<\w+[^>]*>$')


class Watchlist(Reader):
    name = "watchlist"
    kind = "sanctions"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        if source.head_text.lstrip().startswith("<?xml") or re.search('-0- |"schema"', source.head_text):
            raise layout_error(source, "it is in no layout that is known")
        table = open_table(source, lambda keys: any(map(_ID_COLUMN.fullmatch, keys)))
        for bank in filter(None, map(clean_text, _entries(table))):
            intake.add_sanctioned(bank)
            for other in {unspaced_bic(bank), _undressed(bank)} - {None, "", clean_id(bank)}:
                intake.add_sanctioned(str(other))


def _entries(table: InputTable) -> Iterator[str]:
    keys = [column_key(name) for name in table.header]
    columns = [column for column, key in enumerate(keys) if _ID_COLUMN.fullmatch(key)]
    if len(columns) > 1 and any("bic" in keys[column] or "swift" in keys[column] for column in columns):
        # Beside a BIC, a column called id only numbers the rows.
        columns = [column for column in columns if keys[column] != "id"]
    if table.delimiter and (not columns or len(keys) == 1):
        yield from (text for line, text in _lines(table.source) if not columns or line != table.header_line)
    elif columns:
        yield from (row[column] for _, row in table.strict_rows() for column in columns)
    elif len(keys) == 1 and table.header_line:  # A sheet with one column and no header.
        yield from [*table.header, *(row[0] for _, row in table.strict_rows())]
    else:
        raise table.missing("bic")


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    for line, written in enumerate(source.lines(), 1):
        text = _COMMENT.sub("", written.strip()).strip(DELIMITERS + " ")
        cells = split_line(text, ",")
        if text.startswith('"') and len(cells) == 1:
            text = cells[0]
        elif _OTHER_FORMAT.search(text) or re.search(r",\S", text) or (len(cells) > 1 and _has_bic(cells)):
            mend = (
                "Write one on each line, in quotes if it has a comma; or add a header with a column called bic or id."
            )
            raise source.error(f"{quoted(text)} is not one id or BIC. {mend}", line)
        elif _has_bic(text.split()[:1]) and re.search(r"\d|^\w+ [-–(]", text) and " " in text:
            yield line, text.split()[0]  # A BIC with a remark after it.
        yield line, text


def _has_bic(cells: list[str]) -> bool:
    return any(cell.strip().isupper() and is_bic(cell.strip()) for cell in cells)


def _undressed(text: str) -> str:
    try:
        return bank_in_cell(text).id
    except ValueError:
        return ""
