"""Checking settings against a model, with one plain message for the first fault."""

from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, GetJsonSchemaHandler, ValidationError
from pydantic_core import ErrorDetails

from .dates import plain_day
from .errors import InputError
from .wording import quoted, suggestion

T = TypeVar("T")
UNION_TAGS = ("steps", "by direction")
"""Pydantic puts these into the place of a fault, and no user writes them."""


class Strict(BaseModel):
    """Settings that refuse unknown keys and cannot be changed."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, populate_by_name=True)


def _as_list(value: object) -> object:
    if isinstance(value, list | tuple):
        return value
    return [value]


def _digits_as_text(value: object) -> object:
    """A folder named 2025 reaches us from YAML as a number."""
    if isinstance(value, int):
        return str(value)
    return value


class _OrOneItem:
    def __get_pydantic_json_schema__(self, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        stated = handler(core_schema)
        return {"anyOf": [stated, stated["items"]]}


Many = Annotated[tuple[T, ...], BeforeValidator(_as_list), _OrOneItem()]
"""A list, or one item in its place."""
Day = Annotated[date, BeforeValidator(plain_day)]
FilePath = Annotated[Path, BeforeValidator(_digits_as_text)]
Place: TypeAlias = tuple[str | int, ...]


M = TypeVar("M", bound=BaseModel)


def validated(model: type[M], data: Any, error: Callable[[str, Place], InputError], noun: str = "key") -> M:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also makes the right one go missing; the misspelling is the more useful to hear of.
        fault = min(failure.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    raise error(_problem(model, fault, noun), tuple(part for part in fault["loc"] if part not in UNION_TAGS))


def _problem(model: type[BaseModel], fault: ErrorDetails, noun: str) -> str:
    place = tuple(fault["loc"])
    keys = [part for part in place if isinstance(part, str) and part not in UNION_TAGS]  # The rest are positions.
    key = keys[-1] if keys else "the content"
    if fault["type"] == "extra_forbidden":
        return f"there is no {noun} {quoted(key)}. {suggestion(key, _keys_at(model, place[:-1]))}"
    if fault["type"] == "missing":
        return f"the {noun} {quoted(key)} is missing. Add it."
    if fault["type"] in ("model_type", "dict_type", "model_attributes_type"):
        return f"{key} should be made of `key: value` lines, not {quoted(fault['input'])}."
    if fault["type"] == "value_error" and isinstance(fault["input"], dict):
        return f"{key} is not right: {_cause(fault['msg'])}"
    given = "empty" if fault["input"] in (None, [], "") else quoted(fault["input"])
    return f"{key} cannot be {given}: {_cause(fault['msg'])}"


def _cause(message: str) -> str:
    """Returns pydantic's message as the end of our sentence, in the words of someone who writes YAML."""
    cause = message.removeprefix("Value error, ").replace("Input should", "it should").replace("tuple", "list")
    cause = cause[0].lower() + cause[1:].rstrip(".")
    if cause.endswith("?"):  # It ends on a suggestion.
        return cause
    return f"{cause}."


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    """Returns the keys that are allowed at `place`."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    # A place also has list positions and the names of a union's members, which are no fields.
    depth = next((depth for depth, part in enumerate(place) if part in fields), None)
    if depth is None:
        return list(fields)
    field = fields[str(place[depth])]
    keys = []
    for inner in models_in(field.annotation):
        keys += _keys_at(inner, place[depth + 1 :])
    return keys


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_args(annotation):
        for argument in get_args(annotation):
            yield from models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
