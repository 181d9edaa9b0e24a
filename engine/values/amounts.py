"""Numbers with a decimal point or comma, thousands marks and a currency sign."""

import re
from decimal import Decimal

MARKS = (".", ",")
NO_NUMBER = frozenset(["", "-", "n/a", "na", "#n/a", "nan", "null", "none"])
"""How exports write a missing number, in lower case."""

_SIGN = r"[A-Z]{3}|[A-Z]{0,2}[$€£¥₹₽₩₺]"
_WITH_CURRENCY = re.compile(rf"([-+−(]?)\s*(?:({_SIGN})\s*)?(.*?)(?:\s*({_SIGN}))?(\)?)", re.DOTALL)
_CURRENCY_OF_SIGN = {"€": "EUR", "£": "GBP", "US$": "USD"}


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{thousands}'’\s]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"([-+−(]?)(?=[{mark}]?\d)(\d*|{groups})(?:[{mark}](\d*))?([eE][-+]?\d\d?)?(\)?|-)")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def number_readings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark that can read the text.

    >>> number_readings("1.234,5"), len(number_readings("1,234"))
    ({',': Decimal('1234.5')}, 2)
    """
    readings = {}
    for mark, pattern in _NUMBER.items():
        found = pattern.fullmatch(text.strip()) if len(text) <= 64 else None
        if found and (found[1] == "(") == (found[5] == ")"):
            sign = "-" if found[1] not in ("", "+") or found[5] else ""
            whole = found[2] if found[2].isdigit() else re.sub(r"\D", "", found[2])
            readings[mark] = Decimal(f"{sign}{whole or 0}.{found[3] or ''}{found[4] or ''}")
    return readings


def split_currency(text: str) -> tuple[str, str]:
    """
    >>> split_currency("€ 1.000,50"), split_currency("-12 USD")
    (('1.000,50', 'EUR'), ('-12', 'USD'))
    """
    found = None if len(text) > 64 or (text[0].isdigit() and text[-1].isdigit()) else _WITH_CURRENCY.fullmatch(text)
    if not found:
        return text, ""
    sign = found[2] or found[4] or ""
    return found[1] + found[3] + found[5], _CURRENCY_OF_SIGN.get(sign, sign)
