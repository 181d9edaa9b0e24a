"""The table that describes banks."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from types import MappingProxyType
from typing import Any

from cbaudit.engine.values.amounts import MARKS, number_readings, split_currency
from cbaudit.engine.values.bank_id import bank_in_cell, clean_id, doubtful_ids_are_blank, id_key
from cbaudit.engine.values.bic import is_bic, may_be_word
from cbaudit.engine.values.cells import (
    DOUBTFUL_PLACEHOLDERS,
    FLAGS,
    clean_text,
    is_no_value,
    is_null,
    is_placeholder,
    refuse_spreadsheet_error,
    unwrapped,
)
from cbaudit.engine.values.column import settled_readings
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.entity import NO_ATTRIBUTES, Entity
from cbaudit.engine.values.wording import listed, nearest, quoted

from .expectations import EXPECTATION_COLUMNS, read_expectations
from .files.delimited import Record
from .files.source import Source
from .files.table import InputTable, column_key
from .files.table_formats import open_table
from .intake import Intake
from .payments.messages.banks import names_a_bank
from .reader import Reader

_FLAG_COLUMNS = ("sender", "receiver", "sanctioned", "protected")
_NUMBER_COLUMNS = ("risk", "revenue")
_COLUMNS = ("id", "name", "country", "parent", "lei", "aliases", "town", *_FLAG_COLUMNS, *_NUMBER_COLUMNS)
_BIC_HEADERS = ("bic11", "bic", "bic code", "bic8", "swift", "swift code", "swift bic")
_SYNONYMS = {
    "name": ("institution name", "bank name", "legal name"),
    "town": ("city", "city heading"),
    "country": ("iso country code", "jurisdiction", "country of incorporation", "country code", "country name"),
    "parent": ("parent id",),
    "sanctioned": ("is sanctioned",),
}
_DIRECTORY_NAME_HEADERS = ("institution", "financial institution", "bank", "bank or institution")
_OTHER_NAME = re.compile(
    "(legal|entity|registered|official|full|short|trading|former|previous|other|english|local|bank|institution|company"
    r"|respondent|correspondent|counterparty)+names?\d?|name(in)?(english|local|latin|en)"
)
_READ_BY_RULES = frozenset(map(column_key, (*EXPECTATION_COLUMNS, "countries", "branch code")))
_OF_A_PARENT = re.compile("parent|headoffice|owner|holding")
_BRANCH_CODE = re.compile(r"\w{1,3}")
_NOT_ATTRIBUTES = frozenset(_COLUMNS) - {"town"}
"""Any other column is an attribute, under its own heading, even where it is also understood."""


class Entities(Reader):
    name = "entities table"
    kind = "entities"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        table = open_table(source, lambda keys: "id" in keys or bool(keys & set(map(column_key, _BIC_HEADERS))))
        known = {
            name: column for name in _COLUMNS if (column := table.find(name, *_SYNONYMS.get(name, ()))) is not None
        }
        is_directory = "id" not in known
        if is_directory:
            known["id"] = table.column("id", *_BIC_HEADERS)
            if "name" not in known and (column := table.find(*_DIRECTORY_NAME_HEADERS)) is not None:
                known["name"] = column
        intake.read_as(table.format)
        others = {
            clean_text(name): table.column(name)
            for column, name in enumerate(table.header)
            if column_key(name) and not (column in known.values() and column_key(name) in _NOT_ATTRIBUTES)
        }
        unknown = {name: column for name, column in others.items() if column not in known.values()}
        _warn_of_near_misses(unknown, known, intake)

        rows = [row for block in table.blocks(intake.reject, intake.skip) for row in block.rows()]
        _refuse_unread_parents(table, rows, unknown, known)
        names = [column for name, column in unknown.items() if _OTHER_NAME.fullmatch(column_key(name))]
        if plain := [name for name, column in unknown.items() if column not in names and not _is_understood(name)]:
            intake.note(f"these columns were only kept as attributes: {listed(plain, most=12)}.")
        directory = _Directory(table, rows) if is_directory else None
        values = _values_by_column(table, rows, known, directory, intake.decimal_mark)
        expectations = read_expectations(table, rows, intake)
        # A row with several faults is rejected for the first.
        problems = {at: value for column in reversed(values.values()) for at, value in _problems_in(column)}

        for at, (line, row) in enumerate(rows):
            stated = {name: column[at] for name, column in values.items() if column[at] is not None}
            if at in problems or not stated.get("id"):
                intake.reject(line, str(problems.get(at, "no id. Fill it in")))
                continue
            entity = Entity(**stated, **expectations[at], attributes=_attributes(row, others))
            if directory:
                entity = directory.without_conflicts(entity)
            if more := [text for column in names if (text := unwrapped(row[column])) and not is_placeholder(text)]:
                entity = replace(entity, other_names=(*entity.other_names, *more))
            intake.add_entity(entity, line=line, states_roles="sender" in stated or "receiver" in stated)
        if directory and directory.unknown_countries:
            example = quoted(min(directory.unknown_countries))
            intake.warn(f"where a country is not known, such as {example}, that of the bank's BIC was taken.")


def _values_by_column(
    table: InputTable,
    rows: Sequence[Record],
    known: Mapping[str, int],
    directory: "_Directory | None",
    mark: str | None,
) -> dict[str, list[Any]]:
    """Returns each known column's values: None for a blank cell, and a ValueError for a bad one."""
    cells = {name: [row[column] for _, row in rows] for name, column in known.items()}
    if directory:
        cells |= directory.mended(cells, rows)
    values = {}
    for name, texts in cells.items():
        if name not in _NUMBER_COLUMNS:
            meanings = {text: _or_problem(_value, name, text) for text in set(texts)}
            values[name] = [meanings[text] for text in texts]
    for name in _NUMBER_COLUMNS:
        if name in known:
            readings = zip(cells[name], _numbers(table, rows, known[name], mark), strict=True)
            values[name] = [_or_problem(_number, name, unwrapped(text), meant) for text, meant in readings]
    if "parent" in known and doubtful_ids_are_blank([clean_id(row[known["id"]]) for _, row in rows]):
        values["parent"] = [None if str(id).upper() in DOUBTFUL_PLACEHOLDERS else id for id in values["parent"]]
    return values


