"""The versions of a ruleset that a backtest replays."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from cbaudit.engine.rulesets.ruleset import ConfiguredRule, Ruleset
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion

Place = tuple[str, ...]
"""The keys that lead to an option, or to a value within one."""

_MOST_VARIANTS = 50
EASED = (0.8, 1.25)
"""Whether a higher threshold finds more or less is not known, so both are tried."""


@dataclass(frozen=True)
class Version:
    name: str
    ruleset: Ruleset
    varied: tuple[tuple[str, Place], ...] = ()
    """Each rule's id, with the place of the option."""


def versions_of(ruleset: Ruleset, variations: Sequence[str]) -> list[Version]:
    """Returns one for each combination of the values of `--vary`."""
    parsed = [_parsed(text, ruleset) for text in variations]
    combinations = list(product(*(values for _, _, values in parsed)))
    if len(combinations) > _MOST_VARIANTS:
        raise InputError(f"--vary makes {len(combinations):,} variants, and the limit is {_MOST_VARIANTS}. Give fewer.")
    versions = []
    for values in combinations:
        rules = {rule.id: rule for rule in ruleset.rules}
        for (rule_id, place, _), value in zip(parsed, values, strict=True):
            rules[rule_id] = rules[rule_id].with_options(
                _with_value(rules[rule_id].stated_options, place, _typed(value))
            )
        name = ", ".join(f"{text.partition('=')[0]}={value}" for text, value in zip(variations, values, strict=True))
        varied = tuple((rule_id, place) for rule_id, place, _ in parsed)
        versions.append(Version(name, replace(ruleset, rules=tuple(rules.values())), varied))
    return versions


def _parsed(text: str, ruleset: Ruleset) -> tuple[str, Place, list[str]]:
    target, _, stated = text.partition("=")
    values = [value.strip() for value in stated.split(",")]
    if "." not in target or not all(values):
        raise InputError(f"--vary cannot be {quoted(text)}. Write RULE.OPTION=A,B,C, with no comma within a number.")
    rules = [rule for rule in ruleset.rules if target.startswith(f"{rule.id}.")]
    if not rules:
        name = target.partition(".")[0]
        raise InputError(f"--vary names no rule {quoted(name)}. {suggestion(name, [one.id for one in ruleset.rules])}")
    rule = max(rules, key=lambda one: len(one.id))
    option = target.removeprefix(f"{rule.id}.")
    # A query's parameter, and any other value within an option, may go by its last key alone.
    places = {name: place for place, _ in _leaves(rule.stated_options) for name in (place[-1], ".".join(place))}
    places |= {name: (name,) for name in rule.stated_options}
    if option not in places:
        raise InputError(f"the rule {rule.id} has no option {quoted(option)}. {suggestion(option, places)}")
    return rule.id, places[option], list(dict.fromkeys(values))


def _typed(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _leaves(options: Mapping[str, Any], above: Place = ()) -> Iterator[tuple[Place, Any]]:
    for name, value in options.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*above, name))
        else:
            yield (*above, name), value


def _with_value(options: Mapping[str, Any], place: Place, value: Any) -> dict[str, Any]:
    first, *rest = place
    return {**options, first: _with_value(options[first], tuple(rest), value) if rest else value}


def eased(version: Version, rule: ConfiguredRule) -> Iterator[ConfiguredRule]:
    """Yields the rule with its thresholds a little lower, and a little higher: the varied ones, or else all."""
    numbers = {place: value for place, value in _leaves(rule.stated_options) if type(value) in (int, float)}
    if version.varied:
        numbers = {place: value for place, value in numbers.items() if (rule.id, place) in version.varied}
    elif rule.rule.section == "structure":
        return
    for factor in EASED if numbers else ():
        changed = rule
        for place, value in numbers.items():
            moved = value * factor
            if isinstance(value, int):
                moved = min(round(moved), value - 1) if factor < 1 else max(round(moved), value + 1)
            if place[-1] not in ("max_findings", "max_seconds", "round"):  # These are no thresholds.
                with suppress(InputError):
                    changed = changed.with_options(_with_value(changed.stated_options, place, moved))
        yield changed
