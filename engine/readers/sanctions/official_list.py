"""What the readers of official lists share. A list that cannot be read whole is an error, never a shorter list."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.lists import SanctionsList
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.dates import date_readings
from cbaudit.engine.values.errors import InputError


class OfficialList(Reader):
    kind = "sanctions"

    @abstractmethod
    def parse(self, source: Source) -> SanctionsList: ...

    def read(self, source: Source, intake: Intake) -> None:
        found = self.parse(source)
        if not any(entry.sanctioned for entry in found.entries):
            raise layout_error(source, "it has no entry under sanctions")
        for entry in found.entries:
            entry.names = list(filter(None, map(clean_text, entry.names)))
            if entry.sanctioned and not (entry.id and entry.names):
                raise layout_error(source, f"entry {entry.id!r} has no name or no reference")
        intake.count(len(found.entries) + found.other_records)
        intake.add_list(found)


def layout_error(source: Source, sign: str, line: int | None = None) -> InputError:
    return source.error(f"the list is cut short, or its layout has changed: {sign}. Download it again.", line)


def root_is(source: Source, name: str) -> bool:
    root = re.search(
        r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", re.sub(r"<!--.*?-->", "", source.head_text[:8000], flags=re.DOTALL)
    )
    return source.head_text.lstrip().startswith("<") and root is not None and root[1] == name


def texts(element: Element, path: str) -> list[str]:
    """The text of what lies at a path of local names, in any namespace."""
    return [text for found in below(element, path) if (text := (found.text or "").strip())]


def text(element: Element, path: str) -> str:
    return next(iter(texts(element, path)), "")


def below(element: Element, path: str) -> Iterator[Element]:
    found: Iterator[Element] = element.iterfind(
        "/".join(part and f"{{*}}{part}" for part in path.split("/")).replace("{*}.", ".")
    )
    return found


def codes(countries: Iterable[str]) -> list[str]:
    return [code for name in countries if name and (code := country_code(name))]


def day(written: str, order: str) -> date | None:
    return date_readings(written.strip()).get(order)
