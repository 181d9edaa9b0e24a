"""Checking settings against a model, with one plain message for the first fault."""

from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from .dates import plain_day
from .errors import InputError
from .wording import quoted, suggestion

T = TypeVar("T")


class Strict(BaseModel):
    """Settings that refuse unknown keys and cannot be changed."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, populate_by_name=True)


Many = Annotated[tuple[T, ...], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]
"""A list, or one item in its place."""
Day = Annotated[date, BeforeValidator(plain_day)]
FilePath = Annotated[Path, BeforeValidator(lambda value: str(value) if isinstance(value, int) else value)]
Place: TypeAlias = tuple[str | int, ...]


M = TypeVar("M", bound=BaseModel)


def validated(model: type[M], data: Any, error: Callable[[str, Place], InputError], noun: str = "key") -> M:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also makes the right one go missing; the misspelling is the more useful to hear of.
        fault = min(failure.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    place = tuple(fault["loc"])
    key = next((part for part in reversed(place) if isinstance(part, str)), "the content")
    if fault["type"] == "extra_forbidden":
        problem = f"there is no {noun} {quoted(key)}. {suggestion(key, _keys_at(model, place[:-1]))}"
    elif fault["type"] == "missing":
        problem = f"the {noun} {quoted(key)} is missing. Add it."
    elif fault["type"] in ("model_type", "dict_type", "model_attributes_type"):
        problem = f"{key} should be made of `key: value` lines, not {quoted(fault['input'])}."
    else:
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").replace("tuple", "list")
        given = "empty" if fault["input"] in (None, [], "") else quoted(fault["input"])
        problem = f"{key} cannot be {given}: {cause[0].lower()}{cause[1:].rstrip('.')}."
    raise error(problem, place)


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for depth, part in enumerate(place):
        if part in fields:
            return [
                key for inner in _models_in(fields[str(part)].annotation) for key in _keys_at(inner, place[depth + 1 :])
            ]
    return list(fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_args(annotation):
        for argument in get_args(annotation):
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
