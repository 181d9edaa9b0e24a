"""What an export prints round its data: totals, rules of dashes, page headers, a count of rows."""

import re
from collections.abc import Sequence, Set

from cbaudit.engine.values.amounts import is_currency
from cbaudit.engine.values.bic import bics_among_words
from cbaudit.engine.values.cells import clean_text

_COUNT = (
    r"\(?\d[\d,.]* (?:rows?|records?|lines?|items?|tuples?)(?:\(s\))?"
    r"(?: (?:affected|selected|returned|exported|fetched|found|in set.*))?\)?\.?"
)
_PAGE = r"(?:page|seite) \d+(?: ?(?:of|von|/) ?\d+)?"
_END = r"end of (?:the )?(?:report|file|data|list|export)|eof"
_STAMP = r"(?:completion time|elapsed|(?:report |run )?(?:generated|printed|exported)(?: on| at)?)[: ]+\d[\d\WTZAPM]*"
_FOOTER = re.compile(rf"[\s*=#<>-]*(?:{_COUNT}|{_PAGE}|{_END}|{_STAMP})[\s*=#<>-]*", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?:(?:grand|sub|page|report|overall)[ -]?)?"
    r"(?:totals?|sum|summe|gesamt(?:summe)?|trailer|trl|(?:record |row )?count)"
    r"(?: (?:amount|value|count|records?|rows|payments|of))*\b",
    re.IGNORECASE,
)
_PLAIN_TOTALS = frozenset(("total", "totals", "grand total"))
"""A narrow table's total fills its row. A shorter label, such as SUM, may be a bank's id there."""
_RULE = re.compile(r"[\s=_*+|-]+")
_RULE_STARTS = ("--", "==", "__", "**")
_PADDING = "\ufeff \f"


class Trimmings:
    def __init__(self, header: Sequence[str], titles: Sequence[Sequence[str]]) -> None:
        self._header = _words(header)
        self._titles = {re.sub(r"\d+", "0", _words(title)) for title in titles}
        self._width = len(header)
        self._first_name = header[0].strip() if header else ""

    def spares_all(self, columns: Sequence[Set[str]]) -> bool:
        """Says, from the distinct cells of each column, whether `reason_for` would let every row pass at a glance."""
        if self._width < 2 or any("" in cells for cells in columns):
            return False
        firsts = {cell.strip(_PADDING) for cell in columns[0]}
        if self._first_name in firsts or not _PLAIN_TOTALS.isdisjoint(map(str.lower, firsts)):
            return False
        return not any(cell.startswith(_RULE_STARTS) for cell in columns[-1])

    def reason_for(self, cells: Sequence[str]) -> str | None:
        """Returns why the row is no data. A row that names a bank always is data."""
        first = cells[0].strip(_PADDING)
        if first == self._first_name and _words(cells) == self._header:
            return "header again"
        is_full = len(cells) == self._width > 1 and all(cells)
        if is_full and not cells[-1].startswith(_RULE_STARTS) and first.lower() not in _PLAIN_TOTALS:
            return None
        text = _words(cells)
        if not text or _RULE.fullmatch(text):
            return "rule of dashes"
        is_title = bool(self._titles) and re.sub(r"\d+", "0", text) in self._titles
        if is_title and ">" not in text and not bics_among_words(text):
            return "title again"
        if _FOOTER.fullmatch(text):
            return "footer or count of rows"
        if _is_total(cells):
            return "total"
        return None


def _words(cells: Sequence[str]) -> str:
    return clean_text(" ".join(cells))


def _is_total(cells: Sequence[str]) -> bool:
    """Says whether the row is a label such as Total, with only numbers and currencies beside it."""
    text = _words(cells).strip("*=- ")
    label = _TOTAL.search(text)
    if not label or ">" in text:
        return False
    words = re.findall(r"[^\W\d_]+", text[: label.start()] + " " + text[label.end() :])
    return all(word.lower() in ("for", "cr", "dr", "rows", "payments") or is_currency(word) for word in words)
