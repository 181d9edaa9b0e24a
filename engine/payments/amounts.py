"""The meaning of the amounts that are not plain numbers, and of currencies and counts.

Amounts are nearly all distinct, but their shapes are few. Python reads each shape, such as `€ 9.909,90`, and says
where its decimals start and what its currency is. SQL then only has to strip an amount down to its digits.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from cbaudit.engine.values.amounts import MARKS, currency_code, number_readings, split_currency
from cbaudit.engine.values.cells import is_no_value, unwrapped
from cbaudit.engine.values.column import settled_readings

from .database import load_rows
from .rows import Origin, Rows

_EXPONENT = r"\d[eE][-+]?\d"
# An exponent's digits are no part of the number, so such an amount is a shape of its own.
_SHAPE = f"if(regexp_matches(amount_text, '{_EXPONENT}'), amount_text, regexp_replace(amount_text, '[1-9]', '9', 'g'))"
LARGEST_AMOUNT = 10**15 - 1
TOO_LARGE = "has over 15 digits before its decimals. Check it"


class _Meaning(NamedTuple):
    sign: int = 1
    decimals: int | None = None
    value: Decimal | None = None
    """In place of `sign` and `decimals`."""
    currency: str | None = None
    problem: str | None = None


def interpret_amounts(rows: Rows, stated_mark: str | None) -> None:
    """Amounts that their column leaves ambiguous are left out, with a warning."""
    connection = rows.connection
    _interpret_currencies(rows)
    if rows.any("count = 0"):
        problem = "the count is not a whole number above 0. Mend it"
        rows.reject(f"SELECT number, origin, line, '{problem}' AS problem FROM kept.live WHERE count = 0")
    if not rows.any("amount_text IS NOT NULL OR decimal_comma"):
        return

    connection.execute(f"""
        CREATE TEMP TABLE shaped AS
        SELECT number, origin, line, amount_text, {_SHAPE} AS shape FROM kept.live WHERE amount_text IS NOT NULL""")
    # Plain numbers have their say on the decimal mark too.
    written = connection.execute("""
        SELECT origin, min(line), arg_min(amount_text, line), shape FROM shaped GROUP BY origin, shape
        UNION ALL
        SELECT origin, min(line), NULL, if(decimal_comma, '9,9', '9.9') FROM kept.live
        WHERE amount IS NOT NULL AND decimal_comma IS NOT NULL GROUP BY origin, decimal_comma
        ORDER BY ALL""").fetchall()
    meanings = []
    for number, cells in groupby(written, key=lambda cell: cell[0]):
        found = _meanings(rows.origins[number], [cell[1:] for cell in cells], stated_mark)
        meanings += [(number, shape, *meaning) for shape, meaning in found]
    if meanings:
        _apply(rows, meanings)
    connection.execute("DROP TABLE shaped")


def _meanings(
    origin: Origin, cells: Sequence[tuple[int, str | None, str]], stated_mark: str | None
) -> Iterator[tuple[str, _Meaning]]:
    """A cell is a shape, after its first line and the text there. A plain number has no text."""
    parted = [split_currency(unwrapped(shape) or "-") for _, _, shape in cells]
    readings = [
        (line, text or shape.replace("9", "n"), number_readings(number))
        for (line, text, shape), (number, _) in zip(cells, parted, strict=True)
    ]
    settled = settled_readings(readings, stated_mark or MARKS, origin.error)
    ambiguous = False
    for (_, text, shape), (_, currency), values in zip(cells, parted, settled, strict=True):
        if text is None or is_no_value(unwrapped(text)):
            continue
        if not values:
            yield shape, _Meaning(problem="is not an amount. Write it as a number")
        elif len(values) > 1:
            ambiguous = True
        else:
            yield shape, _meaning_of(shape, values.pop(), currency)
    if ambiguous:
        problem = "nothing in the column says whether one such as 1,234 or 1.234 has decimals. Pass --decimal-mark."
        origin.warn(f"some amounts were left out, because {problem}")


def _meaning_of(shape: str, value: Decimal, currency: str) -> _Meaning:
    if abs(value) > LARGEST_AMOUNT:
        return _Meaning(problem=TOO_LARGE)
    if re.search(_EXPONENT, shape):
        return _Meaning(value=round(value, 3), currency=currency or None)
    decimals = -int(value.as_tuple().exponent)
    return _Meaning(-1 if value < 0 else 1, decimals, currency=currency or None)


def _apply(rows: Rows, meanings: Sequence[Sequence[Any]]) -> None:
    types = {"sign": "INTEGER", "decimals": "INTEGER", "value": "VARCHAR", "currency": "VARCHAR", "problem": "VARCHAR"}
    load_rows(rows.connection, "shapes", meanings, origin="INTEGER", shape="VARCHAR", **types)
    both = "shaped JOIN shapes USING (origin, shape)"
    cell = "concat(chr(39), left(amount_text, 60), chr(39), ' ')"
    rows.reject(f"SELECT number, origin, line, {cell} || problem AS problem FROM {both} WHERE problem IS NOT NULL")
    digits = r"regexp_replace(amount_text, '\D', '', 'g')"
    plain = "concat('0', digits[: len(digits) - decimals], '.', right(digits, decimals), '0')"
    rows.connection.execute(f"""
        UPDATE kept.rows SET amount = meant.amount, currency = coalesce(rows.currency, meant.currency)
        FROM (SELECT number, currency, sign * coalesce(value, {plain})::DECIMAL(18, 3) AS amount
              FROM (SELECT *, {digits} AS digits FROM {both} WHERE problem IS NULL)) AS meant
        WHERE rows.rowid = meant.number""")


def _interpret_currencies(rows: Rows) -> None:
    written = rows.connection.execute("SELECT DISTINCT currency FROM kept.rows WHERE currency IS NOT NULL").fetchall()
    changes = [(text, currency_code(text) or None) for (text,) in written if currency_code(text) != text]
    if changes:
        load_rows(rows.connection, "codes", changes, written="VARCHAR", code="VARCHAR")
        rows.connection.execute("UPDATE kept.rows SET currency = code FROM codes WHERE currency = written")
