"""Tables as people save them: the header is found by its names, under any title rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeAlias

from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed, nearest, quoted

from .cells import BadRecord
from .delimited import Record, unquoted_columns
from .source import Source, lines_left_out
from .trimmings import Trimmings

IsHeader: TypeAlias = Callable[[set[str]], bool]
Skip: TypeAlias = Callable[[str], None]
Reject: TypeAlias = Callable[[int, str], None]


_BLOCK_ROWS = 8192


class Block(NamedTuple):
    """Some rows of a table, with the line of each, and their cells column by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]

    def rows(self) -> Iterator[Record]:
        return zip(self.lines, map(list, zip(*self.columns, strict=True)), strict=True)

    def grouped_by(self, columns: Sequence[int]) -> list["Block"]:
        """Parts the rows into blocks, within each of which these columns never vary."""
        if not columns:
            return [self]
        groups: dict[tuple[str, ...], list[int]] = {}
        for at, cells in enumerate(zip(*(self.columns[column] for column in columns), strict=True)):
            groups.setdefault(cells, []).append(at)
        return [
            Block([self.lines[at] for at in rows], [[cells[at] for at in rows] for cells in self.columns])
            for rows in groups.values()
        ]


def column_key(name: str) -> str:
    """Returns what all spellings of a header have in common.

    >>> column_key(" Sender Bank"), column_key("sender_bank")
    ('senderbank', 'senderbank')
    """
    return re.sub(r"\((y ?/ ?n|yes ?/ ?no)\)|[\W_]", "", clean_text(name).casefold())


