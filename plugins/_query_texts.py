"""The countries and BICs in a query that can match nothing, since SQL compares text exactly."""

import re

from cbaudit.engine import QueryShape, clean_id, country_code

_COUNTRY_COLUMNS = ("country", "origin_country", "destination_country")
_ID_COLUMNS = ("id", "route", "institution", "source", "target", "counterparty", "origin", "destination", "nested_for")
_LIKE_A_BIC = re.compile(r"[A-Z]{6}[A-Z0-9]{1,6}")


def impossible_countries(shape: QueryShape) -> list[str]:
    sentences = []
    for text in sorted({text for column, text in shape.compared if column in _COUNTRY_COLUMNS and text}):
        code = country_code(text)
        if code != text:
            mend = f"Write '{code}'." if code else "Write its two-letter ISO code."
            sentences.append(f"The country '{text}' can match nothing. {mend}")
    return sentences


def doubtful_bics(shape: QueryShape) -> list[str]:
    """An id need not be a BIC, so these are only doubts."""
    sentences = []
    for text in sorted({text for column, text in shape.compared if column in _ID_COLUMNS}):
        upper = text.upper().replace(" ", "")
        if not _LIKE_A_BIC.fullmatch(upper) or (upper.isalpha() and upper != text and not text.islower()):
            continue
        if len(upper) not in (8, 11) or country_code(upper[4:6]) != upper[4:6]:
            sentences.append(f"'{text}' is no BIC, which has 8 or 11 characters and a country. It may match nothing.")
        elif clean_id(upper) != text:
            sentences.append(f"The BIC '{text}' can match nothing. Write '{clean_id(upper)}'.")
    return sentences
