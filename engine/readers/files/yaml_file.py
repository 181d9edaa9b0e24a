"""YAML without its traps.

Only null and plainly written numbers get a type, so `NO` and `021000021` stay text and the model that receives a
value decides what it is. A repeated key is an error, tags are refused, and aliases count at their expanded size.
"""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import Place
from cbaudit.engine.values.wording import quoted

from .unpacking import sources_in

_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}")
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,8})\.\d{0,5}[1-9]")


@dataclass(frozen=True)
class Document:
    name: str
    data: Any
    lines: dict[Place, int]

    def error(self, problem: str, place: Place = ()) -> InputError:
        """Names the line of `place`, or of the nearest thing that holds it."""
        while place not in self.lines:  # The document itself always has a line.
            place = place[:-1]
        return InputError(problem, self.name, self.lines[place])


def read_yaml(path: Path, large: bool = False) -> Document:
    """A `large` file, such as a plan with every relationship to drop, has wider limits."""
    most_bytes = limits.YAML_BYTES
    if large:
        most_bytes *= limits.SCENARIO_FACTOR
    text = _read_text(path, most_bytes)
    most_values = limits.YAML_VALUES
    if large:
        # The limit grows with the text, so that it stops what aliases expand to, and not a long plain list.
        most_values = max(most_values, len(text) // 4)
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # Not every build of PyYAML has the quick one.
    try:
        return _Composer(str(path), most_values, yaml.parse(text, loader)).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        problem = (
            f"this is not valid YAML: {error.problem}. Check the indentation (spaces, not tabs), colons and quotes."
        )
        line = mark.line + 1 if mark else None
        raise InputError(problem, path, line) from None
    except yaml.YAMLError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"this is not valid YAML: {cause}. Remove that character.", path) from None


def _read_text(path: Path, most_bytes: int) -> str:
    with closing(sources_in(path)) as sources:
        source = next(sources)
        if source.path.stat().st_size > most_bytes:
            raise source.error(f"a YAML file may have {most_bytes:,} bytes at most. Split it.")
        return "".join(source.lines())


class _Composer:
    """Builds values from the parser's events, since PyYAML's own loader keeps no lines and sets no limits."""

    def __init__(self, name: str, most_values: int, events: Iterator[Any]) -> None:
        self._name = name
        self._most_values = most_values
        self._events = events
        self._lines: dict[Place, int] = {(): 1}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Document:
        data = None
        documents = 0
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents += 1
                if documents > 1:
                    raise self._error("a second document starts here. Keep one in each file.", event)
                data = self._value(next(self._events), ())
        return Document(self._name, data, self._lines)

    def _error(self, problem: str, event: Any) -> InputError:
        return InputError(problem, self._name, _line(event))

    def _value(self, event: Any, place: Place) -> Any:
        self._lines.setdefault(place, _line(event))  # A value in a mapping already has its key's line.
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self._values
        self._count(1, event)
        if len(place) > limits.YAML_DEPTH:
            raise self._error(f"values may nest {limits.YAML_DEPTH} deep at most.", event)
        if event.tag and event.tag != "tag:yaml.org,2002:str":
            raise self._error(f"tags such as {quoted(event.tag)} are not read. Remove it.", event)

        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*place, index)) for index, item in enumerate(self._items())]
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            problem = f"no anchor {quoted(event.anchor)} comes before this. Quote text that starts with *."
            raise self._error(problem, event)
        value, size = self._anchors[event.anchor]
        self._count(size, event)
        return value

    def _count(self, values: int, event: Any) -> None:
        self._values += values
        if self._values > self._most_values:
            raise self._error(f"with its aliases the file has over {self._most_values:,} values. Use fewer.", event)

    def _items(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, place: Place) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._items():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error("a key must be plain text.", event)
            key = event.value
            if key in mapping:
                first = self._lines[(*place, key)]
                raise self._error(f"the key {quoted(key)} is given twice, first on line {first}. Keep one.", event)
            self._lines[(*place, key)] = _line(event)
            mapping[key] = self._value(next(self._events), (*place, key))
        return self._with_merges(mapping, place)

    def _with_merges(self, mapping: dict[str, Any], place: Place) -> dict[str, Any]:
        """As YAML has it, a mapping's own keys win over merged ones, and an earlier merge over a later one."""
        merged = mapping.pop("<<", [])
        if not isinstance(merged, list):
            merged = [merged]
        for other in merged:
            if not isinstance(other, dict):
                raise InputError("only mappings can be merged with <<.", self._name, self._lines[(*place, "<<")])
            mapping = {**other, **mapping}
        return mapping


def _scalar(event: Any) -> str | int | float | None:
    text: str = event.value
    if event.style or event.tag:  # Quotes, a block or !!str all ask for text.
        return text
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    if _INTEGER.fullmatch(text):
        return int(text)
    # Only a number that turns back into the same text, since the model may want it as text after all.
    if _DECIMAL.fullmatch(text) and repr(float(text)) == text:
        return float(text)
    return text


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
