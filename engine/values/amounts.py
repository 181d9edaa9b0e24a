"""Numbers with a decimal point or comma, thousands marks and a currency sign."""

import re
from decimal import ROUND_HALF_UP, Decimal
from functools import cache

from .cells import is_no_value, unwrapped

MARKS = (".", ",")
OTHER_DECIMALS = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
    3: "BHD IQD JOD KWD LYD OMR TND",
    4: "CLF UYW",
}
"""The currencies that do not have two decimals in ISO 4217."""

_TOO_LARGE = Decimal("999999999999999.9995")
_LONGEST = 64
"""No amount is longer, and the patterns are slow on long text."""
_SIGN = r"[A-Z]{3}|[A-Z]{0,2}[$€£¥₹₽₩₺]"
_WITH_CURRENCY = re.compile(rf"([-+−(]?)\s*(?:({_SIGN})\s*)?(.*?)(?:\s*({_SIGN}))?(\)?)", re.DOTALL)
# A bare $ or ¥ stands for several currencies, so it stays as written.
_CURRENCY_OF_SIGN = {
    "€": "EUR",
    "£": "GBP",
    "US$": "USD",
    "EURO": "EUR",
    "RMB": "CNY",
    "₹": "INR",
    "₽": "RUB",
    "₺": "TRY",
}
_CREDIT_OR_DEBIT = re.compile(r"^(?:CR|DR|DB|C|D)(?![A-Z$])\.?\s*|\s*(?<![A-Z])(?:CR|DR|DB|C|D)\.?$", re.IGNORECASE)


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{thousands}'’\s]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"  # As in India: 12,34,567.
    groups = f"{in_threes}|{in_lakhs}"
    return re.compile(rf"([-+−(]?)(?=[{mark}]?\d)(\d*|{groups})(?:[{mark}](\d*))?([eE][-+]?\d\d?)?(\)?|-)")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def number_readings(text: str) -> dict[str, Decimal]:
    """Returns the number under each decimal mark that can read the text.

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
        # Nobody writes thousands marks before an exponent, so 1.005E2 has a decimal point.
        if (before == "(") != (after == ")") or (exponent and whole and not whole.isdigit()):
            continue
        # Ledgers also write a negative amount as (12) or 12-.
        negative = before not in ("", "+") or after != ""
        sign = "-" if negative else ""
        if not whole.isdigit():
            whole = re.sub(r"\D", "", whole)
        readings[mark] = Decimal(f"{sign}{whole or 0}.{fraction}{exponent}")
    return readings


def kept_amount(value: Decimal) -> Decimal:
    """Rounds an amount to three decimals, as SQL does. Raises ValueError, with the end of a sentence, if it is huge."""
    if abs(value) >= _TOO_LARGE:
        raise ValueError("has over 15 digits before its decimals. Check it")
    return value.quantize(Decimal("0.001"), ROUND_HALF_UP)


def split_currency(text: str) -> tuple[str, str]:
    """Returns the number and the currency. A ledger's mark for credit or debit is dropped.

    >>> split_currency("€ 1.000,50"), split_currency("-12 USD")
    (('1.000,50', 'EUR'), ('-12', 'USD'))
    """
    if len(text) > _LONGEST:
        return text, ""
    if text[0].isdigit() and text[-1].isdigit():  # The usual case, which need not wait for the pattern.
        return text, ""
    found = _WITH_CURRENCY.fullmatch(_CREDIT_OR_DEBIT.sub("", text))
    if not found:
        return text, ""
    opening, sign_before, number, sign_after, closing = found.groups(default="")
    sign = sign_before or sign_after
    return opening + number + closing, _CURRENCY_OF_SIGN.get(sign, sign)


def currency_code(text: str) -> str:
    """Returns the ISO 4217 code for a sign or a number; else the text in capitals, or nothing for a placeholder.

    >>> [currency_code(text) for text in (" usd", "978", "€", "NULL", "EUR.", "US Dollars")]
    ['USD', 'EUR', 'EUR', '', 'EUR', 'USD']
    """
    text = unwrapped(text).upper()
    if text in _CURRENCY_OF_SIGN:
        return _CURRENCY_OF_SIGN[text]
    if is_no_value(text) and text not in ("$", "¥", "₩"):
        return ""
    bare = re.sub(r"^[\W_]+|(\.0+|[\W_]+)$", "", text)
    if bare.isdigit():
        return _iso_currencies().get(bare.zfill(3), text)
    if len(text) <= 3 or len(text) > _LONGEST:
        return text
    # As in "EUR.", "US Dollar" and "EUR - Euro".
    named = _currency_names().get(re.sub(r"[\W_]", "", bare).removesuffix("S"))
    first_word = re.split(r"\s*[-–(/]", bare)[0]
    return named or _CURRENCY_OF_SIGN.get(bare) or (first_word if is_currency(first_word) else text)


def is_currency(code: str) -> bool:
    return code in _iso_currencies().values() or code == "CNH"  # Offshore renminbi has no ISO code.


@cache
def _currency_names() -> dict[str, str]:
    """Returns the codes by their English names, in capitals and without a plural's S."""
    import pycountry

    return {re.sub(r"[\W_]", "", one.name.upper()).removesuffix("S"): one.alpha_3 for one in pycountry.currencies}


@cache
def _iso_currencies() -> dict[str, str]:
    import pycountry

    return {currency.numeric: currency.alpha_3 for currency in pycountry.currencies}
