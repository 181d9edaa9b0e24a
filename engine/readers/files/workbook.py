"""Workbooks: every sheet that has the wanted header, as one table."""

from collections.abc import Iterator

from cbaudit.engine.values import limits

from .cells import cell_text
from .delimited import Record
from .source import Source
from .table import InputTable, IsHeader, column_key


def is_workbook(source: Source) -> bool:
    return source.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def open_workbook(source: Source, is_header: IsHeader) -> InputTable:
    sheets = _sheets(source)
    tops = {name: rows[: limits.TITLE_ROWS + 1] for name, rows in sheets.items()}
    headers = {
        name: line
        for name, rows in tops.items()
        for line in [line for line, row in enumerate(rows, 1) if is_header(set(map(column_key, row)))][:1]
    }
    if not headers:
        name = next(iter(sheets))
        headers = {name: 1 + max(range(len(tops[name])), key=lambda index: sum(map(bool, tops[name][index])))}
    first, line = next(iter(headers.items()))
    header = sheets[first][line - 1]

    def records() -> Iterator[Record]:
        for name, header_line in headers.items():
            source.sheet = name if len(sheets) > 1 else None
            keys = [column_key(cell) for cell in sheets[name][header_line - 1]]
            if list(filter(None, keys)) != list(filter(None, map(column_key, header))):
                raise source.error(f"its columns differ from those of sheet {first}. Make them the same.", header_line)
            rows = sheets[name][header_line:]
            if name != first:
                order = [keys.index(key) if (key := column_key(cell)) else None for cell in header]
                rows = [["" if column is None else row[column] for column in order] for row in rows]
            yield from enumerate(rows, header_line + 1)

    name = (
        "workbook" if len(sheets) == 1 else f"workbook, {len(headers)} of {len(sheets)} sheets ({', '.join(headers)})"
    )
    passed_over = [name for name, rows in sheets.items() if name not in headers and len(rows) > 1]
    if passed_over:
        source.doubts.append(f"sheets without the expected header were not read: {', '.join(passed_over)}.")
    return InputTable(source, name, header, line, records)


def _sheets(source: Source) -> dict[str, list[list[str]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with source.path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        cells = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in workbook.sheet_names
        }
    except CalamineError as error:
        raise source.error(f"the workbook is damaged or locked ({error}). Save it again, with no password.") from None
    sheets = {name: [list(map(cell_text, row)) for row in rows] for name, rows in cells.items() if rows}
    if not sheets:
        raise source.error("the workbook is empty. Export it again.")
    return sheets
