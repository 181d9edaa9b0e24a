"""Edge lists with no header, as SNAP has them: two banks on each line, perhaps numbers after them, and # comments."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from cbaudit.engine.readers.files.delimited import split_line
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import column_key
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.values import limits
from cbaudit.engine.values.amounts import number_readings
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.wording import quoted

HEADERS = (("source", "target"), ("from", "to"), ("u", "v"))
_HEADER_WORD = re.compile(
    r"(?:^|[\W_])(?:source|src|target|dst|dest|destination|from|to|sender|receiver|origin|originator|beneficiary"
    r"|payer|payee|debtor|creditor|bank_[ab12]|node_?[12]|respondent|correspondent|counterparty|ordering|sending|receiving)"
    r"(?:node)?(?:id|bank|bic)?(?:$|[\W_])",
    re.IGNORECASE,
)


def read_bare(source: Source, intake: Intake) -> None:
    opening = [text.strip() for _, text in islice(_content(source), limits.TITLE_ROWS)]
    mark = _separator(opening)
    width = 0
    lines = []
    sources = []
    targets = []
    for line, text in _content(source):
        cells = _cells(text, mark)
        if not width:
            width = max(len(cells), 2)
            if tuple(map(column_key, cells[:2])) in HEADERS:
                continue
            _refuse_unknown_header(source, line, cells, [_cells(below, mark)[:2] for below in opening[1:]])
        if len(cells) != width:
            intake.reject(line, f"the row has {len(cells)} fields, not {width}. Mend the row")
        elif not all(map(number_readings, cells[2:])):
            intake.reject(line, "only numbers may follow the two banks. Add a header row source,target, and use commas")
        else:
            lines.append(line)
            sources.append(cells[0])
            targets.append(cells[1])
    intake.add_relationships(sources, targets, lines=lines)


def _content(source: Source) -> Iterator[tuple[int, str]]:
    for line, text in enumerate(source.lines(), 1):
        if text.strip(" \t\r\n,;") and not text.lstrip().startswith(("#", "%")):
            # NetworkX writes an edge's attributes after it.
            yield line, re.sub(r"\s+\{.*\}\s*$", "", text) if "{" in text else text


def _separator(opening: Sequence[str]) -> str:
    bare = [_without_comment(text) for text in opening]
    mark = max("\t;|,", key=lambda mark: sum(mark in text for text in bare))
    if not any(mark in text for text in bare) or (mark == "\t" and all(len(text.split()) == 2 for text in bare)):
        return " "
    return mark


def _without_comment(text: str) -> str:
    """A # before a number is part of a name, as in Branch # 12."""
    return re.sub(r"\s+#\s(?!\s*\d+\b).*", "", text) if "#" in text else text


def _cells(text: str, mark: str) -> list[str]:
    if "#" in text:  # Where spaces part the banks, no name has one.
        text = re.sub(r"\s+#\s.*", "", text) if mark == " " and '"' not in text else _without_comment(text)
    if '"' in text:
        cells = split_line(text.strip() if mark == " " else text, mark)
    elif mark == " ":
        cells = text.split()
    else:
        cells = text.rstrip("\r\n").split(mark)
    while len(cells) > 2 and not cells[-1].strip():
        cells.pop()
    return cells


def _refuse_unknown_header(source: Source, line: int, cells: list[str], rows_below: list[list[str]]) -> None:
    """A header that we do not know must not become a relationship between two banks."""
    names = [cell.strip() for cell in cells[:2]]
    below = {cell.strip() for row in rows_below for cell in row}
    if below.intersection(names) or any(map(is_bic, names)):
        return
    has_letters = re.compile(r"[^\W\d]").search
    unlike_the_rest = (
        bool(below) and all(map(has_letters, names)) and (all(map(is_bic, below)) or not any(map(has_letters, below)))
    )
    if unlike_the_rest or any(map(_HEADER_WORD.search, names)):
        problem = f"{quoted(' '.join(names))} looks like a header, but there are no columns source and target."
        raise source.error(f"{problem} Name them source,target; for two banks, add that header above.", line)
