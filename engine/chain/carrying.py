"""Keeping open what nobody has closed. A payment that was made is not undone by a period without another."""

from collections.abc import Iterable, Sequence

from cbaudit.engine.acceptance.growth import summed, values_summed
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import Value
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.values.wording import counted

_UNSPLIT = {"after_listing": None, "payments_after_listing": None}
"""Those figures are of one run, and each occurrence's sentence has its own."""


def still_open(findings: Iterable[FindingResult]) -> dict[str, FindingResult]:
    """Returns, by id, each finding with only its lasting occurrences that are neither reviewed nor waived."""
    found: dict[str, FindingResult] = {}
    for finding in findings:
        occurrences = [one for one in finding.occurrences if one.lasts and not one.closed]
        if occurrences and not finding.waived:
            alone = with_only(finding, occurrences)
            found[finding.id] = joined(alone, found[finding.id]) if finding.id in found else alone
    return found


def with_only(finding: FindingResult, occurrences: Sequence[Occurrence]) -> FindingResult:
    """Returns the finding as these of its occurrences make it."""
    if list(occurrences) == list(finding.occurrences):
        return finding
    update = {
        "occurrences": occurrences,
        "severity": max((one.severity for one in occurrences), key=lambda level: level.rank),
        "message": occurrences[-1].message,
        "facts": _with_sums(finding.facts or Facts(), occurrences),
        "value": _value(occurrences),
        **_UNSPLIT,
    }
    return finding.model_copy(update=update)


def joined(today: FindingResult, earlier: FindingResult) -> FindingResult:
    """Returns one finding for both, as large as the two together, so that a small payment cannot hide a large one."""
    occurrences = list({one.id: one for one in (*today.occurrences, *earlier.occurrences)}.values())
    occurrences.sort(key=lambda one: one.as_of)
    open_ones = [one for one in occurrences if not one.closed]
    both = summed([today.facts or Facts(), earlier.facts or Facts()])
    facts = (today.facts or Facts()).model_copy(update={"banks": both.banks, "aggravations": both.aggravations})
    value = today.value
    # Where the periods overlap, today's payments may already take in the earlier ones.
    if sum(one.facts.payments or 0 for one in open_ones) > (facts.payments or 0):
        facts, value = _with_sums(facts, open_ones), _value(open_ones)
    magnitudes = [one.magnitude for one in (today, earlier) if one.magnitude is not None]
    update = {
        "occurrences": occurrences,
        "severity": max(today.severity, earlier.severity, key=lambda level: level.rank),
        "magnitude": max(magnitudes, default=None),
        "facts": facts,
        "value": value,
        "first_seen": min(filter(None, (today.first_seen, earlier.first_seen)), default=None),
    }
    return today.model_copy(update=update if value is today.value else update | _UNSPLIT)


def open_since(finding: FindingResult) -> str:
    """Says in a sentence how long the finding has waited."""
    first, *later = finding.occurrences
    since = f"the run of {first.run or first.as_of}"
    more = f" It takes in what {counted(len(later), 'later run')} added." if later else ""
    return f"It has been open since {since}, and no review or waiver has closed it.{more}"


def _with_sums(facts: Facts, occurrences: Sequence[Occurrence]) -> Facts:
    sums = summed([one.facts for one in occurrences])
    if not sums.payments:  # They were reported before, at a lower severity.
        return facts
    names = ("payments", "amounts", "without_amount", "base", "base_amount", "last_payment")
    return facts.model_copy(update={name: getattr(sums, name) for name in names})


def _value(occurrences: Sequence[Occurrence]) -> Value | None:
    return values_summed([one.value for one in occurrences if one.value])
