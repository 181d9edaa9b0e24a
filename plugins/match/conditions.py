"""Conditions on a subject's values. They are data: nothing in one is ever evaluated as code.

A test of an unknown value is neither true nor false, so that `not` cannot turn missing data into a verdict.
"""

import math
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeAlias

from cbaudit.engine import clean_id, country_code, suggestion

Lookup = Callable[[str], Any]
Kind: TypeAlias = type | tuple[str, ...]
"""The type of a value, or the words that it can be."""

_CONNECTIVES = ("all", "any", "not")
_ORDERS = {"at_least": operator.ge, "at_most": operator.le, "above": operator.gt, "below": operator.lt}
_TIMES = {"before": operator.lt, "after": operator.gt}
_TESTS = ("is", "in", "contains", "known", *_ORDERS, *_TIMES)
# A ruleset's true and false arrive as text, since our YAML gives a type only to numbers and null.
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_ILL_FORMED = "a condition is made of `name: value` lines, or all, any or not"


class AtLeast(float):
    """A sum that leaves out some payments. It settles a test only where more would not change the verdict."""


@dataclass(frozen=True)
class Other:
    """Another value as an operand, written `{value: NAME, times: 1.5}`."""

    name: str
    times: float = 1


def _other(operand: Mapping[str, Any]) -> Other:
    times = _number(operand.get("times", 1))
    if set(operand) - {"times"} != {"value"} or times is None or times <= 0:
        raise ValueError("to compare with another value, write {value: NAME}, or {value: NAME, times: 1.5}")
    return Other(str(operand["value"]), times)


def unknown(kind: str, name: str, known: Collection[str]) -> ValueError:
    return ValueError(f"there is no {kind} {name!r}. {suggestion(name, known)}")


def _tests(wanted: Any) -> Mapping[str, Any]:
    """A bare list is short for `in`, and a bare value for `is`."""
    if isinstance(wanted, dict):
        return wanted
    if isinstance(wanted, list):
        return {"in": wanted}
    return {"is": wanted}


def _operands(test: str, operand: Any) -> list[Any]:
    if test == "in" and isinstance(operand, list):
        return operand
    return [_other(operand) if isinstance(operand, dict) else operand]


def _parts(condition: Any) -> list[Any]:
    return condition if isinstance(condition, list) else [condition]


def leaves(condition: Any) -> Iterator[tuple[str, str, Any]]:
    """Yields each (value's name, test, operand). It raises ValueError where the condition is ill-formed."""
    if not isinstance(condition, dict) or not condition:
        raise ValueError(_ILL_FORMED)
    for key, wanted in condition.items():
        if key in _CONNECTIVES:
            parts = _parts(wanted)
            if not parts:
                raise ValueError(_ILL_FORMED)
            for part in parts:
                yield from leaves(part)
        else:
            yield from _leaves_of_value(key, wanted)


def _leaves_of_value(name: str, wanted: Any) -> Iterator[tuple[str, str, Any]]:
    tests = _tests(wanted)
    if not tests:  # With nothing to fail, it would hold for every subject.
        raise unknown("test", "", _TESTS)
    for test, operand in tests.items():
        if test not in _TESTS:
            raise unknown("test", test, _TESTS)
        if test in _ORDERS and not isinstance(operand, dict) and _number(operand) is None:
            raise ValueError(f"{test} needs a number, not {operand!r}")
        if test in _TIMES and not isinstance(operand, dict) and _day(operand) is None:
            raise ValueError(f"{test} needs a date as YYYY-MM-DD, not {operand!r}")
        for item in _operands(test, operand):
            yield name, test, item


def check_operand(kind_of: Callable[[str], Kind], name: str, test: str, operand: Any) -> None:
    """Refuses a test that could never be true, such as one for a misspelt role."""
    kind = kind_of(name)
    if isinstance(operand, Other):
        _check_comparison(kind_of, name, test, operand)
        return
    if test in _TIMES and kind is not date and "attributes." not in name:
        raise ValueError(f"{name} is no date, so it cannot be tested with {test}")
    if test != "known" and kind is date and _day(operand) is None:
        raise ValueError(f"{name} needs a date as YYYY-MM-DD, not {operand!r}")
    text = str(operand).lower()
    if (test == "known" or kind is bool) and text not in _FLAGS:
        raise ValueError(f"{name} needs true or false, not {operand!r}")
    if test in ("is", "in") and isinstance(kind, tuple) and text not in kind:
        raise unknown(name, text, kind)
    if test in ("is", "in") and name.endswith("country") and not country_code(text):
        raise ValueError(f"{operand!r} is not a country")
    # An attribute is a column of the user's own, so it may well hold numbers.
    if test in _ORDERS and kind is not float and "attributes." not in name:
        raise ValueError(f"{name} is no number, so it cannot be tested with {test}")
    if test != "known" and kind is float and _number(operand) is None:
        raise ValueError(f"{name} needs a number, not {operand!r}")