def _or_problem(read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except ValueError as problem:
        return problem


def _problems_in(values: Sequence[Any]) -> list[tuple[int, ValueError]]:
    return [(at, value) for at, value in enumerate(values) if type(value) is ValueError]


class _Directory:
    """A bank directory has no ids but its BICs. It is a publisher's file, which the user should not need to edit."""

    def __init__(self, table: InputTable, rows: Sequence[Record]) -> None:
        self.unknown_countries: set[str] = set()
        self._first: dict[str, Entity] = {}
        self._branch = table.find("branch code", "branch bic")
        # A column that is headed just "branch" may hold branches' names, some as short as a code.
        if self._branch is None and (column := table.find("branch")) is not None:
            cells = (unwrapped(row[column]) for _, row in rows)
            if all(is_placeholder(cell) or _BRANCH_CODE.fullmatch(cell) for cell in cells):
                self._branch = column

    def mended(self, cells: Mapping[str, list[str]], rows: Sequence[Record]) -> dict[str, list[str]]:
        """Joins each branch code to its BIC, and blanks the countries that only the BIC can tell."""
        ids = list(cells["id"])
        countries = list(cells.get("country", ()))
        for at, (_, row) in enumerate(rows):
            # A bad cell stays as it is, and its row is rejected for it later.
            with suppress(ValueError):
                bic = _value("id", ids[at]) or ""
                code = "" if self._branch is None else unwrapped(row[self._branch])
                if len(bic) == 8 and _BRANCH_CODE.fullmatch(code):
                    ids[at] = bic + code.zfill(3)  # A spreadsheet drops its zeros.
                country = unwrapped(countries[at]) if countries else ""
                refuse_spreadsheet_error(country)
                if is_bic(bic) and not is_placeholder(country) and not country_code(country):
                    self.unknown_countries.add(country)
                    countries[at] = ""
        return {"id": ids, "country": countries} if countries else {"id": ids}

    def without_conflicts(self, entity: Entity) -> Entity:
        """Offices that share a BIC have a row each. The first describes the bank, and every name is screened."""
        first = self._first.setdefault(id_key(entity.id), entity)
        if first is entity or not is_bic(entity.id):
            return entity
        name = first.name or entity.name
        entity = replace(
            entity,
            name=name,
            other_names=(entity.name,) if entity.name and entity.name != name else (),
            town=first.town or entity.town,
            attributes=MappingProxyType({**entity.attributes, **first.attributes}),
        )
        self._first[id_key(entity.id)] = entity
        return entity


def _is_understood(heading: str) -> bool:
    """Says whether an attribute is one that screening or a shipped rule reads."""
    return bool(re.search("bic|swift", column_key(heading))) or column_key(heading) in _READ_BY_RULES


def _refuse_unread_parents(
    table: InputTable, rows: Sequence[Record], unknown: Mapping[str, int], known: Mapping[str, int]
) -> None:
    """Raises InputError where no column is `parent`, and one such as "Head office" names banks."""
    for heading, column in unknown.items():
        if "parent" in known or _is_understood(heading) or not _OF_A_PARENT.search(column_key(heading)):
            continue
        cells = (clean_text(row[column]) for _, row in rows)
        if bank := next((cell for cell in cells if (cell.isupper() and is_bic(cell)) or names_a_bank(cell)), None):
            problem = f"the column {quoted(heading)} names banks such as {quoted(bank)}, which would not be screened."
            raise table.source.error(f"{problem} Call it parent, or by a name that says something else.")


def _warn_of_near_misses(others: dict[str, int], known: dict[str, int], intake: Intake) -> None:
    """A misspelt `sanctioned` would be an ordinary attribute, and its flags would count for nothing."""
    present = set(map(column_key, [*known, *others]))
    absent = [name for name in (*_COLUMNS, *EXPECTATION_COLUMNS) if column_key(name) not in present]
    for name in others:
        if meant := nearest(column_key(name), absent, likeness=0.8):
            intake.warn(f"the column {quoted(name)} was kept as a plain attribute. If it means {meant}, rename it.")


def _attributes(row: list[str], others: Mapping[str, int]) -> Mapping[str, str]:
    """In a column that we do not know, a word such as `none` or `unknown` may be a value, so only a null is blank."""
    if not others:
        return NO_ATTRIBUTES
    texts = {name: unwrapped(row[column]) for name, column in others.items()}
    filled = {name: text for name, text in texts.items() if not is_null(text)}
    return MappingProxyType(filled) if filled else NO_ATTRIBUTES


def _numbers(table: InputTable, rows: Sequence[Record], column: int, mark: str | None) -> list[set[Decimal]]:
    texts = [(line, unwrapped(row[column])) for line, row in rows]
    cells = [(line, text, number_readings(split_currency(text or "-")[0])) for line, text in texts]
    return settled_readings(cells, mark or MARKS, table.source.error)


def _number(name: str, text: str, readings: set[Decimal]) -> float | None:
    if is_no_value(text):
        return None
    if not readings:
        raise ValueError(f"the {name} {quoted(text)} is not a number. Write it as one")
    if len(readings) > 1:
        raise ValueError(f"nothing says whether the {name} {quoted(text)} has decimals. State --decimal-mark")
    return float(min(readings))


def _value(name: str, cell: str) -> Any:
    if name in ("id", "parent"):
        return bank_in_cell(cell).id or None
    text = unwrapped(cell)
    refuse_spreadsheet_error(text)
    if name in _FLAG_COLUMNS and text.lower() in FLAGS:
        return FLAGS[text.lower()]
    if name in _FLAG_COLUMNS and text.upper() != "NA" and not is_null(text):  # "Unknown" must not read as no.
        raise ValueError(f"{name} is {quoted(text)}. Write yes or no")
    if name in _FLAG_COLUMNS or is_placeholder(text):
        return None
    if name == "aliases":
        return _aliases(text)
    if name == "country":
        if code := country_code(text):
            return code
        raise ValueError(f"{quoted(text)} is not a country. Write its ISO code")
    return text


def _aliases(text: str) -> tuple[str, ...]:
    """A name may have a comma, a slash or a space in it, so those part only BICs."""
    aliases = []
    for part in re.split("[;|>]", text):
        pieces = re.findall(r"[^\s,/\[\]'\"]+", part)
        bics = [piece for piece in pieces if is_bic(piece) and not may_be_word(piece)]
        if len(bics) == len(pieces):
            aliases += bics
        elif bics and "," in part:
            aliases += part.split(",")
        else:
            aliases.append(part)
    return tuple(bank for alias in aliases if (bank := bank_in_cell(alias).id))
