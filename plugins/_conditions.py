"""Conditions on a subject's values. They are data: nothing in one is ever evaluated as code.

A test of an unknown value is neither true nor false, so that `not` cannot turn missing data into a verdict.
"""

import difflib
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from cbaudit.engine import country_code

Lookup = Callable[[str], Any]

_ORDERS = {"at_least": operator.ge, "at_most": operator.le, "above": operator.gt, "below": operator.lt}
_TESTS = ("is", "in", "contains", "known", *_ORDERS)
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def unknown(kind: str, name: str, known: Collection[str]) -> ValueError:
    nearest = difflib.get_close_matches(name, list(known), 1)
    return ValueError(
        f"there is no {kind} {name!r}; "
        + (f"did you mean {nearest[0]!r}" if nearest else f"choose from {', '.join(known)}")
    )


def _tests(wanted: Any) -> Mapping[str, Any]:
    return wanted if isinstance(wanted, dict) else {"in" if isinstance(wanted, list) else "is": wanted}


def _operands(test: str, operand: Any) -> list[Any]:
    return operand if test == "in" and isinstance(operand, list) else [operand]


def _parts(condition: Any) -> list[Any]:
    return condition if isinstance(condition, list) else [condition]


def leaves(condition: Any) -> Iterator[tuple[str, str, Any]]:
    """Each (value's name, test, operand). Raises ValueError where the condition is ill-formed."""
    if not isinstance(condition, dict) or not condition:
        raise ValueError("a condition is made of `name: value` lines, or all, any or not")
    for key, wanted in condition.items():
        if key in ("all", "any", "not"):
            yield from (leaf for part in _parts(wanted) or [None] for leaf in leaves(part))
            continue
        for test, operand in (_tests(wanted) or {"": None}).items():
            if test not in _TESTS:
                raise unknown("test", test, _TESTS)
            if test in _ORDERS and not isinstance(_number(operand), float):
                raise ValueError(f"{test} needs a number, not {operand!r}")
            yield from ((key, test, item) for item in _operands(test, operand))


def check_operand(kind: type | tuple[str, ...], name: str, test: str, operand: Any) -> None:
    """Refuses a test that could never be true, such as one for a misspelt role."""
    text = str(operand).lower()
    if (test == "known" or kind is bool) and text not in _FLAGS:
        raise ValueError(f"{name} needs true or false, not {operand!r}")
    if test in ("is", "in") and isinstance(kind, tuple) and text not in kind:
        raise unknown(name, text, kind)
    if test in ("is", "in") and name.endswith("country") and not country_code(text):
        raise ValueError(f"{operand!r} is not a country")
    if test in _ORDERS and kind is not float and "attributes." not in name:
        raise ValueError(f"{name} is no number, so it cannot be tested with {test}")
    if test != "known" and kind is float and _number(operand) is None:
        raise ValueError(f"{name} needs a number, not {operand!r}")


def holds(condition: Mapping[str, Any], value_of: Lookup) -> bool | None:
    results = []
    for key, wanted in condition.items():
        if key in ("all", "any", "not"):
            inner = _combined([holds(part, value_of) for part in _parts(wanted)], key != "all")
            results.append(not inner if key == "not" and inner is not None else inner)
        else:
            results += [_passes(key, value_of(key), test, operand) for test, operand in _tests(wanted).items()]
    return _combined(results, False)


def _combined(results: list[bool | None], decisive: bool) -> bool | None:
    return decisive if decisive in results else None if None in results else not decisive


def _number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _passes(name: str, value: Any, test: str, operand: Any) -> bool | None:
    if test == "known":
        return (value is not None) == _FLAGS[str(operand).lower()]
    if value is None:
        return None
    if test in _ORDERS:
        number = _number(value)
        return None if number is None else bool(_ORDERS[test](number, float(operand)))
    if test == "contains":
        return str(operand).casefold() in str(value).casefold()
    return any(_equals(name, value, item) for item in _operands(test, operand))


def _equals(name: str, value: Any, wanted: Any) -> bool:
    text = " ".join(str(wanted).casefold().split())
    if len(text) == 11 and text.endswith("xxx") and text.isalnum():
        text = text[:8] if str(value).casefold() == text[:8] else text  # As in the inputs, XXX is the head office.
    if isinstance(value, bool):
        return value == _FLAGS[text]
    if isinstance(value, int | float):
        return value == _number(wanted)
    if isinstance(value, tuple):
        return text in value
    return bool(value == country_code(text)) if name.endswith("country") else bool(value.casefold() == text)
