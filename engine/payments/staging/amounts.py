"""The step that gives meaning to the amounts that are not plain numbers.

Amounts are nearly all distinct, but their shapes are few. Python reads each shape, such as `€ 9.909,90`, and says
where its decimals start and what its currency is. SQL then only has to strip an amount down to its digits.
"""

import re
from decimal import Decimal
from typing import NamedTuple

from cbaudit.engine.payments.database import Connection, literal, load_rows
from cbaudit.engine.values.amounts import MARKS, OTHER_DECIMALS, kept_amount, number_readings, split_currency
from cbaudit.engine.values.cells import is_no_value, unwrapped
from cbaudit.engine.values.column import Convention, convention_of, meanings_under

from .table import Conventions, Origin

# An exponent's digits are no part of the number, and SQL knows only ASCII's digits. Such an amount is a shape of its
# own, and Python gives its value.
_ITS_OWN_SHAPE = r"[0-9.,][eE][-+]?[0-9]|[^\PN0-9]"
_SHAPE = f"""CASE WHEN regexp_matches(amount_text, '{_ITS_OWN_SHAPE}') THEN amount_text
                  ELSE regexp_replace(amount_text, '[1-9]', '9', 'g') END"""
_DIGITS = "regexp_replace(amount_text, '[^0-9]', '', 'g')"
_PLAIN = f"concat('0', {_DIGITS}[: len({_DIGITS}) - decimals], '.', right({_DIGITS}, decimals), '0')"

JOIN = f"LEFT JOIN shapes ON shape = {_SHAPE}"
AMOUNT = (
    f"CASE WHEN sign IS NULL THEN coalesce(amount, value) ELSE (sign * {_PLAIN}::DECIMAL(18, 3))::DECIMAL(18, 3) END"
)
PROBLEM = "chr(39) || left(amount_text, 60) || chr(39) || ' ' || amount_problem"


class Amounts(NamedTuple):
    needs_join: bool
    convention: Convention
    unclear: bool


class _Meaning(NamedTuple):
    shape: str
    sign: int | None = None
    decimals: int | None = None
    value: Decimal | None = None
    """In place of `sign` and `decimals`."""
    currency: str | None = None
    problem: str | None = None


_COLUMNS = {
    "shape": "VARCHAR",
    "sign": "TINYINT",
    "decimals": "INTEGER",
    "value": "DECIMAL(18, 3)",
    "shape_currency": "VARCHAR",
    "amount_problem": "VARCHAR",
}


def interpret_amounts(connection: Connection, origin: Origin, stated: Conventions) -> Amounts:
    """Reads `rows`, and makes `shapes`. Amounts that their column leaves ambiguous are left out, with a warning."""
    # Plain numbers have their say on the decimal mark too. They come with no text.
    written = connection.execute(f"""
        SELECT min(line), arg_min(amount_text, line), {_SHAPE} AS shape FROM rows
        WHERE amount_text IS NOT NULL GROUP BY shape
        UNION ALL
        SELECT min(line), NULL, if(decimal_comma, '9,9', '9.9') FROM rows
        WHERE amount IS NOT NULL AND decimal_comma IS NOT NULL GROUP BY decimal_comma
        ORDER BY ALL""").fetchall()
    parted = [split_currency(unwrapped(shape) or "-") for _, _, shape in written]
    cells = [
        (line, text or shape.replace("9", "n"), number_readings(number))
        for (line, text, shape), (number, _) in zip(written, parted, strict=True)
    ]
    convention = convention_of(cells, stated.decimal_mark or MARKS, origin.error)

    meanings = []
    unclear = False
    for (_, text, shape), (_, currency), (_, _, readings) in zip(written, parted, cells, strict=True):
        if text is None or is_no_value(unwrapped(text)):
            continue
        values = meanings_under(convention, readings)
        if not values:
            meanings.append(_Meaning(shape, problem="is not an amount. Write it as a number"))
        elif len(values) > 1:
            unclear = True
        else:
            meanings.append(_meaning_of(shape, values.pop(), currency or None))
    if unclear:
        problem = "nothing in the column says whether one such as 1,234 or 1.234 has decimals. Pass --decimal-mark."
        origin.warn(f"some amounts were left out, because {problem}")
    if meanings:
        load_rows(connection, "shapes", meanings, **_COLUMNS)
    return Amounts(bool(meanings), convention, unclear)


def _meaning_of(shape: str, value: Decimal, currency: str | None) -> _Meaning:
    try:
        kept = kept_amount(value)
    except ValueError as problem:
        return _Meaning(shape, problem=str(problem))
    if re.search(r"[0-9.,][eE][-+]?[0-9]|(?![0-9])\d", shape):
        return _Meaning(shape, value=kept, currency=currency)
    return _Meaning(shape, -1 if value < 0 else 1, -int(value.as_tuple().exponent), currency=currency)


def in_whole_units(amount: str, currency: str) -> str:
    """Returns SQL for an amount that is given in its currency's smallest unit."""
    cases = [
        f"WHEN {currency} IN ({', '.join(map(literal, codes.split()))}) THEN {Decimal(1).scaleb(-decimals):.4f}"
        for decimals, codes in OTHER_DECIMALS.items()
    ]
    return f"(({amount})::DECIMAL(30, 3) * CASE {' '.join(cases)} ELSE 0.0100 END)::DECIMAL(18, 3)"
