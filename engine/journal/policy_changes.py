"""The changes of a folder's ruleset, in words."""

from collections.abc import Iterator, Mapping
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from cbaudit.engine.values.wording import long_day

from .history import History
from .lines import Policy, Signed

_SETTINGS = ("own", "base", "look_back")
"""The inputs that are policy, and not merely where a file lies."""


class PolicyChange(NamedTuple):
    line: Policy
    sentences: list[str]
    signed: Signed | None


def policy_changes(history: History) -> list[PolicyChange]:
    """Returns them oldest first."""
    changes = []
    for before, after in pairwise(history.policies):
        if sentences := list(_differences(before, after)):
            changes.append(PolicyChange(after, sentences, history.casework.signed.get(after.number)))
    return changes


def approval_of(history: History, rule_id: str) -> str:
    """Returns what a rule's `approved` says, with a warning if the rule has changed since that was written."""
    versions = [(line, rule) for line in history.policies for rule in line.ruleset["rules"] if rule["id"] == rule_id]
    if not versions or not (stated := versions[-1][1].get("approved", "")):
        return ""
    since = list(takewhile(lambda version: version[1].get("approved") == stated, reversed(versions)))[::-1]
    _, approved = since[0]
    if _tests_alike(approved, versions[-1][1]):
        return str(stated)
    changed_on = next(line.as_of for line, rule in since if not _tests_alike(approved, rule))
    return f"not since the rule changed on {long_day(changed_on)}. The earlier settings had: {stated}"


def _tests_alike(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> bool:
    """Compares two versions of a rule. An option that only a later release has is no change."""
    has_same_options = all(later["with"].get(name) == value for name, value in earlier["with"].items())
    return has_same_options and all(earlier.get(key) == later.get(key) for key in ("use", "severity", "since"))


def _differences(before: Policy, after: Policy) -> Iterator[str]:
    yield from _changed("", _settings(before), _settings(after))
    old, new = ({rule["id"]: rule for rule in policy.ruleset["rules"]} for policy in (before, after))
    yield from (f"The rule {rule} was removed." for rule in old if rule not in new)
    yield from (f"The rule {rule} was added." for rule in new if rule not in old)
    for rule in (rule for rule in new if rule in old):
        then, now = ({**one[rule], **one[rule]["with"], "with": None} for one in (old, new))
        yield from _changed(f"In the rule {rule}, ", then, now)


def _settings(policy: Policy) -> dict[str, Any]:
    governance = policy.governance.model_dump(mode="json")
    groups = {f"the groups of {role}s": names for role, names in governance.pop("roles").items()}
    inputs = {name: policy.inputs.get(name) for name in _SETTINGS}
    rating = {f"the rating's {name}": value for name, value in policy.rating.model_dump(mode="json").items()}
    general = {"fail_on": policy.ruleset["fail_on"], "keep_open": policy.keeps_open}
    return {**general, **governance, **groups, **inputs, **rating}


def _changed(place: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[str]:
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            sentence = f"{place}{name} went from {_in_words(before.get(name))} to {_in_words(after.get(name))}."
            yield sentence if place else f"The setting {sentence}".replace("The setting the", "The")


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_in_words(item)}" for key, item in value.items()) or "nothing"
    if isinstance(value, list | tuple):
        return ", ".join(map(_in_words, value)) or "nothing"
    return "nothing" if value in (None, "") else str(value)
