"""Numbers with a decimal point or comma, thousands marks and a currency sign."""

import re
from decimal import Decimal

MARKS = (".", ",")
NO_NUMBER = frozenset(["", "-", "n/a", "na", "#n/a", "nan", "null", "none"])
"""How exports write a missing number, in lower case."""

_LONGEST = 64
"""No amount is longer, and the patterns are slow on long text."""
_SIGN = r"[A-Z]{3}|[A-Z]{0,2}[$€£¥₹₽₩₺]"
_WITH_CURRENCY = re.compile(rf"([-+−(]?)\s*(?:({_SIGN})\s*)?(.*?)(?:\s*({_SIGN}))?(\)?)", re.DOTALL)
# A bare $ or ¥ stands for several currencies, so it stays as written.
_CURRENCY_OF_SIGN = {"€": "EUR", "£": "GBP", "US$": "USD"}


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{thousands}'’\s]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"  # As in India: 12,34,567.
    groups = f"{in_threes}|{in_lakhs}"
    return re.compile(rf"([-+−(]?)(?=[{mark}]?\d)(\d*|{groups})(?:[{mark}](\d*))?([eE][-+]?\d\d?)?(\)?|-)")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def number_readings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark that can read the text.

    >>> number_readings("1.234,5"), len(number_readings("1,234"))
    ({',': Decimal('1234.5')}, 2)
    """
    if len(text) > _LONGEST:
        return {}
    readings = {}
    for mark, pattern in _NUMBER.items():
        found = pattern.fullmatch(text.strip())
        if not found:
            continue
        before, whole, fraction, exponent, after = found.groups(default="")
        if (before == "(") != (after == ")"):
            continue
        # Ledgers also write a negative amount as (12) or 12-.
        negative = before not in ("", "+") or after != ""
        sign = "-" if negative else ""
        if not whole.isdigit():
            whole = re.sub(r"\D", "", whole)
        readings[mark] = Decimal(f"{sign}{whole or 0}.{fraction}{exponent}")
    return readings


def split_currency(text: str) -> tuple[str, str]:
    """
    >>> split_currency("€ 1.000,50"), split_currency("-12 USD")
    (('1.000,50', 'EUR'), ('-12', 'USD'))
    """
    if len(text) > _LONGEST:
        return text, ""
    if text[0].isdigit() and text[-1].isdigit():  # The usual case, which need not wait for the pattern.
        return text, ""
    found = _WITH_CURRENCY.fullmatch(text)
    if not found:
        return text, ""
    opening, sign_before, number, sign_after, closing = found.groups(default="")
    sign = sign_before or sign_after
    return opening + number + closing, _CURRENCY_OF_SIGN.get(sign, sign)