@dataclass(frozen=True)
class InputTable:
    source: Source
    format: str
    header: Sequence[str]
    header_line: int
    records: Callable[[], Iterator[Record]]
    """Starts a new pass over all that follows the header."""
    delimiter: str | None = None
    types: Sequence[str] = ()
    """For Parquet, each column's type as DuckDB names it."""
    titles: Sequence[Sequence[str]] = ()
    """The rows above the header. A printed report has them again on each page."""
    found: set[int] = field(default_factory=set, compare=False)
    """The columns that a reader has asked for."""

    def __iter__(self) -> Iterator[Record]:
        yield self.header_line, list(self.header)
        yield from self.records()

    @property
    def first_line(self) -> int:
        return self.header_line + lines_left_out(self.source) + 1

    def find(self, *names: str) -> int | None:
        """Returns the column with the first of these names that the table has."""
        keys = [column_key(cell) for cell in self.header]
        for name in names:
            if keys.count(column_key(name)) > 1:
                raise self.source.error(f"two columns are called {quoted(name)}. Rename one.", self.header_line)
            if column_key(name) in keys:
                self.found.add(keys.index(column_key(name)))
                return keys.index(column_key(name))
        return None

    def unread(self) -> list[int]:
        """Returns the columns that have a heading, and that no reader has asked for."""
        return [at for at, name in enumerate(self.header) if name.strip() and at not in self.found]

    def note_unread(self, note: Callable[[str], None]) -> None:
        if names := [clean_text(self.header[at]) for at in self.unread()]:
            note(f"columns not used: {listed(names, most=12)}.")

    def column(self, *names: str) -> int:
        found = self.find(*names)
        if found is None:
            raise self.missing(names[0])
        return found

    def missing(self, name: str, mend: str = "") -> InputError:
        return self.source.error(self.absence(name, mend), self.header_line)

    def absence(self, name: str, mend: str) -> str:
        """Says that a column is missing, and which one may be meant."""
        columns = [text for text in map(clean_text, self.header) if text]
        hint = f"The columns are: {', '.join(column[:60] for column in columns[:20])}."
        if meant := nearest(name, columns):
            hint = f"Is it {quoted(meant)}?"
        return f"there is no column {quoted(name)}. {hint} {mend}".rstrip()

    def strict_rows(self) -> Iterator[Record]:
        """Returns the data rows of a table in which a bad one may never be skipped."""

        def refuse(line: int, problem: str) -> None:
            raise self.source.error(f"{problem}, or get the file again.", line)

        return self.rows(refuse)

    def rows(self, reject: Reject, skip: Skip = lambda _: None) -> Iterator[Record]:
        """Yields the data rows, each as wide as the header."""
        for line, cells in self.records():
            if (row := self.fitted(line, cells, reject, skip)) is not None:
                yield line, row

    def blocks(self, reject: Reject, skip: Skip, comments: bool = False) -> Iterator[Block]:
        """Yields the same rows as `rows`, column by column. With `comments`, a line that starts with # is no row."""
        if columns := self._plain_columns():
            yield Block(range(self.first_line, self.first_line + len(columns[0])), columns)
            return
        records = (record for record in self.records() if not (comments and self._is_comment(record[1])))
        rows = ((line, row) for line, cells in records if (row := self.fitted(line, cells, reject, skip)))
        # The sheet of a workbook is known only while its row is the current one, and errors must name it.
        while batch := list(islice(rows, _BLOCK_ROWS if self.delimiter else 1)):
            yield Block([line for line, _ in batch], list(zip(*(row for _, row in batch), strict=True)))

    def _plain_columns(self) -> list[list[str]] | None:
        """Returns the whole table, if it needs no quotes and `fitted` would leave every row alone."""
        width = len(self.header)
        if not self.delimiter or width != self._named_width:
            return None
        columns = unquoted_columns(self.source, self.delimiter, self.header_line, width)
        if columns is None:
            return None
        distinct = list(map(set, columns))
        if not distinct[0].isdisjoint(self.header) or any(cell.isspace() or cell[:1] == "#" for cell in distinct[0]):
            return None
        return columns if self._trimmings.spares_all(distinct) else None

    def _is_comment(self, cells: Sequence[str]) -> bool:
        """Says whether a row that starts with # is a comment.

        An id may start with # too, so a row of the right width is a comment only where a space or a BIC follows.
        """
        if not cells or cells[0][:1] != "#":
            return False
        return cells[0][1:2] in ("", " ") or is_bic(cells[0][1:]) or len(cells) != len(self.header)

    def fitted(self, line: int, cells: list[str], reject: Reject, skip: Skip) -> list[str] | None:
        """Returns a record as a data row; or None, once it is rejected or skipped. A blank one is no row at all."""
        if type(cells) is BadRecord:
            reject(line, cells[0])
            return None
        if not (cells and cells[0].strip()) and not "".join(cells).strip():
            return None
        if reason := self._trimmings.reason_for(cells):
            skip(reason)
            return None
        if cells[0] in self.header and len(cells) > 1 and sorted(cells) == sorted(self.header):
            raise self.source.error("the header stands here again, in another order. Pass each export as a file.", line)
        width = len(self.header)
        named = self._named_width
        if len(cells) == width == named:
            return cells
        if len(cells) < named or "".join(cells[named:]).strip():
            mend = "Mend the row" if len(cells) < named else "Quote any value that holds the separator"
            reject(line, f"the row has {len(cells)} fields and the header has {named}. {mend}")
            return None
        return (cells + [""] * width)[:width]

    @cached_property
    def _named_width(self) -> int:
        """Gives the width without the empty columns that a trailing separator makes."""
        return max((index + 1 for index, name in enumerate(self.header) if name.strip()), default=0)

    @cached_property
    def _trimmings(self) -> Trimmings:
        return Trimmings(self.header, self.titles)


def table_of_rows(source: Source, format: str, rows: Iterable[tuple[int, Sequence[str]]]) -> InputTable:
    """Makes a table from rows with their lines, the header first."""
    records = [(line, list(cells)) for line, cells in rows]
    if not records:
        raise source.error("the table has no header. Export it again.")
    header_line, header = records.pop(0)
    return InputTable(source, format, header, header_line, lambda: iter(records))
