"""What the readers of official lists share. A list that cannot be read whole is an error, never a shorter list."""

import re
from abc import abstractmethod
from calendar import monthrange
from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable, IsHeader
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.files.xml_stream import Element
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.dates import date_readings
from cbaudit.engine.values.errors import InputError


class OfficialList(Reader):
    kind = "sanctions"

    def __init__(self) -> None:
        self.tables: list[InputTable] = []

    def open_table(self, source: Source, is_header: IsHeader) -> InputTable:
        """Opens a table whose unread columns the report will name."""
        self.tables.append(open_table(source, is_header))
        return self.tables[-1]

    @abstractmethod
    def parse(self, source: Source) -> list[SanctionsList]:
        """Returns the lists that the file holds: most often one."""

    def read(self, source: Source, intake: Intake) -> None:
        lists = self.parse(source)
        for table in self.tables:
            table.note_unread(intake.note)
        if not any(entry.sanctioned for found in lists for entry in found.entries):
            if any(found.entries for found in lists):
                raise source.error(
                    "none of its entries is under sanctions. Fetch the publisher's sanctions collection."
                )
            raise layout_error(source, "it has no entry under sanctions")
        for found in lists:
            for entry in found.entries:
                tidy(entry)
                if entry.sanctioned and not (entry.id and entry.names):
                    raise layout_error(source, f"entry {entry.id!r} has no name or no reference")
            intake.count(len(found.entries) + found.other_records)
            intake.add_list(found)


def tidy(entry: ListEntry) -> None:
    """Removes an entry's repeated values. A table repeats an entry's facts on each of its rows."""
    entry.names = list(filter(None, map(clean_text, entry.names)))
    for values in (entry.names, entry.bics, entry.leis, entry.codes, entry.countries, entry.towns, entry.measures):
        values[:] = dict.fromkeys(values)


def layout_error(source: Source, sign: str, line: int | None = None) -> InputError:
    return source.error(f"the list is cut short, or its layout has changed: {sign}. Download it again.", line)


def named_rows(table: InputTable, columns: Mapping[str, int | None]) -> Iterator[tuple[int, dict[str, str]]]:
    """Yields each row's line, and its cells under the keys of `columns`. A column that the table lacks is blank."""
    blank = dict.fromkeys(columns, "")
    present = {name: column for name, column in columns.items() if column is not None}
    for line, row in table.strict_rows():
        yield line, blank | {name: row[column].strip() for name, column in present.items()}


def root_of(source: Source) -> str | None:
    """Returns the local name of the first element, if the file is XML or HTML."""
    opening = re.sub(r"<!--.*?-->", "", source.head_text[:8000], flags=re.DOTALL)
    root = re.search(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", opening)
    if root and source.head_text.lstrip().startswith("<"):
        return root[1]
    return None


def texts(element: Element, path: str) -> list[str]:
    """Returns the text of what lies at a path of local names, in any namespace."""
    return [text for found in below(element, path) if (text := (found.text or "").strip())]


def text(element: Element, path: str) -> str:
    return next(iter(texts(element, path)), "")


def below(element: Element, path: str) -> Iterator[Element]:
    found: Iterator[Element] = element.iterfind(
        "/".join(part and f"{{*}}{part}" for part in path.split("/")).replace("{*}.", ".")
    )
    return found


def day(written: str, order: str) -> date | None:
    return date_readings(written.strip()).get(order)


def clear_day(written: str) -> date | None:
    """Reads a cell of ISO dates, which a spreadsheet may have rewritten. One with two readings is left out."""
    days = set(date_readings(written.strip(), in_column=True).values())
    return days.pop() if len(days) == 1 else None


def earliest(days: Iterable[date | None]) -> date | None:
    return min(filter(None, days), default=None)


def span_of(written: str) -> tuple[date, date] | None:
    """Returns the first and last day of a year, or of a year and a month.

    >>> [str(bound) for bound in span_of("2024-02") + span_of("2025")]
    ['2024-02-01', '2024-02-29', '2025-01-01', '2025-12-31']
    """
    found = re.fullmatch(r"((?:19|20|21)\d\d)(?:[-/](0?[1-9]|1[0-2]))?", written.strip())
    if not found:
        return None
    year = int(found[1])
    if not found[2]:
        return date(year, 1, 1), date(year, 12, 31)
    month = int(found[2])
    _, days = monthrange(year, month)
    return date(year, month, 1), date(year, month, days)
