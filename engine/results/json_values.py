"""From what a rule naturally returns to JSON values."""

import math
from collections.abc import Mapping, Set
from datetime import date
from decimal import Decimal
from typing import Any


def plain(value: Any) -> Any:
    """Raises TypeError or ValueError for what JSON cannot hold."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            raise ValueError(f"{value} cannot go into a result; use None")
        return float(value)
    if isinstance(value, list | tuple):
        return [item if type(item) is str else plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Set):
        return plain(sorted(value))
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars.
        return plain(value.tolist())
    raise TypeError(f"a {type(value).__name__} cannot go into a result; use text, numbers, lists and dicts")
