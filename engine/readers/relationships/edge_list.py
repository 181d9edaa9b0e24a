"""Edge lists: under a header, or as bare columns with # comments. A header may also show an account register."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from cbaudit.engine.readers.files.delimited import split_line
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values import limits
from cbaudit.engine.values.amounts import number_readings
from cbaudit.engine.values.wording import from_inert, quoted

from . import account_register

_HEADERS = (("source", "target"), ("from", "to"), ("u", "v"))
_HEADER_WORD = re.compile(
    r"(?:^|[\W_])(?:source|src|target|dst|dest|destination|from|to|sender|receiver|origin|originator|beneficiary|payer|payee"
    r"|debtor|creditor|bank_[ab12]|node_?[12])"
    r"(?:node)?(?:id|bank|bic)?(?:$|[\W_])",
    re.IGNORECASE,
)


class EdgeList(Reader):
    name = "edge list"
    kind = "network"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        table = open_table(
            source, lambda keys: any(set(names) <= keys for names in (*_HEADERS, account_register.COLUMNS[:2]))
        )
        names = _header_names(table)
        if names is None and table.find("counterparty") is not None:
            intake.read_as(f"account register, {table.format}")
            account_register.read_register(table, intake)
            return
        if names is None and table.delimiter is None:
            raise table.missing(
                "source", "An edge list needs source and target; a register, bank, counterparty and type."
            )
        if names is None:
            _read_bare(source, intake)
            return
        intake.read_as(f"edge list, {table.format}")
        first, second = map(table.column, names)

        def is_comment(cells: list[str]) -> bool:
            return (
                bool(cells)
                and cells[0].startswith("#")
                and (cells[0][1:2] in ("", " ") or len(cells) != len(table.header))
            )

        content = replace(table, records=lambda: (record for record in table.records() if not is_comment(record[1])))
        for line, row in content.rows(intake.reject):
            intake.add_relationship(from_inert(row[first]), from_inert(row[second]), line=line)


def _header_names(table: InputTable) -> tuple[str, str] | None:
    keys = {column_key(cell) for cell in table.header}
    names = next((names for names in _HEADERS if set(names) <= keys), None)
    if names == ("u", "v") and table.delimiter:
        # Further down a bare list, these are just two banks.
        above = islice(table.source.lines(), table.header_line - 1)
        if any(sum(map(bool, split_line(text, table.delimiter))) > 1 and text[0] != "#" for text in above):
            return None
    return names


def _content(source: Source) -> Iterator[tuple[int, str]]:
    for line, text in enumerate(source.lines(), 1):
        if text.strip(" \t\r\n,;") and not text.lstrip().startswith(("#", "%")):
            yield line, re.sub(r"\s+(#\s.*|\{.*\})\s*$", "", text) if "#" in text or "{" in text else text


def _read_bare(source: Source, intake: Intake) -> None:
    opening = [text.strip() for _, text in islice(_content(source), limits.TITLE_ROWS)]
    mark = max("\t;|,", key=lambda mark: sum(mark in text for text in opening))
    if not any(mark in text for text in opening) or (mark == "\t" and all(len(text.split()) == 2 for text in opening)):
        mark = " "
    first: tuple[int, list[str]] | None = None
    for line, text in _content(source):
        if '"' in text:
            cells = split_line(text.strip() if mark == " " else text, mark)
        else:
            cells = text.split() if mark == " " else text.rstrip("\r\n").split(mark)
        while len(cells) > 2 and not cells[-1].strip():
            cells.pop()
        if first is None:
            first = (line, cells)
            if tuple(map(column_key, cells[:2])) in _HEADERS:
                continue
            _refuse_unknown_header(source, line, cells, opening)
        if len(cells) != max(len(first[1]), 2):
            intake.reject(line, f"the row has {len(cells)} fields, not {max(len(first[1]), 2)}. Mend the row")
        elif len(cells) > 2 and not all(map(number_readings, cells[2:])):
            intake.reject(line, "only numbers may follow the two banks. Add a header row source,target, and use commas")
        else:
            intake.add_relationship(cells[0], cells[1], line=line)


def _refuse_unknown_header(source: Source, line: int, cells: list[str], opening: list[str]) -> None:
    """A header that we do not know must not become a relationship between two banks."""
    names, below = [cell.strip() for cell in cells[:2]], " ".join(opening[1:])
    words_over_numbers = (
        bool(below) and all(re.search(r"[^\W\d]", name) for name in names) and not re.search(r"[^\W\d]", below)
    )
    header_words = any(_HEADER_WORD.search(name) for name in names) and not any(name in below for name in names)
    if words_over_numbers or header_words:
        problem = f"{quoted(' '.join(names))} looks like a header, but there are no columns source and target."
        raise source.error(f"{problem} Name them source,target; for two banks, add that header above.", line)