def _check_comparison(kind_of: Callable[[str], Kind], name: str, test: str, other: Other) -> None:
    if test not in ("is", *_ORDERS, *_TIMES):
        raise ValueError(f"{test} cannot compare two values")
    if other.times != 1 and test not in _ORDERS:
        raise ValueError(f"times goes with a test of numbers, not with {test}")
    # An attribute may hold anything.
    kinds = {value: kind_of(value) for value in (name, other.name) if "attributes." not in value}
    for value, kind in kinds.items():
        if test in _ORDERS and kind is not float:
            raise ValueError(f"{value} is no number, so it cannot be tested with {test}")
        if test in _TIMES and kind is not date:
            raise ValueError(f"{value} is no date, so it cannot be tested with {test}")
    if len(set(kinds.values())) > 1:
        raise ValueError(f"{name} and {other.name} are not of one kind, so they are never equal")


def holds(condition: Mapping[str, Any], value_of: Lookup) -> bool | None:
    """Says whether the condition holds, or returns None where the data cannot tell."""
    results: list[bool | None] = []
    for key, wanted in condition.items():
        if key in _CONNECTIVES:
            verdicts = [holds(part, value_of) for part in _parts(wanted)]
            results.append(_connected(key, verdicts))
        else:
            for test, operand in _tests(wanted).items():
                if isinstance(operand, dict):
                    results.append(_compares(key, value_of, test, _other(operand)))
                else:
                    results.append(_passes(key, value_of(key), test, operand))
    return _all(results)


def _connected(connective: str, verdicts: list[bool | None]) -> bool | None:
    if connective == "all":
        return _all(verdicts)
    some = _any(verdicts)
    if connective == "any" or some is None:
        return some
    return not some  # Over a list, `not` means none of them.


def _all(verdicts: list[bool | None]) -> bool | None:
    if False in verdicts:  # One is enough, whatever the unknown ones would be.
        return False
    if None in verdicts:
        return None
    return True


def _any(verdicts: list[bool | None]) -> bool | None:
    if True in verdicts:
        return True
    if None in verdicts:
        return None
    return False


def _number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _day(value: Any) -> date | None:
    try:
        return date.fromisoformat(str(value)[:10])
    except ValueError:
        return None


def _compares(name: str, value_of: Lookup, test: str, other: Other) -> bool | None:
    value = value_of(name)
    operand = value_of(other.name)
    if value is None or operand is None:
        return None
    if test in _ORDERS:
        return _ordered(test, value, operand, other.times)
    if test in _TIMES:
        return _timed(test, value, operand)
    if isinstance(value, AtLeast) or isinstance(operand, AtLeast):
        return None
    if isinstance(value, str):
        value, operand = operand, value  # An attribute's text is read as the other value's kind.
    if isinstance(value, tuple) and isinstance(operand, tuple):
        return value == operand
    return _equals(name, value, operand)


def _ordered(test: str, value: Any, operand: Any, times: float = 1) -> bool | None:
    number = _number(value)
    limit = _number(operand)
    if number is None or limit is None:
        return None
    most = math.inf if isinstance(value, AtLeast) else number
    highest_limit = math.inf if isinstance(operand, AtLeast) else limit
    # Rounded, so that 110 is not above 1.1 times 100.
    verdicts = {_ORDERS[test](number, round(highest_limit * times, 9)), _ORDERS[test](most, round(limit * times, 9))}
    return bool(verdicts.pop()) if len(verdicts) == 1 else None


def _timed(test: str, value: Any, operand: Any) -> bool | None:
    day = _day(value)
    limit = _day(operand)
    if day is None or limit is None:
        return None
    return bool(_TIMES[test](day, limit))


def _passes(name: str, value: Any, test: str, operand: Any) -> bool | None:
    if test == "known":
        return (value is not None) == _FLAGS[str(operand).lower()]
    if value is None:
        return None
    if test in _ORDERS:
        return _ordered(test, value, operand)
    if test in _TIMES:
        return _timed(test, value, operand)
    if isinstance(value, AtLeast):
        return None
    if test == "contains":
        return str(operand).casefold() in str(value).casefold()
    return any(_equals(name, value, item) for item in _operands(test, operand))


def _equals(name: str, value: Any, wanted: Any) -> bool:
    text = " ".join(str(wanted).casefold().split())
    if isinstance(value, bool):
        return value == _FLAGS.get(text)
    if isinstance(value, int | float):
        return value == _number(wanted)
    if isinstance(value, date):
        return value == _day(wanted)
    if isinstance(value, tuple):  # A bank can have several roles.
        return text in value
    if name.endswith("country"):
        return bool(value == country_code(text))
    # An id has lost its branch code XXX on the way in, but a name or an attribute keeps it.
    return value.casefold() in (text, clean_id(text))
