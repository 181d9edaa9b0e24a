"""Workbooks: every sheet that has the wanted header, as one table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from cbaudit.engine.values import limits

from .cells import cell_text
from .delimited import Record
from .error_cells import error_cells
from .source import Source
from .table import InputTable, IsHeader, column_key

Sheet: TypeAlias = list[list[str]]
_LEAST_CELLS = 3


def is_workbook(source: Source) -> bool:
    return source.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def open_workbook(source: Source, is_header: IsHeader) -> InputTable:
    sheets = read_sheets(source)
    headers = _header_lines(source, sheets, is_header)
    first, line = next(iter(headers.items()))
    header = sheets[first][line - 1]
    wanted = [column_key(cell) for cell in header]

    def records() -> Iterator[Record]:
        for name, header_line in headers.items():
            source.sheet = name if len(sheets) > 1 else None
            keys = [column_key(cell) for cell in sheets[name][header_line - 1]]
            if sorted(filter(None, keys)) != sorted(filter(None, wanted)):
                raise source.error(f"its columns differ from those of sheet {first}. Make them the same.", header_line)
            rows = sheets[name][header_line:]
            if keys != wanted:
                rows = [_reordered(row, keys, wanted) for row in rows]
            yield from enumerate(rows, header_line + 1)

    read_as = "workbook"
    if len(sheets) > 1:
        read_as += f", {len(headers)} of {len(sheets)} sheets ({', '.join(headers)})"
    source.unread_sheets = {name: rows for name, rows in sheets.items() if name not in headers}
    if passed_over := [name for name, rows in source.unread_sheets.items() if _may_hold_data(rows)]:
        for name in passed_over:
            if len(sheets[first]) > line and _is_alike(sheets[name][-1], sheets[first][line]):
                problem = f"the sheet {name} has rows like those of {first}, without its header."
                raise source.error(f"{problem} Give it the same header, or delete it.")
        source.doubts.append(f"sheets without the expected header were not read: {', '.join(passed_over)}.")
    return InputTable(source, read_as, header, line, records, titles=sheets[first][: line - 1])


def _reordered(row: list[str], keys: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """A value under no heading goes to the end, where it makes the row too long."""
    named = [row[keys.index(key)] if key else "" for key in wanted]
    return named + [cell for key, cell in zip(keys, row, strict=True) if cell and not key]


def _is_alike(row: Sequence[str], other: Sequence[str]) -> bool:
    """Says whether two rows have figures and words in the same columns, as those of one table do."""
    pairs = [(one[0].isdigit(), two[0].isdigit()) for one, two in zip(row, other, strict=False) if one and two]
    is_as_wide = len(row) == len(other) and len(pairs) >= max(_LEAST_CELLS, len(row) / 2)
    return is_as_wide and set(pairs) == {(True, True), (False, False)}


def _may_hold_data(rows: Sheet) -> bool:
    return len(rows) > 1 or sum(map(bool, rows[0])) > 1


def _header_lines(source: Source, sheets: Mapping[str, Sheet], is_header: IsHeader) -> dict[str, int]:
    """Returns the header's line in each sheet that has it, or else the fullest row of the first sheet."""
    headers = {}
    for name, rows in sheets.items():
        lines = (line for line, row in enumerate(rows[:1000], 1) if is_header(set(map(column_key, row))))
        if line := next(lines, None):
            headers[name] = line
            if line > limits.TITLE_ROWS + 1:
                raise source.error(f"a header may have {limits.TITLE_ROWS} title rows above it at most.", line)
    if headers:
        return headers
    name, rows = next(iter(sheets.items()))
    filled = [sum(map(bool, row)) for row in rows[: limits.TITLE_ROWS + 1]]
    return {name: 1 + filled.index(max(filled))}


def read_sheets(source: Source) -> dict[str, Sheet]:
    """Reads every sheet as text, hidden ones too."""
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = {}
    try:
        with source.path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            sheets[name] = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            _fill_merged(sheets[name], sheet.merged_cell_ranges or ())
    except CalamineError as error:
        raise source.error(f"the workbook is damaged or locked ({error}). Save it again, with no password.") from None
    for name, row, column, text in error_cells(source):
        _put(sheets[name], row, column, text)
    if not any(sheets.values()):
        raise source.error("the workbook is empty. Export it again.")
    return {name: rows for name, rows in sheets.items() if rows}


def _fill_merged(rows: Sheet, ranges: Iterable[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell that is merged down over several rows holds for each, though only the first stores it."""
    for (top, left), (bottom, _) in ranges:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]


def _put(rows: Sheet, row: int, column: int, text: str) -> None:
    """Calamine's area may end before the cell."""
    if row >= len(rows) or column >= len(rows[0]):
        width = max([column + 1, *map(len, rows[:1])])
        rows += [[] for _ in range(len(rows), row + 1)]
        for cells in rows:
            cells += [""] * (width - len(cells))
    rows[row][column] = text
