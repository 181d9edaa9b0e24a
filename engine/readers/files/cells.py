"""Typed cells as the text that a clean CSV file would hold."""

import json
from contextlib import suppress
from datetime import date
from decimal import Decimal

_UUID_BYTES = 16


class BadRecord(list[str]):
    """In place of a record's cells: why it could not be read."""


def cell_text(value: object) -> str:
    """Returns a typed cell as text.

    >>> [cell_text(value) for value in (7.0, 1.234, None, True, ["A", "B"], date(2025, 3, 4))]
    ['7', '1.2340', '', 'true', 'A>B', '2025-03-04']
    """
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float | Decimal):
        text = str(value).removesuffix(".0")
        # Three decimals could be taken for thousands; four cannot.
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text
    if isinstance(value, list):
        return ">".join(map(cell_text, value))
    if isinstance(value, dict):
        texts = [text for text in map(cell_text, value.values()) if text]
        if len(texts) > 1:
            return json.dumps(value, ensure_ascii=False, default=str)
        return "".join(texts)
    if isinstance(value, date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)


def text_of_bytes(value: bytes) -> str:
    r"""Returns the text that a binary cell holds, or a UUID's or a flag's digits. Any other is marked as binary.

    >>> [text_of_bytes(value) for value in (b"GRIMXZ22\0\0", b"\1", b"\xc7\xd9\xc9", "AB".encode("utf-16-le"))]
    ['GRIMXZ22', '1', '\\xc7d9c9', 'AB']
    """
    if len(value) == 1 and value < b" ":
        return str(value[0])
    is_wide = len(value) % 2 == 0 and not any(value[1::2])
    with suppress(UnicodeError):
        if (text := value.decode("utf-16-le" if is_wide else "utf-8").rstrip("\0")).isprintable():
            return text
    return value.hex() if len(value) == _UUID_BYTES else f"\\x{value.hex()}"
