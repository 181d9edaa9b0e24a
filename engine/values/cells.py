"""Clean text, and what a cell may hold in place of a value: a placeholder, a spreadsheet's error, a yes or no."""

import re
import unicodedata

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def clean_text(text: str) -> str:
    """Returns the text in NFC and trimmed, with each run of white space made one space."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


# Without case, spaces or punctuation, so that (null), <NULL> and [Null] are all "null".
_PLACEHOLDER_WORDS = """
    na nan nat nil none null dbnull undefined blank empty missing void unknown unspecified unassigned
    nonref noref notprovided notavail notavailable notapplicable notspecified notset notknown notstated notgiven
    notused notfound nodata novalue nobank nobic nointermediary direct tbd tba tbc keine leer vide aucun ninguno
"""
_PLACEHOLDERS = frozenset(_PLACEHOLDER_WORDS.split())
_NULL_WORDS = ("NULL", "Null", "null", "None", "NaN", "nan", "NaT", "nil")
_DATABASE_NULLS = (r"\N", r"\\N", r"\0")
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z0-9/_ ]{1,14}[!?]|N/A|NV|GETTING_DATA|#{2,})|Err:\d{3}")
_FORMULA_TEXT = re.compile(r'=?"([^"]*)"|\'([^\']*)\'|\'(\w+)')

DOUBTFUL_PLACEHOLDERS = frozenset({"NA", "0"})
"""Namibia, a bank's initials, a vertex's number. They mean "none" only among ids that are otherwise all BICs."""

_YES = "yes y true t 1 1.0 x ja j oui si sí wahr vrai"
_NO = "no n false f 0 0.0 nein non falsch faux"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def unwrapped(text: str) -> str:
    """Returns clean text, without what keeps a spreadsheet from taking it for a number.

    >>> unwrapped('="007"'), unwrapped("'007")
    ('007', '007')
    """
    text = clean_text(text)
    if text.startswith(("=", '"', "'")) and (found := _FORMULA_TEXT.fullmatch(text)):
        return "".join(found.groups(default="")).strip()
    return text


def is_placeholder(cleaned: str) -> bool:
    r"""Says whether a cell says only that it has no value.

    >>> [is_placeholder(text) for text in ("", "NULL", r"\N", "<NA>", "n/a", "--", "NA", "0", "Null Bank")]
    [True, True, True, True, True, True, False, False, False]
    """
    if len(cleaned) > 24 or cleaned.upper() in DOUBTFUL_PLACEHOLDERS:
        return False
    if cleaned.isalnum() and not cleaned.isalpha():  # No placeholder has a digit, and most ids do.
        return False
    letters = cleaned.lower() if cleaned.isalnum() else re.sub(r"[\W_]", "", cleaned.lower())
    crossed_out = len(letters) > 3 and not letters.strip("x")
    return not letters or letters in _PLACEHOLDERS or cleaned in _DATABASE_NULLS or crossed_out


def is_no_value(cleaned: str) -> bool:
    """Says whether a date, a number or a reference has no value. There, NA can mean nothing else."""
    return is_placeholder(cleaned) or cleaned.upper() == "NA"


def is_no_id(text: str) -> bool:
    """Says whether a payment's id is a placeholder, or a number that a spreadsheet has rounded."""
    return is_no_value(unwrapped(text)) or not text.strip("0-") or bool(re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text))


def refuse_spreadsheet_error(cleaned: str) -> None:
    """Raises ValueError for a cell such as #REF!.

    A formula that failed may stand for anything, a listed bank included.
    """
    if cleaned.startswith(("#", "Err:")) and _SPREADSHEET_ERROR.fullmatch(cleaned):
        raise ValueError(f"a cell holds the spreadsheet error {cleaned}. Mend its formula")


def is_null(cleaned: str) -> bool:
    """Says whether it is one of the placeholders that only a program writes."""
    return is_placeholder(cleaned) and (not cleaned.replace(" ", "").isalpha() or cleaned in _NULL_WORDS)


def unaccented(text: str) -> str:
    """Returns the text in lower case, without the marks on its letters."""
    return (
        re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
        .replace("ı", "i")
        .replace("ł", "l")
    )
