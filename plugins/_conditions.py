"""Conditions on a subject's values. They are data: nothing in one is ever evaluated as code.

A test of an unknown value is neither true nor false, so that `not` cannot turn missing data into a verdict.
"""

import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from cbaudit.engine import clean_id, country_code, suggestion

Lookup = Callable[[str], Any]

_CONNECTIVES = ("all", "any", "not")
_ORDERS = {"at_least": operator.ge, "at_most": operator.le, "above": operator.gt, "below": operator.lt}
_TESTS = ("is", "in", "contains", "known", *_ORDERS)
# A ruleset's true and false arrive as text, since our YAML gives a type only to numbers and null.
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_ILL_FORMED = "a condition is made of `name: value` lines, or all, any or not"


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
    return [operand]


def _parts(condition: Any) -> list[Any]:
    return condition if isinstance(condition, list) else [condition]


def leaves(condition: Any) -> Iterator[tuple[str, str, Any]]:
    """Each (value's name, test, operand). Raises ValueError where the condition is ill-formed."""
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
        if test in _ORDERS and _number(operand) is None:
            raise ValueError(f"{test} needs a number, not {operand!r}")
        for item in _operands(test, operand):
            yield name, test, item


def check_operand(kind: type | tuple[str, ...], name: str, test: str, operand: Any) -> None:
    """Refuses a test that could never be true, such as one for a misspelt role."""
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


def holds(condition: Mapping[str, Any], value_of: Lookup) -> bool | None:
    """None where the data cannot tell."""
    results: list[bool | None] = []
    for key, wanted in condition.items():
        if key in _CONNECTIVES:
            verdicts = [holds(part, value_of) for part in _parts(wanted)]
            results.append(_connected(key, verdicts))
        else:
            for test, operand in _tests(wanted).items():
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


def _passes(name: str, value: Any, test: str, operand: Any) -> bool | None:
    if test == "known":
        return (value is not None) == _FLAGS[str(operand).lower()]
    if value is None:
        return None
    if test in _ORDERS:
        number = _number(value)
        if number is None:
            return None
        return bool(_ORDERS[test](number, float(operand)))
    if test == "contains":
        return str(operand).casefold() in str(value).casefold()
    return any(_equals(name, value, item) for item in _operands(test, operand))


def _equals(name: str, value: Any, wanted: Any) -> bool:
    text = " ".join(str(wanted).casefold().split())
    if isinstance(value, bool):
        return value == _FLAGS[text]
    if isinstance(value, int | float):
        return value == _number(wanted)
    if isinstance(value, tuple):  # A bank can have several roles.
        return text in value
    if name.endswith("country"):
        return bool(value == country_code(text))
    # An id has lost its branch code XXX on the way in, but a name or an attribute keeps it.
    return value.casefold() in (text, clean_id(text))
