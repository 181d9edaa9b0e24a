"""Small pieces of English for findings and messages."""

import difflib
import re
from collections.abc import Iterable, Sequence
from datetime import date

_MOST_CHOICES = 20
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Returns a number with its noun.

    >>> counted(1, "bank"), counted(1200, "entry", "entries")
    ('1 bank', '1,200 entries')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """Names for a sentence, cut short if they are many.

    >>> listed(["A", "B", "C"]), listed(["A", "B", "C", "D"], most=2)
    ('A, B and C', 'A, B and 2 others')
    """
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def money(amount: float, currency: str) -> str:
    """Returns an exact amount with its currency.

    >>> money(1200.5, "EUR"), money(7, "unstated")
    ('EUR 1,200.50', '7.00 of no stated currency')
    """
    if currency == "unstated":
        return f"{amount:,.2f} of no stated currency"
    return f"{currency} {amount:,.2f}"


def round_money(amount: float, currency: str) -> str:
    """Rounds to three digits, for a summary.

    >>> round_money(8_005_047, "USD"), round_money(999_700, "EUR"), round_money(12_345, "USD")
    ('USD 8.01m', 'EUR 1m', 'USD 12,300')
    """
    rounded = float(f"{amount:.3g}")
    text = f"{rounded:,.2f}".rstrip("0").rstrip(".")
    for size, suffix in ((1e6, "m"), (1e9, "bn"), (1e12, "tn")):
        if rounded >= size:
            text = f"{rounded / size:,g}{suffix}"
    return text if currency == "unstated" else f"{currency} {text}"


def long_day(day: date) -> str:
    """Returns a day for a sentence.

    >>> long_day(date(2025, 3, 1))
    '1 March 2025'
    """
    return f"{day.day} {day:%B %Y}"


def printable(text: str) -> str:
    """Spells out the characters that would steer a terminal, reorder text or break XML."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def inert(text: str) -> str:
    """Returns text that a spreadsheet will not take for a formula.

    >>> inert("=1+1"), inert("Harbour Bank")
    ("'=1+1", 'Harbour Bank')
    """
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def from_inert(text: str) -> str:
    """Undoes `inert`, for a file of ours that comes back as input."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def quoted(value: object, longest: int = 60) -> str:
    text = str(value)
    return repr(text if len(text) <= longest else text[:longest] + "…")


def nearest(wrong: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """Returns the known name that `wrong` is most likely a slip for."""
    names = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(wrong.casefold()[:200], names, n=1, cutoff=likeness)
    return names[matches[0]] if matches else None


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """Returns a sentence that names the nearest known name, or else all of them if they are few.

    >>> suggestion("clam", ["clan", "match"])
    "Did you mean 'clan'?"
    """
    names = list(dict.fromkeys(known))
    if not names:
        return "Remove it."
    if meant := nearest(wrong, names):
        return f"Did you mean {quoted(meant)}?"
    if len(names) > _MOST_CHOICES:
        return "Check the spelling."
    return f"Choose from: {', '.join(name[:60] for name in names)}."
