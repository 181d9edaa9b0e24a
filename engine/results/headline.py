"""What happened, in the words of the gravest findings."""

from collections.abc import Mapping, Sequence

from cbaudit.engine.values.severity import Severity

from .network import BankSummary
from .rule import FindingResult, RuleResult

_SMALL_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def what_happened(rules: Sequence[RuleResult], fail_on: Severity, banks: Mapping[str, BankSummary]) -> str:
    """Returns the headline of the gravest finding that fails the audit, or nothing where none does.

    The number in it takes in the closed findings with that headline too, since closing one does not undo it.
    """
    found = [(rule, finding) for rule in rules if rule.status == "fail" for finding in rule.findings]
    failing = [(rule, finding) for rule, finding in found if finding.fails(fail_on)]
    if not failing:
        return ""
    words = _words(*min(failing, key=_gravity))
    alike = [finding for rule, finding in found if _words(rule, finding) == words]
    count = len({_institution(finding, banks) for finding in alike})
    number = _SMALL_NUMBERS[count] if count < len(_SMALL_NUMBERS) else f"{count:,}"
    sentence = words[count > 1].replace("{}", number)
    return sentence[:1].upper() + sentence[1:]


def _gravity(pair: tuple[RuleResult, FindingResult]) -> tuple[int, bool, bool]:
    rule, finding = pair
    return -finding.severity.rank, rule.section != "sanctions", finding.value is None


def _words(rule: RuleResult, finding: FindingResult) -> tuple[str, str]:
    plain = f"The rule “{rule.title}” was broken"
    return finding.headline or rule.headline or (plain, plain)


def _institution(finding: FindingResult, banks: Mapping[str, BankSummary]) -> str:
    if not finding.banks:
        return finding.id
    known = banks.get(finding.banks[0])
    return (known and known.institution) or finding.banks[0]


def at_or_above(severity: Severity) -> str:
    return f"at {severity} severity" if severity is Severity.CRITICAL else f"at {severity} severity or above"
