"""From what a rule naturally returns to JSON values."""

import math
from collections.abc import Mapping, Set
from decimal import Decimal
from typing import Any

from pydantic_core import PydanticSerializationError, to_jsonable_python


def json_value(value: Any) -> Any:
    """Raises TypeError or ValueError for what JSON cannot hold.

    Pydantic alone would write a Decimal as text, a NaN as null, and a set in an order that differs between runs.
    """
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            raise ValueError(f"{value} cannot go into a result; use None")
        return float(value)
    if isinstance(value, list | tuple):
        return [item if type(item) is str else json_value(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, Set):
        return json_value(sorted(value))
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars.
        return json_value(value.tolist())
    try:
        return json_value(to_jsonable_python(value))
    except PydanticSerializationError:
        kind = type(value).__name__
        raise TypeError(f"a {kind} cannot go into a result; use text, numbers, lists and dicts") from None


def as_figure(metric: Any) -> Any:
    """Returns a metric as one figure: a list or a mapping counts as its length.

    >>> as_figure(["A", "B"]), as_figure(0.5)
    (2, 0.5)
    """
    return len(metric) if isinstance(metric, list | dict) else metric
