"""JSON Lines: an object per line, whose keys are the columns."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from .cells import BadRecord, cell_text
from .delimited import Record
from .source import Source
from .table import InputTable, column_key


def is_json(source: Source) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', source.head_text))


def objects(source: Source) -> Iterator[tuple[int, dict[str, Any] | None]]:
    """Each line's object, or None where it holds something else."""
    decode = json.JSONDecoder(parse_float=Decimal).decode
    for line, text in enumerate(source.lines(), 1):
        if text.strip():
            try:
                value = decode(text)
            except (ValueError, RecursionError, ArithmeticError):
                value = None
            lone_surrogate = "\\ud" in text.lower() and re.search(
                "[\ud800-\udfff]", json.dumps(value, ensure_ascii=False, default=str)
            )
            yield line, value if isinstance(value, dict) and not lone_surrogate else None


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
