"""The table that describes banks."""

from collections.abc import Iterator
from functools import partial
from types import MappingProxyType
from typing import Any

from cbaudit.engine.values.amounts import MARKS, NO_NUMBER, number_readings, split_currency
from cbaudit.engine.values.bank_id import clean_id
from cbaudit.engine.values.cells import FLAGS, clean_text
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.entity import NO_ATTRIBUTES, Entity
from cbaudit.engine.values.wording import nearest, quoted

from .files.column import AmbiguousError, Column
from .files.source import Source
from .files.table import InputTable, column_key
from .files.table_formats import open_table
from .intake import Intake
from .reader import Reader

_FLAG_COLUMNS = ("sender", "receiver", "sanctioned", "protected")
_NUMBER_COLUMNS = ("risk", "revenue")
_COLUMNS = ("id", "name", "country", "parent", "lei", "aliases", *_FLAG_COLUMNS, *_NUMBER_COLUMNS)


class Entities(Reader):
    name = "entities table"
    kind = "entities"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        table = open_table(source, lambda keys: "id" in keys)
        table.column("id")
        intake.read_as(table.format)
        known = {name: column for name in _COLUMNS if (column := table.find(name)) is not None}
        others = {
            clean_text(name): table.column(name)
            for column, name in enumerate(table.header)
            if column not in known.values() and column_key(name)
        }
        _warn_of_near_misses(others, known, intake)
        marks = intake.decimal_mark or MARKS
        numbers = {
            name: Column(source, number_readings, marks, partial(_cells, table, known[name]))
            for name in _NUMBER_COLUMNS
            if name in known
        }
        for line, row in table.rows(intake.reject):
            values: dict[str, Any] = {}
            try:
                for name, column in known.items():
                    text = clean_text(row[column])
                    if text and not (name in numbers and text.lower() in NO_NUMBER):
                        values[name] = (
                            _number(numbers[name], name, text, line) if name in numbers else _value(name, text)
                        )
                if "id" not in values:
                    raise ValueError("no id. Fill it in")
            except ValueError as problem:
                intake.reject(line, str(problem))
                continue
            attributes = {name: text for name, column in others.items() if (text := clean_text(row[column]))}
            entity = Entity(**values, attributes=MappingProxyType(attributes) if attributes else NO_ATTRIBUTES)
            intake.add_entity(entity, line=line, states_roles="sender" in values or "receiver" in values)


def _warn_of_near_misses(others: dict[str, int], known: dict[str, int], intake: Intake) -> None:
    """A misspelt `sanctioned` would be an ordinary attribute, and its flags would count for nothing."""
    absent = [name for name in _COLUMNS if name not in known]
    for name in others:
        if meant := nearest(column_key(name), absent, likeness=0.8):
            intake.warn(f"the column {quoted(name)} was kept as a plain attribute. If it means {meant}, rename it.")


def _cells(table: InputTable, column: int) -> Iterator[tuple[int, str]]:
    return ((line, split_currency(row[column].strip() or "0")[0]) for line, row in table.rows(lambda *_: None))


def _number(column: Column[Any], name: str, text: str, line: int) -> float:
    try:
        return float(column.value(split_currency(text)[0], line))
    except AmbiguousError:
        raise ValueError(f"nothing says whether the {name} {quoted(text)} has decimals. State --decimal-mark") from None
    except ValueError:
        raise ValueError(f"the {name} {quoted(text)} is not a number. Write it as one") from None


def _value(name: str, text: str) -> str | bool | tuple[str, ...]:
    if name == "aliases":
        return tuple(filter(None, map(clean_id, text.replace("|", ";").split(";"))))
    if name in _FLAG_COLUMNS:
        if text.lower() not in FLAGS:
            raise ValueError(f"{name} is {quoted(text)}. Write yes or no")
        return FLAGS[text.lower()]
    if name == "country":
        code = country_code(text)
        if code is None:
            raise ValueError(f"{quoted(text)} is not a country. Write its ISO code")
        return code
    return clean_id(text) if name in ("id", "parent") else text
