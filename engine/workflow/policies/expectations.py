"""Comparing a rule's result with what a test expects."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cbaudit.engine.results.rule import FindingResult, RuleResult
from cbaudit.engine.values.bank_id import spelling_key

_MOST_SHOWN = 10


def differences(expected: str | Sequence[Mapping[str, Any]], result: RuleResult) -> list[str]:
    """Returns a line for each way in which the result differs. Each finding must be expected, and each entry found."""
    if result.status == "error":
        return [result.summary]
    if isinstance(expected, str):
        return [f"Expected it not to be assessed, but: {result.summary}"] if result.assessed else []
    if not result.assessed and not result.findings:
        return [f"Expected it to be assessed, but: {result.summary}"]
    lines = []
    explained = set()
    for entry in expected:
        misses = {finding.id: list(_mismatches(entry, finding)) for finding in result.findings}
        explained |= {name for name, some in misses.items() if not some}
        if all(misses.values()):
            lines.append(f"Expected, and not found: {json.dumps(entry, ensure_ascii=False, default=str)}")
            for nearest in sorted(misses.values(), key=len)[:1]:
                lines.append(f"  The nearest finding differs: {'; '.join(nearest)}.")
    others = [finding for finding in result.findings if finding.id not in explained]
    lines += [f"Found, and not expected: {finding.message}" for finding in others[:_MOST_SHOWN]]
    if not lines and len(expected) > result.finding_count:
        lines.append(f"Expected {len(expected)} findings, and found {result.finding_count}.")
    if lines and not result.findings:
        lines.append(f"  The rule said: {result.summary}")
    return lines


def _mismatches(entry: Mapping[str, Any], finding: FindingResult) -> Iterator[str]:
    shown = finding.evidence.get("values")
    fields = {**(shown if isinstance(shown, dict) else {}), **finding.evidence, **finding.model_dump(mode="json")}
    for key, wanted in entry.items():
        actual = fields.get(key)
        if key in ("bank", "banks"):
            actual = [*finding.banks] or fields.get("bank")
            named = {spelling_key(str(bank)) for bank in (actual if isinstance(actual, list) else [actual])}
            is_met = named.issuperset(
                spelling_key(str(one)) for one in (wanted if isinstance(wanted, list) else [wanted])
            )
        elif key == "message":
            is_met = str(wanted) in finding.message
        else:
            is_met = key in fields and _is_part(wanted, actual)
        if not is_met:
            yield f"it has no {key}" if actual is None else f"its {key} is {actual}"


def _is_part(wanted: Any, actual: Any) -> bool:
    if isinstance(wanted, dict):
        return isinstance(actual, dict) and all(
            key in actual and _is_part(one, actual[key]) for key, one in wanted.items()
        )
    if isinstance(wanted, list):
        return isinstance(actual, list) and len(wanted) == len(actual) and all(map(_is_part, wanted, actual))
    try:
        return float(str(wanted)) == float(str(actual).replace(",", ""))
    except ValueError:
        return str(wanted).lower() == str(actual).lower()
