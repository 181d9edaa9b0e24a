"""A plain list of sanctioned banks: an id or BIC on each line."""

import re

from ..network.ids import clean_text
from .delimited import DELIMITERS, split_line
from .lists.official import changed
from .reader import Intake, Reader
from .source import Source
from .table import column_key
from .tables import open_table

_ID_COLUMNS = ("id", "bic", "bank", "bank_id", "swift_bic", "swift")


class Watchlist(Reader):
    name = "watchlist"
    kind = "sanctions"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        if (
            source.head_text.lstrip().startswith("<?xml")
            or "-0- " in source.head_text
            or '"schema"' in source.head_text
        ):
            raise changed(source, "it is in no layout that is known")
        table = open_table(source, lambda keys: any(column_key(name) in keys for name in _ID_COLUMNS))
        column = table.find(*_ID_COLUMNS)
        if column is not None and (len(table.header) > 1 or table.header_line == 1 or not table.delimiter):
            banks = (
                [row[column] for _, row in table.rows(intake.reject)]
                if len(table.header) > 1 or not table.delimiter
                else _lines(source)[1:]
            )
        elif table.delimiter is None:
            raise table.missing("id")
        else:
            banks = _lines(source)
        if column is not None and len(table.header) > 1 and table.find("name") is not None:
            intake.warn("only its ids were screened, not its names.")
        for bank in filter(None, map(clean_text, banks)):
            intake.add_sanctioned(bank)


def _lines(source: Source) -> list[str]:
    """A file of another kind would match no bank and so look like a pass: refuse what is plainly not ids."""
    banks = []
    for line, text in enumerate(source.lines(), 1):
        text = re.sub(r"(^|\s)#(\s.*|$)|^\s*#.*", "", text.strip()).strip(DELIMITERS + " ")
        if text.startswith('"') and len(cells := split_line(text, ",")) == 1:
            text = cells[0]
        elif re.search(r'[\t;|]|,\S.*,|",|^<\?xml|^[{\[]"|^[{\[]$|^<\w+[^>]*>$', text):
            raise source.error("this is neither one id or BIC per line, nor a table with an id or bic column.", line)
        banks.append(text)
    return banks
