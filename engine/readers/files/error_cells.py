"""The cells of a workbook whose formula failed or was never worked out. Calamine gives them as blank."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

from .source import Source

_NOT_WORKED_OUT = "#UNCALCULATED!"
_MAY_HAVE_ANY = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >]""")


def error_cells(source: Source) -> Iterator[tuple[str, int, int, str]]:
    """Yields each one's sheet, row and column from 0, and error.

    Only .xlsx can be searched; of others, the run warns.
    """
    if zipfile.is_zipfile(source.path):
        with zipfile.ZipFile(source.path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                for name, part in _sheet_parts(archive):
                    yield from ((name, *cell) for cell in _errors_in(archive.read(part)))
                return
    source.doubts.append(
        "in this kind of workbook, an error such as #REF! reads as blank. Save it as .xlsx to be sure."
    )


def _parsed(content: bytes) -> Any:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True, recover=True))


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    parts = {name.lower(): name for name in archive.namelist()}
    links = _parsed(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in _parsed(archive.read("xl/workbook.xml")).iter("{*}sheet"):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        part = "xl/" + targets[link].lower().removeprefix("/").removeprefix("xl/")
        if part in parts:
            yield sheet.get("name"), parts[part]


def _errors_in(sheet: bytes) -> Iterator[tuple[int, int, str]]:
    if not _MAY_HAVE_ANY.search(sheet):
        return
    row_number = 0
    for _, row in etree.iterparse(io.BytesIO(sheet), tag="{*}row", resolve_entities=False, recover=True):
        # Rows and cells need not state their places; each then follows the last.
        row_number = int(row.get("r", row_number + 1))
        column = 0
        for cell in row.iterfind("{*}c"):
            column = _column_number(cell.get("r", "")) or column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield row_number - 1, column - 1, value or "#ERROR!"
            elif not value and cell.find("{*}f") is not None and cell.get("t") not in ("str", "inlineStr"):
                yield row_number - 1, column - 1, _NOT_WORKED_OUT
        row.clear()


def _column_number(reference: str) -> int:
    """
    >>> _column_number("A1"), _column_number("AB12")
    (1, 28)
    """
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
