"""The audit as JUnit XML, for a CI server: a suite for each rule, and a case for each finding that fails the run.

It has a failure or an error exactly when the run's exit code is not 0.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cbaudit.engine import Audit, FindingResult, RuleResult, Writer, counted, printable

_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}

_Case: TypeAlias = tuple[str, str, str]
"""A name, the tag of the outcome, and a message."""


class JunitReport(Writer):
    name = "junit"
    file = "junit.xml"

    def write(self, audit: Audit, folder: Path) -> None:
        root = Element("testsuites", name=audit.name)
        for rule in audit.rules:
            warnings = [*rule.caveats, *audit.scope.warnings]
            _add_suite(root, rule.id, list(_failures(rule, audit)) or [_whole_rule(rule)], warnings, rule.error)
        for rule_id, findings in audit.changes.dropped.items() if audit.changes else ():
            _add_suite(root, rule_id, _unconfirmed(findings, audit), ["This rule no longer runs."])
        for rule in audit.baseline or ():
            if rule.status == "error":
                _add_suite(root, f"{rule.id}, before the change", [_whole_rule(rule)], [], rule.error)
        for group in (root, *root):
            for attribute, tag in _COUNTED.items():
                count = len(list(group.iter(tag)))
                group.set(attribute, str(count))
        indent(root)
        # ElementTree lets through control characters that XML forbids.
        document = printable(tostring(root, encoding="unicode"))
        (folder / self.file).write_bytes(f'<?xml version="1.0" encoding="utf-8"?>\n{document}\n'.encode())


def _add_suite(
    root: Element, name: str, cases: Iterable[_Case], warnings: Sequence[str], trace: str | None = None
) -> None:
    suite = SubElement(root, "testsuite", name=name)
    for case_name, tag, message in cases:
        outcome = SubElement(SubElement(suite, "testcase", classname=name, name=case_name), tag)
        outcome.text = trace or message
        if tag != "system-out":
            outcome.set("message", message)
    if warnings:
        SubElement(suite, "system-err").text = "\n".join(warnings)


def _whole_rule(rule: RuleResult) -> _Case:
    tag = "system-out"
    if rule.status == "error" or (rule.required and not rule.assessed):
        tag = "error"
    elif not rule.assessed:
        tag = "skipped"
    return rule.id, tag, " ".join([rule.summary, *rule.caveats])


def _failures(rule: RuleResult, audit: Audit) -> Iterator[_Case]:
    only_new = audit.fail_on_new and audit.changes is not None
    for finding in rule.findings:
        if finding.fails(audit.fail_on):
            if only_new and not finding.newly_failing:
                yield finding.id, "skipped", f"Still open, but neither new nor worse. {finding.message}"
            else:
                yield finding.id, "failure", f"{finding.message} {finding.note}".strip()
    yield from _unconfirmed(rule.unconfirmed, audit)
    unlisted = rule.findings_omitted if rule.severity.rank >= audit.fail_on.rank else 0
    if unlisted := rule.omitted_new if only_new else unlisted:
        yield "unlisted", "failure", f"The rule did not list {counted(unlisted, 'more finding')}."
    if rule.status == "error" or (rule.required and not rule.assessed):
        yield _whole_rule(rule)


def _unconfirmed(findings: Sequence[FindingResult], audit: Audit) -> Iterator[_Case]:
    for finding in findings:
        if finding.fails(audit.fail_on):
            yield finding.id, "failure", f"This run could not check: {finding.message} {finding.note}"
