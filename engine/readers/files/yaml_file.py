"""YAML without its traps.

Only null and plainly written numbers get a type, so `NO` and `021000021` stay text and the model that receives a
value decides what it is. A repeated key is an error, tags are refused, and aliases count at their expanded size.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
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
        line = next(self.lines[place[:size]] for size in range(len(place), -1, -1) if place[:size] in self.lines)
        return InputError(problem, self.name, line)


def read_yaml(path: Path, large: bool = False) -> Document:
    """A `large` file, such as a plan with every relationship to drop, has wider limits."""
    scale = limits.SCENARIO_FACTOR if large else 1
    with TemporaryDirectory(prefix="cbaudit-") as scratch:
        source = next(sources_in(path, Path(scratch)))
        if source.path.stat().st_size > scale * limits.YAML_BYTES:
            raise source.error(f"a YAML file may have {scale * limits.YAML_BYTES:,} bytes at most. Split it.")
        text = "".join(source.lines())
    try:
        return _Composer(
            str(path),
            max(limits.YAML_VALUES, len(text) // 4 * large),
            yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)),
        ).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        problem = (
            f"this is not valid YAML: {error.problem}. Check the indentation (spaces, not tabs), colons and quotes."
        )
        raise InputError(problem, path, mark.line + 1 if mark else None) from None
    except yaml.YAMLError as error:
        raise InputError(
            f"this is not valid YAML: {str(error).splitlines()[0]}. Remove that character.", path
        ) from None


class _Composer:
    def __init__(self, name: str, most_values: int, events: Iterator[Any]) -> None:
        self._name, self._most_values, self._events = name, most_values, events
        self._lines: dict[Place, int] = {(): 1}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Document:
        data, documents = None, 0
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
        before = self._values
        self._lines.setdefault(place, _line(event))
        alias = isinstance(event, yaml.AliasEvent)
        if alias and event.anchor not in self._anchors:
            raise self._error(
                f"no anchor {quoted(event.anchor)} comes before this. Quote text that starts with *.", event
            )
        self._values += self._anchors[event.anchor][1] if alias else 1
        if self._values > self._most_values:
            raise self._error(f"with its aliases the file has over {self._most_values:,} values. Use fewer.", event)
        if alias:
            return self._anchors[event.anchor][0]
        if len(place) > limits.YAML_DEPTH:
            raise self._error(f"values may nest {limits.YAML_DEPTH} deep at most.", event)
        if event.tag and event.tag != "tag:yaml.org,2002:str":
            raise self._error(f"tags such as {quoted(event.tag)} are not read. Remove it.", event)

        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else _typed(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*place, index)) for index, item in enumerate(self._items())]
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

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
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError("only mappings can be merged with <<.", self._name, self._lines[(*place, "<<")])
            mapping = {**other, **mapping}
        return mapping


def _typed(text: str) -> str | int | float | None:
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) and repr(float(text)) == text else text


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
