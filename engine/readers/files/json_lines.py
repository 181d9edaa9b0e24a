"""JSON Lines, or one JSON array: an object for each row, whose keys are the columns."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from .cells import BadRecord, cell_text
from .delimited import Record
from .source import Source
from .table import InputTable, column_key

_SPACE = re.compile(r"\s*")


def is_json(source: Source) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', source.head_text))


def objects(source: Source) -> Iterator[tuple[int, dict[str, Any] | None]]:
    """Yields each line's object, or None where it holds something else."""
    decode = json.JSONDecoder(parse_float=Decimal).decode
    is_array = source.head_text.lstrip().startswith("[")
    for line, text in _items(source) if is_array else enumerate(source.lines(), 1):
        if text.strip():
            try:
                value = decode(text)
            except (ValueError, RecursionError, ArithmeticError):
                value = None
            lone_surrogate = "\\ud" in text.lower() and re.search(
                "[\ud800-\udfff]", json.dumps(value, ensure_ascii=False, default=str)
            )
            yield line, value if isinstance(value, dict) and not lone_surrogate else None


def _items(source: Source) -> Iterator[tuple[int, str]]:
    """Yields the line and the text of each item of one JSON array."""
    text = "".join(source.lines())
    at, line, counted = text.index("[") + 1, 1, 0
    while True:
        at = _SPACE.match(text, at).end()  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, at), at
        try:
            _, end = json.JSONDecoder().raw_decode(text, at)
        except (ValueError, RecursionError):
            raise source.error("the JSON array is damaged or cut short here. Export it again.", line) from None
        yield line, text[at:end]
        at = _SPACE.match(text, end).end()  # type: ignore[union-attr]
        if text[at : at + 1] != ",":
            break
        at += 1
    if text[at:].strip() != "]":
        raise source.error("the JSON array is damaged or cut short here. Export it again.", line)


def open_json_lines(source: Source) -> InputTable:
    spellings = dict.fromkeys(key for _, found in objects(source) for key in found or ())
    if not spellings:
        raise source.error("this is JSON, but not JSON Lines. Write one object on each line.", 1)
    header = list({column_key(key): key for key in reversed(spellings)}.values())[::-1]
    position = {column_key(name): index for index, name in enumerate(header)}
    column = {key: position[column_key(key)] for key in spellings}

    def records() -> Iterator[Record]:
        for line, found in objects(source):
            cells = [""] * len(header)
            for key, value in (found or {}).items():
                cells[column[key]] = cell_text(value)
            yield line, BadRecord(["the line is not one JSON object. Mend it"]) if found is None else cells

    return InputTable(source, "JSON Lines", header, 0, records)
